//! The commands that Walnut lacks.
//!
//! [`Command`] is closed, so each stands there as a [`Command::Formula`] whose text is the whole command. No such text
//! is a formula, so a reader that knows nothing of them meets an error and not another meaning.

use super::arguments::{Arguments, Parsed};
use crate::cursor::Cursor;
use crate::{Command, Name, Statement, Text};

pub(super) const KEYWORDS: &[&str] = &["count"];

/// One of Filbert's own commands. Formulas are parsed once their macros are known.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum OwnCommand {
    /// `count`
    Count {
        /// The variables of which the count is a function.
        arguments: Vec<Name>,
        /// What the other free variables must satisfy.
        formula: Text,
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
            "count" => self.count(),
            _ => Err(self.cursor.expected("a command")),
        }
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
