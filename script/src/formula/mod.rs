//! Formulas, with their variables bound and their other names not yet resolved.

mod parser;
mod tree;

use num_bigint::BigUint;

use crate::{Diagnostic, Name, Span, SystemName, Text};

/// A tree of terms and formulas, as it was written.
#[derive(Clone, Debug)]
pub struct Formula {
    /// In post-order: operands, left to right, and then their operator. The last one is the root.
    pub nodes: Vec<Node>,
    /// The free ones in code-point order, then those of each quantifier in the order written.
    pub variables: Vec<Name>,
    /// How many of `variables` are free.
    pub free_count: usize,
    /// The default, and then one for each `?`.
    pub systems: Vec<(SystemName, Span)>,
    /// What may not be as its author meant.
    pub warnings: Vec<Diagnostic>,
}

/// A term or a subformula.
#[derive(Clone, Debug)]
pub struct Node {
    /// Its operator and operands.
    pub kind: NodeKind,
    /// Where it was written.
    pub span: Span,
    /// The position in [`Formula::systems`] of the one in force where the operator or constant is written.
    pub system: usize,
}

/// Operands are positions in [`Formula::nodes`], and variables in [`Formula::variables`].
#[derive(Clone, Debug)]
pub enum NodeKind {
    /// `n`
    Variable(u32),
    /// `12`
    Number(BigUint),
    /// `@1`
    Letter(i32),
    /// `W[i][j]`
    Word(Name, Vec<u32>),
    /// `$f(a, b)`
    Call(Name, Vec<u32>),
    /// `_t`
    Negative(u32),
    /// `~F`
    Not(u32),
    /// `` `F ``
    Reverse(u32),
    /// An operator, and its left and right operands.
    Binary(Binary, u32, u32),
    /// A quantifier, its variables and its body.
    Quantify(Quantifier, Vec<u32>, u32),
}

impl NodeKind {
    /// As against a term.
    pub fn is_formula(&self) -> bool {
        match self {
            Self::Binary(operator, ..) => operator.level() <= Level::Comparison,
            Self::Call(..) | Self::Not(_) | Self::Reverse(_) | Self::Quantify(..) => true,
            _ => false,
        }
    }
}

/// An operator that stands between its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `=`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
    /// `&`
    And,
    /// `|`
    Or,
    /// `^`
    Xor,
    /// `=>`
    Implies,
    /// `<=>`
    Iff,
}

/// A letter that binds variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// `E`
    Exists,
    /// `A`
    ForAll,
    /// `I`
    InfinitelyMany,
}

/// How tightly an operator binds, loosest first. All binary ones group from the left.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Quantifier,
    Iff,
    Implies,
    Junction,
    Not,
    Comparison,
    Sum,
    Product,
    Negative,
}

impl Binary {
    /// Each spelling stands before those that it starts with.
    const SPELLINGS: [(&str, Self); 15] = [
        ("<=>", Self::Iff),
        ("=>", Self::Implies),
        ("<=", Self::LessOrEqual),
        (">=", Self::GreaterOrEqual),
        ("!=", Self::NotEqual),
        ("=", Self::Equal),
        ("<", Self::Less),
        (">", Self::Greater),
        ("&", Self::And),
        ("|", Self::Or),
        ("^", Self::Xor),
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
    ];

    fn level(self) -> Level {
        match self {
            Self::Multiply | Self::Divide => Level::Product,
            Self::Add | Self::Subtract => Level::Sum,
            Self::And | Self::Or | Self::Xor => Level::Junction,
            Self::Implies => Level::Implies,
            Self::Iff => Level::Iff,
            _ => Level::Comparison,
        }
    }
}

impl Formula {
    /// `text` has no macro call left.
    pub fn parse(text: &Text) -> Result<Self, Diagnostic> {
        Self::parse_while(text, &mut |_, _| Ok(()))
    }

    /// As [`Self::parse`], but after each token `proceed` is told its length and the number of nodes so far.
    /// An error from it ends the reading, as the message of a diagnostic.
    pub fn parse_while(
        text: &Text,
        proceed: &mut dyn FnMut(usize, usize) -> Result<(), String>,
    ) -> Result<Self, Diagnostic> {
        parser::parse(text, proceed)
    }

    /// A free variable whose name is one typo from that of a bound one, with that one.
    pub fn likely_typo(&self) -> Option<(&Name, &Name)> {
        // No automaton has more tracks, and no name that people type is longer.
        const MOST: usize = 64;
        let (free, bound) = self.variables.split_at(self.free_count);
        let is_typo = |a: &str, b: &str| match a.len().max(b.len()) {
            // Any two letters are one typo apart.
            1 => a != b && a.eq_ignore_ascii_case(b),
            length => length <= MOST && strsim::osa_distance(a, b) == 1,
        };
        free.iter().take(MOST).find_map(|free| {
            bound.iter().find(|bound| is_typo(&free.text, &bound.text)).map(|bound| (free, bound))
        })
    }
}
