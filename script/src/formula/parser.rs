//! Reads a formula by the shunting-yard method, so that nesting costs heap and never stack.

use std::ops::Range;

use num_bigint::BigUint;

use super::tree::Tree;
use super::{Binary, Formula, Level, NodeKind, Quantifier};
use crate::cursor::{Cursor, leading_word};
use crate::{Diagnostic, Name, Span, SystemName, Text, limits};

type Parsed<T = ()> = Result<T, Diagnostic>;

/// An operator or a bracket that waits for what follows it.
struct Pending {
    kind: PendingKind,
    token: Range<usize>,
    /// The system in force at the token.
    system: usize,
}

enum PendingKind {
    Binary(Binary),
    Negative,
    Not,
    Reverse,
    Quantify(Quantifier, Vec<u32>),
    Parenthesis,
    /// With the number of arguments that are complete.
    Call(Name, usize),
    Index(Name, usize),
}

impl PendingKind {
    /// `None` for a bracket.
    fn level(&self) -> Option<Level> {
        match self {
            Self::Binary(operator) => Some(operator.level()),
            Self::Negative => Some(Level::Negative),
            Self::Not | Self::Reverse => Some(Level::Not),
            Self::Quantify(..) => Some(Level::Quantifier),
            Self::Parenthesis | Self::Call(..) | Self::Index(..) => None,
        }
    }
}

#[derive(PartialEq, Eq)]
enum Next {
    Operand,
    Operator,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    tree: Tree<'a>,
    pending: Vec<Pending>,
    /// How many of `pending` are brackets or prefix operators.
    depth: usize,
    systems: Vec<(SystemName, Span)>,
    system: usize,
}

pub(super) fn parse(
    text: &Text,
    proceed: &mut dyn FnMut(usize, usize) -> Result<(), String>,
) -> Parsed<Formula> {
    let default = (SystemName { is_msd: true, name: "2".into() }, text.span(0..0));
    let (cursor, tree) = (Cursor::new(text), Tree::new(text));
    let mut parser =
        Parser { cursor, tree, pending: Vec::new(), depth: 0, systems: vec![default], system: 0 };
    let mut next = Next::Operand;
    while next == Next::Operand || !parser.cursor.is_done() {
        let start = parser.cursor.at;
        if parser.cursor.eat("?") {
            parser.system = parser.systems.len();
            parser.systems.push(SystemName::read(&mut parser.cursor)?);
        } else {
            next = if next == Next::Operand { parser.operand()? } else { parser.operator()? };
        }
        let (token, size) = (start..parser.cursor.at, parser.tree.size() + parser.systems.len());
        proceed(token.len(), size).map_err(|cause| text.diagnostic(token, cause))?;
    }
    if let Some(open) = parser.innermost_bracket()? {
        let bracket = if matches!(open.kind, PendingKind::Index(..)) { '[' } else { '(' };
        return Err(text.diagnostic(open.token, format!("this `{bracket}` is never closed")));
    }
    parser.tree.finish(parser.systems)
}

impl Parser<'_> {
    fn operand(&mut self) -> Parsed<Next> {
        let start = self.cursor.next_start();
        let kind = match self.cursor.peek() {
            Some('(') => self.after_symbol(PendingKind::Parenthesis),
            Some('_') => self.after_symbol(PendingKind::Negative),
            Some('~') => self.after_symbol(PendingKind::Not),
            Some('`') => self.after_symbol(PendingKind::Reverse),
            Some('E') => self.quantifier(Quantifier::Exists)?,
            Some('A') => self.quantifier(Quantifier::ForAll)?,
            Some('I') => self.quantifier(Quantifier::InfinitelyMany)?,
            Some('$') => {
                self.cursor.take(1);
                let name = self.cursor.name("the name of an automaton")?;
                self.cursor.expect("(")?;
                if self.cursor.eat(")") {
                    self.tree.apply(start..self.cursor.at, self.system, 0, |none| NodeKind::Call(name, none));
                    return Ok(Next::Operator);
                }
                PendingKind::Call(name, 0)
            }
            Some('.') => {
                self.cursor.take(1);
                let name = self.cursor.name("the name of a word")?;
                self.cursor.expect("[")?;
                PendingKind::Index(name, 0)
            }
            Some('a'..='z' | 'A'..='Z') => {
                let name = self.cursor.name("a name")?;
                if !self.cursor.eat("[") {
                    self.variable(name, start)?;
                    return Ok(Next::Operator);
                }
                PendingKind::Index(name, 0)
            }
            _ => {
                let constant = self.constant()?;
                self.tree.apply(start..self.cursor.at, self.system, 0, |_| constant);
                return Ok(Next::Operator);
            }
        };
        self.open(Pending { kind, token: start..self.cursor.at, system: self.system })
    }

    fn after_symbol(&mut self, kind: PendingKind) -> PendingKind {
        self.cursor.take(1);
        kind
    }

    fn open(&mut self, pending: Pending) -> Parsed<Next> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            let message = format!("the formula is nested deeper than the limit of {}", limits::NESTING);
            return Err(self.cursor.text.diagnostic(pending.token, message));
        }
        self.pending.push(pending);
        Ok(Next::Operand)
    }

    fn variable(&mut self, name: Name, start: usize) -> Parsed {
        if self.cursor.peek() == Some('(') {
            let error = self.cursor.expected("an operator");
            return Err(
                error.with_help(format!("an automaton is called with a dollar sign: `${}(...)`", name.text))
            );
        }
        self.tree.variable(name, start..self.cursor.at, self.system);
        Ok(())
    }

    fn constant(&mut self) -> Parsed<NodeKind> {
        if self.cursor.eat("@") {
            return self.cursor.integer("a letter").map(NodeKind::Letter);
        }
        let hint = match self.cursor.peek() {
            Some('-') => Some("the minus of a negative number is written `_`, as in `_5`"),
            Some('!') => Some("\"not\" is written `~`"),
            Some('=' | '&' | '|') => {
                Some("the operators are `=`, `<=`, `>=`, `&` and `|`, each written once")
            }
            _ => None,
        };
        let (digits, range) = self.cursor.digits("a term or a formula").map_err(|mut error| {
            error.help.extend(hint.map(String::from));
            error
        })?;
        if digits.len() > limits::CONSTANT_DIGITS {
            let message =
                format!("the constant has more digits than the limit of {}", limits::CONSTANT_DIGITS);
            return Err(self.cursor.text.diagnostic(range, message));
        }
        Ok(NodeKind::Number(decimal(digits)))
    }

    fn quantifier(&mut self, quantifier: Quantifier) -> Parsed<PendingKind> {
        const RESERVED: &str = "`A`, `E` and `I` are quantifiers, so no name in a formula starts with one";
        let word = leading_word(self.cursor.rest());
        if self.cursor.rest()[word.len()..].trim_ascii_start().starts_with('[') {
            let (_, range) = self.cursor.take(word.len());
            let error = self.cursor.text.diagnostic(range, RESERVED);
            return Err(error.with_help(format!("put a dot before the name of this word: `.{word}[...]`")));
        }
        self.cursor.take(1);
        let mut names = Vec::new();
        while names.is_empty() || self.cursor.eat(",") {
            if !self.cursor.at_name() || self.cursor.rest().starts_with(['A', 'E', 'I']) {
                return Err(self.cursor.expected("a variable to quantify").with_help(RESERVED));
            }
            names.push(self.cursor.name("a variable")?);
        }
        Ok(PendingKind::Quantify(quantifier, self.tree.bind(names)))
    }

    fn operator(&mut self) -> Parsed<Next> {
        if let Some(closer @ (')' | ']' | ',')) = self.cursor.peek() {
            return self.close(closer);
        }
        let rest = self.cursor.rest();
        let Some(&(spelling, operator)) =
            Binary::SPELLINGS.iter().find(|(spelling, _)| rest.starts_with(spelling))
        else {
            let error = self.cursor.expected("an operator");
            let follows_digit =
                self.cursor.text.as_str()[..self.cursor.next_start()].ends_with(char::is_numeric);
            let is_product = follows_digit && (self.cursor.at_name() || rest.starts_with('('));
            return Err(if is_product { error.with_help("a product is written with `*`") } else { error });
        };
        self.reduce_down_to(operator.level())?;
        let (_, token) = self.cursor.take(spelling.len());
        self.pending.push(Pending { kind: PendingKind::Binary(operator), token, system: self.system });
        Ok(Next::Operand)
    }

    fn close(&mut self, closer: char) -> Parsed<Next> {
        let open = self.innermost_bracket()?;
        let Some(Pending { kind, token, system }) = open else {
            if closer == ',' {
                return Err(self.cursor.expected("an operator"));
            }
            let (_, range) = self.cursor.take(1);
            return Err(self.cursor.text.diagnostic(range, format!("this `{closer}` closes nothing")));
        };
        self.system = system;
        let end = self.cursor.next_start() + 1;
        match (kind, closer) {
            (PendingKind::Parenthesis, ')') => self.tree.parenthesize(token.start..end),
            (PendingKind::Call(name, done), ')') => {
                self.tree
                    .apply(token.start..end, system, done + 1, |arguments| NodeKind::Call(name, arguments));
            }
            (PendingKind::Call(name, done), ',') => {
                self.cursor.take(1);
                return self.open(Pending { kind: PendingKind::Call(name, done + 1), token, system });
            }
            (PendingKind::Index(name, done), ']') => {
                self.cursor.take(1);
                if self.cursor.eat("[") {
                    let token = token.start..self.cursor.at;
                    return self.open(Pending { kind: PendingKind::Index(name, done + 1), token, system });
                }
                self.tree.apply(token.start..end, system, done + 1, |indices| NodeKind::Word(name, indices));
            }
            (kind, _) => {
                let wanted = if matches!(kind, PendingKind::Index(..)) { "`]`" } else { "`)`" };
                return Err(self
                    .cursor
                    .expected(wanted)
                    .with_related("to close this", self.cursor.text.place(token)));
            }
        }
        self.cursor.at = end;
        Ok(Next::Operator)
    }

    /// Completes all that stands inside the innermost open bracket, and takes that bracket.
    fn innermost_bracket(&mut self) -> Parsed<Option<Pending>> {
        self.reduce_down_to(Level::Quantifier)?;
        Ok(self.pending.pop().inspect(|_| self.depth -= 1))
    }

    fn reduce_down_to(&mut self, level: Level) -> Parsed {
        while let Some(Pending { kind, token, system }) =
            self.pending.pop_if(|top| top.kind.level() >= Some(level))
        {
            self.depth -= usize::from(!matches!(kind, PendingKind::Binary(_)));
            match kind {
                PendingKind::Binary(operator) => self.tree.binary(operator, token, system)?,
                PendingKind::Negative => self.tree.prefix(token, system, NodeKind::Negative)?,
                PendingKind::Not => self.tree.prefix(token, system, NodeKind::Not)?,
                PendingKind::Quantify(quantifier, variables) => {
                    self.tree.quantify(quantifier, variables, token, system)?
                }
                _ => self.tree.prefix(token, system, NodeKind::Reverse)?,
            }
        }
        Ok(())
    }
}

/// By halves, since reading digit by digit takes quadratic time.
fn decimal(digits: &str) -> BigUint {
    if digits.len() <= 2_000 {
        return digits.parse().expect("the text is decimal digits");
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    decimal(high) * BigUint::from(10u8).pow(low.len() as u32) + decimal(low)
}
