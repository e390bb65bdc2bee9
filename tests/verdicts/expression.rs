//! Terms and formulas as the generator sees them: how they are written, and how they get smaller.

use std::collections::BTreeSet;
use std::fmt;

use crate::systems::System;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Variable(String),
    Number(i64),
    Letter(i32),
    Word(String, Vec<Expr>),
    Call(String, Vec<Expr>),
    /// `_`, `~` or `` ` ``
    Prefix(char, Box<Expr>),
    /// Arithmetic, a comparison or a connective.
    Infix(Box<Expr>, &'static str, Box<Expr>),
    /// With a bound, the variables range over the numbers whose absolute value is below it.
    Quantify {
        quantifier: char,
        variables: Vec<String>,
        bound: Option<i64>,
        body: Box<Expr>,
    },
    In(System, Box<Expr>),
}

pub(crate) const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];
pub(crate) const CONNECTIVES: [&str; 5] = ["&", "|", "^", "=>", "<=>"];

pub(crate) fn infix(left: Expr, operator: &'static str, right: Expr) -> Expr {
    Expr::Infix(Box::new(left), operator, Box::new(right))
}

pub(crate) fn prefix(operator: char, operand: Expr) -> Expr {
    Expr::Prefix(operator, Box::new(operand))
}

pub(crate) fn variable(name: &str) -> Expr {
    Expr::Variable(name.to_owned())
}

pub(crate) fn quantify(quantifier: char, name: &str, body: Expr) -> Expr {
    Expr::Quantify { quantifier, variables: vec![name.to_owned()], bound: None, body: Box::new(body) }
}

impl Expr {
    pub(crate) fn parts_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Variable(_) | Self::Number(_) | Self::Letter(_) => Vec::new(),
            Self::Word(_, parts) | Self::Call(_, parts) => parts.iter_mut().collect(),
            Self::Prefix(_, part) | Self::In(_, part) | Self::Quantify { body: part, .. } => vec![part],
            Self::Infix(left, _, right) => vec![left, right],
        }
    }

    pub(crate) fn parts(&self) -> Vec<Expr> {
        self.clone().parts_mut().into_iter().map(|part| part.clone()).collect()
    }

    pub(crate) fn is_statement(&self) -> bool {
        match self {
            Self::Call(..) | Self::Quantify { .. } => true,
            Self::Prefix(operator, _) => *operator != '_',
            Self::Infix(_, operator, _) => COMPARISONS.contains(operator) || CONNECTIVES.contains(operator),
            Self::In(_, part) => part.is_statement(),
            Self::Variable(_) | Self::Number(_) | Self::Letter(_) | Self::Word(..) => false,
        }
    }

    pub(crate) fn free_variables(&self) -> BTreeSet<String> {
        let mut free: BTreeSet<String> = self.parts().iter().flat_map(Self::free_variables).collect();
        match self {
            Self::Variable(name) => free.extend([name.clone()]),
            Self::Quantify { variables, .. } => free.retain(|name| !variables.contains(name)),
            _ => {}
        }
        free
    }

    /// The same with `x=x` for each free variable, so that no closed part can take a track away.
    pub(crate) fn keeping_tracks(&self) -> Self {
        let keep = |all, name: String| infix(all, "&", infix(variable(&name), "=", variable(&name)));
        self.free_variables().into_iter().fold(self.clone(), keep)
    }

    /// Expressions of the same sort that are one step smaller.
    pub(crate) fn reductions(&self) -> Vec<Self> {
        let mut smaller = self.parts();
        smaller.retain(|part| part.is_statement() == self.is_statement());
        if let Self::Number(value @ 2..) = self {
            smaller.extend([Self::Number(value / 2), Self::Number(value - 1)]);
        }
        for (position, part) in self.parts().iter().enumerate() {
            for reduction in part.reductions() {
                let mut whole = self.clone();
                *whole.parts_mut()[position] = reduction;
                smaller.push(whole);
            }
        }
        smaller
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |parts: &[Expr], between| parts.iter().map(Self::to_string).collect::<Vec<_>>().join(between);
        match self {
            Self::Variable(name) => f.write_str(name),
            Self::Number(value) => write!(f, "{value}"),
            Self::Letter(letter) => write!(f, "@{letter}"),
            Self::Word(name, indices) => write!(f, "{name}[{}]", list(indices, "][")),
            Self::Call(name, arguments) => write!(f, "${name}({})", list(arguments, ",")),
            Self::Prefix(operator, operand) => write!(f, "({operator}{operand})"),
            Self::Infix(left, operator, right) => write!(f, "({left} {operator} {right})"),
            Self::In(system, part) => write!(f, "(?{system} {part})"),
            Self::Quantify { quantifier, variables, bound, body } => {
                write!(f, "({quantifier}{} ", variables.join(","))?;
                if let Some(bound) = bound {
                    let within = variables.iter().map(|name| format!("{name}<{bound} & {name}+{bound}>0"));
                    let connective = if *quantifier == 'A' { "=>" } else { "&" };
                    write!(f, "({}) {connective} ", within.collect::<Vec<_>>().join(" & "))?;
                }
                write!(f, "{body})")
            }
        }
    }
}
