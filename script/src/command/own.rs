//! The commands that Walnut lacks.
//!
//! [`Command`] is closed, so each stands there as a [`Command::Formula`] whose text is the whole command. No such text
//! is a formula, so a reader that knows nothing of them meets an error and not another meaning.

use super::arguments::{Arguments, Parsed};
use crate::cursor::Cursor;
use crate::{Command, Name, Quadratic, Space, Span, Statement, Sum, SystemName, Text};

pub(super) const KEYWORDS: &[&str] =
    &["count", "identity", "tabulate", "recurrences", "sup", "limsup", "numeration", "beatty", "recursive"];

/// One of Filbert's own commands. Formulas are parsed once their macros are known.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum OwnCommand {
    /// `numeration`
    Numeration {
        /// That of the system and of the word.
        name: String,
        /// The morphism.
        morphism: Name,
    },
    /// `beatty`
    Beatty {
        /// That of the relation, and of the system if none is given.
        name: String,
        /// The slope, and the offset in its field.
        line: Box<[Quadratic; 2]>,
        /// The system that is given, with its place.
        system: Option<(SystemName, Span)>,
    },
    /// `recursive`
    Recursive {
        /// That of the relation, which the formula may call.
        name: String,
        /// The variable that each such call makes smaller.
        counter: Name,
        /// What the relation is equivalent to.
        formula: Text,
    },
    /// `count`
    Count {
        /// The variables of which the count is a function.
        arguments: Vec<Name>,
        /// What the other free variables must satisfy.
        formula: Text,
    },
    /// `identity`
    Identity {
        /// The left side less the right.
        difference: Sum,
        /// Where the two must be equal.
        condition: Option<Text>,
    },
    /// `tabulate`
    Tabulate(Sum),
    /// `recurrences`, with its count.
    Recurrences(Name),
    /// `sup` and `limsup`
    Ratio {
        /// The numerator and the denominator, which differ.
        parts: [Name; 2],
        /// What they must satisfy.
        formula: Text,
        /// Whether it is `limsup`.
        is_limit: bool,
    },
}

impl Statement {
    /// What it asks for, if it is one of Filbert's own commands and can be read.
    pub fn own_command(&self) -> Option<OwnCommand> {
        let Ok(Command::Formula { text, .. }) = &self.command else { return None };
        let mut arguments =
            Arguments { cursor: Cursor::new(text), name: None, defines: None, exports: Vec::new() };
        let is_own = KEYWORDS.contains(&self.keyword.as_str()) && arguments.cursor.eat(&self.keyword);
        is_own.then(|| arguments.own(&self.keyword).ok())?
    }
}

impl Arguments<'_> {
    /// Reads what follows one of the [`KEYWORDS`].
    pub(super) fn own_as_formula(&mut self, keyword: &str) -> Parsed<Command> {
        let start = self.cursor.at - keyword.len();
        self.own(keyword)?;
        Ok(Command::Formula { counted: Vec::new(), text: self.cursor.text.part(start..self.cursor.at) })
    }

    fn own(&mut self, keyword: &str) -> Parsed<OwnCommand> {
        match keyword {
            "numeration" => Ok(OwnCommand::Numeration {
                name: self.named_result(Space::Word)?,
                morphism: self.cursor.name("the name of a morphism")?,
            }),
            "beatty" => self.beatty(),
            "recursive" => Ok(OwnCommand::Recursive {
                name: self.named_result(Space::Automaton)?,
                counter: self.cursor.name("the variable of the recursion")?,
                formula: self.quoted_text("a formula")?,
            }),
            "count" => self.count(),
            "identity" => self.identity(),
            "tabulate" => {
                self.result(Space::Word)?;
                Sum::parse(&self.quoted_text("a sum")?, false).map(OwnCommand::Tabulate)
            }
            "recurrences" => {
                let name = self.cursor.name("the name of a count")?;
                Ok(OwnCommand::Recurrences(self.name.insert(name).clone()))
            }
            "sup" | "limsup" => self.ratio(keyword == "limsup"),
            _ => Err(self.cursor.expected("a command")),
        }
    }

    fn identity(&mut self) -> Parsed<OwnCommand> {
        self.result(Space::Automaton)?;
        let difference = Sum::parse(&self.quoted_text("an equation of two sums")?, true)?;
        let condition = (!self.cursor.is_done()).then(|| self.quoted_text("a formula")).transpose()?;
        Ok(OwnCommand::Identity { difference, condition })
    }

    fn ratio(&mut self, is_limit: bool) -> Parsed<OwnCommand> {
        self.name = Some(self.cursor.name("a name for the result")?);
        let text = self.quoted_text("a ratio of two variables")?;
        let mut cursor = Cursor::new(&text);
        let numerator = cursor.name("a variable")?;
        cursor.expect("/")?;
        let denominator = cursor.name("a variable")?;
        if !cursor.is_done() {
            return Err(cursor.expected("the end of the ratio"));
        } else if numerator.text == denominator.text {
            return Err(text.diagnostic(0..cursor.at, "a ratio is of two different variables"));
        }
        Ok(OwnCommand::Ratio {
            parts: [numerator, denominator],
            formula: self.quoted_text("a formula")?,
            is_limit,
        })
    }

    fn named_result(&mut self, space: Space) -> Parsed<String> {
        self.result(space)?;
        Ok(self.name.iter().map(|name| name.text.as_str()).collect())
    }

    fn beatty(&mut self) -> Parsed<OwnCommand> {
        let name = self.named_result(Space::Automaton)?;
        let slope = Quadratic::slope(&self.quoted_text("a quadratic irrational")?)?;
        let offset = match self.cursor.peek() {
            Some('"') => slope.in_field(&self.quoted_text("an offset")?)?,
            _ => Quadratic::new(Default::default(), Default::default(), slope.radicand),
        };
        let system = (!self.cursor.is_done()).then(|| SystemName::read(&mut self.cursor)).transpose()?;
        Ok(OwnCommand::Beatty { name, line: Box::new([slope, offset]), system })
    }

    /// Counts have names of their own, which no [`crate::Space`] stands for.
    fn count(&mut self) -> Parsed<OwnCommand> {
        self.name = Some(self.cursor.name("a name for the count")?);
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.cursor.at_name() {
            arguments.push(self.cursor.name("a variable")?);
        }
        Ok(OwnCommand::Count { arguments, formula: self.quoted_text("a formula")? })
    }
}
