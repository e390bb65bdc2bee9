//! The sums of `identity` and `tabulate`, read by Dijkstra's shunting-yard algorithm.

use num_bigint::BigUint;

use crate::cursor::Cursor;
use crate::{Diagnostic, Name, Span, Text, limits};

/// A polynomial in variables, outputs and counts, as it was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sum {
    /// In post-order: operands, left to right, and then their operator.
    pub nodes: Vec<SumNode>,
}

/// A value or an operator in a [`Sum`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SumNode {
    /// Which.
    pub kind: SumKind,
    /// Where its name, number or sign was written.
    pub span: Span,
    /// Whether it is part of an argument or an index. No word or count is, and each division is.
    pub in_argument: bool,
}

/// What a [`SumNode`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SumKind {
    /// `12`. A unary minus is a subtraction from 0.
    Number(BigUint),
    /// `n`
    Variable(String),
    /// `W[i][j]`, with the number of its indices.
    Word(Name, usize),
    /// `f(i, j)`, with the number of its arguments.
    Count(Name, usize),
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
}

/// What waits for its operands to end.
enum Pending {
    /// With how tightly it binds.
    Operator(SumKind, Span, u8),
    Parenthesis,
    Application(SumKind, Span),
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    nodes: Vec<SumNode>,
    pending: Vec<Pending>,
    in_argument: bool,
}

impl Sum {
    /// With `is_equation`, the text is `SUM = SUM`, and the result is the left side less the right.
    pub(crate) fn parse(text: &Text, is_equation: bool) -> Result<Self, Diagnostic> {
        let mut parser =
            Parser { cursor: Cursor::new(text), nodes: Vec::new(), pending: Vec::new(), in_argument: false };
        parser.sum()?;
        if is_equation {
            let start = parser.cursor.next_start();
            if !parser.cursor.eat("=") {
                return Err(parser.cursor.expected("`+`, `-`, `*` or `=`"));
            }
            parser.sum()?;
            parser.push(SumKind::Subtract, text.span(start..start + 1));
        }
        match parser.cursor.is_done() {
            true => Ok(Self { nodes: parser.nodes }),
            false => Err(parser.cursor.expected("`+`, `-`, `*` or the end of the sum")),
        }
    }
}

impl Parser<'_> {
    fn push(&mut self, kind: SumKind, span: Span) {
        self.nodes.push(SumNode { kind, span, in_argument: self.in_argument });
    }

    fn sum(&mut self) -> Result<(), Diagnostic> {
        loop {
            while !self.operand()? {}
            if !self.operator()? {
                return Ok(());
            }
        }
    }

    /// Reads a value, or else something that opens one.
    fn operand(&mut self) -> Result<bool, Diagnostic> {
        let start = self.cursor.next_start();
        if self.cursor.eat("(") {
            self.pending.push(Pending::Parenthesis);
        } else if self.cursor.eat("-") || self.cursor.eat("_") {
            let span = self.cursor.text.span(start..start + 1);
            self.push(SumKind::Number(BigUint::ZERO), span);
            self.pending.push(Pending::Operator(SumKind::Subtract, span, 3));
        } else if self.cursor.eat(".") || self.cursor.at_name() {
            let name = self.cursor.name("a name")?;
            let (span, is_word) = (name.span, self.cursor.eat("["));
            if !is_word && !self.cursor.eat("(") {
                self.push(SumKind::Variable(name.text), span);
                return Ok(true);
            } else if std::mem::replace(&mut self.in_argument, true) {
                let message = "an argument is a linear term, with no count or word in it";
                return Err(self.cursor.text.diagnostic(start..self.cursor.at, message));
            }
            let kind = if is_word { SumKind::Word(name, 1) } else { SumKind::Count(name, 1) };
            self.pending.push(Pending::Application(kind, span));
        } else {
            let (digits, range) =
                self.cursor.digits("a number, a variable, a count or a word").map_err(|error| match self
                    .cursor
                    .peek()
                {
                    Some('?') => {
                        error.with_help("a sum is in the system of its counts and words, and names none")
                    }
                    Some('$') => error.with_help("a count is written with no `$`"),
                    _ => error,
                })?;
            if digits.len() > limits::CONSTANT_DIGITS {
                let message =
                    format!("the constant has more digits than the limit of {}", limits::CONSTANT_DIGITS);
                return Err(self.cursor.text.diagnostic(range, message));
            }
            self.push(
                SumKind::Number(digits.parse().expect("these are digits")),
                self.cursor.text.span(range),
            );
            return Ok(true);
        }
        Ok(false)
    }

    /// Reads what closes after a value. Then it says whether another value must follow.
    fn operator(&mut self) -> Result<bool, Diagnostic> {
        loop {
            let operator = match self.cursor.peek() {
                Some('+') => Some((SumKind::Add, 1)),
                Some('-') => Some((SumKind::Subtract, 1)),
                Some('*') => Some((SumKind::Multiply, 2)),
                Some('/') => Some((SumKind::Divide, 2)),
                _ => None,
            };
            let least = operator.as_ref().map_or(0, |(_, level)| *level);
            let binds = |last: &mut Pending| matches!(last, Pending::Operator(.., level) if *level >= least);
            while let Some(Pending::Operator(kind, span, _)) = self.pending.pop_if(binds) {
                self.push(kind, span);
            }
            if let Some((kind, level)) = operator {
                let (_, range) = self.cursor.take(1);
                if kind == SumKind::Divide && !self.in_argument {
                    let error = self.cursor.text.diagnostic(range, "only an argument may have a division");
                    return Err(error.with_help("multiply both sides by the divisor"));
                }
                self.pending.push(Pending::Operator(kind, self.cursor.text.span(range), level));
                return Ok(true);
            }
            let Some(Pending::Application(mut kind, span)) = (match self.pending.pop() {
                None => return Ok(false),
                open => open,
            }) else {
                self.cursor.expect(")")?;
                continue;
            };
            if self.next_argument(&mut kind)? {
                self.pending.push(Pending::Application(kind, span));
                return Ok(true);
            }
            self.in_argument = false;
            self.push(kind, span);
        }
    }

    /// Reads the end of an argument, and says whether another follows.
    fn next_argument(&mut self, application: &mut SumKind) -> Result<bool, Diagnostic> {
        let (follows, count) = match application {
            SumKind::Word(_, count) => (self.cursor.expect("]").map(|()| self.cursor.eat("["))?, count),
            SumKind::Count(_, count) => {
                (self.cursor.eat(",") || self.cursor.expect(")").map(|()| false)?, count)
            }
            _ => unreachable!("only words and counts have arguments"),
        };
        *count += usize::from(follows);
        Ok(follows)
    }
}
