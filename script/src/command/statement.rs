//! What every command has: hints before it, a keyword, a terminator and perhaps an expected verdict.

use super::arguments::{Arguments, export_format};
use crate::cursor::Cursor;
use crate::diagnostic::quoted;
use crate::macros::calls_at_line_starts;
use crate::scan::{Ending, Scanned};
use crate::{Command, Diagnostic, MANUAL, ManualEntry, Place, Statement, limits, nearest};

pub(crate) fn parse(scanned: Scanned) -> Statement {
    let Scanned { text, span, ending, expected } = scanned;
    let place = Place { source: text.source().clone(), span };
    let mut arguments =
        Arguments { cursor: Cursor::new(&text), name: None, defines: None, exports: Vec::new() };
    let mut keyword = "";
    let mut command = read_command(&mut arguments, &mut keyword);
    if ending == Ending::TooLong {
        let message = format!("the command is longer than the limit of {} MiB", limits::COMMAND_BYTES >> 20);
        command = Err(text.diagnostic(0..0, message));
    } else if ending == Ending::Missing && command.is_ok() {
        let end = arguments.cursor.at;
        command = Err(text.diagnostic(end..end, "the command does not end with `;` or `:`"));
    }
    let Arguments { name, defines, exports, .. } = arguments;
    Statement {
        place,
        keyword: keyword.to_owned(),
        name,
        defines,
        expected,
        exports,
        warnings: Vec::new(),
        command,
    }
}

impl Statement {
    /// What stands for an error that belongs to no command.
    pub fn of_error(error: Diagnostic) -> Self {
        Self {
            place: error.place.clone(),
            keyword: String::new(),
            name: None,
            defines: None,
            expected: None,
            exports: Vec::new(),
            warnings: Vec::new(),
            command: Err(error),
        }
    }

    /// Warnings for the lines of its formula that start with `#` and the name of a macro. Walnut drops each such
    /// line as a comment, though the same text is a call in the middle of a line.
    pub fn ambiguous_macro_calls(&self, is_macro: &mut dyn FnMut(&str) -> bool) -> Vec<Diagnostic> {
        if matches!(self.command, Ok(Command::Formula { .. } | Command::Macro(_))) {
            calls_at_line_starts(&self.place, is_macro)
        } else {
            Vec::new()
        }
    }
}

fn read_command<'a>(arguments: &mut Arguments<'a>, keyword: &mut &'a str) -> Result<Command, Diagnostic> {
    while arguments.cursor.eat("[") {
        read_hint(arguments).map_err(|error| {
            error.with_help("a hint is `[strategy N NAME]`, `[export N FORMAT]` or `[earlyExistTermination]`")
        })?;
    }
    let (word, range) = arguments.cursor.word("a command")?;
    *keyword = word;
    let Some(entry) = ManualEntry::find(word) else {
        let error = arguments.cursor.text.diagnostic(range, format!("{} is not a command", quoted(word)));
        return Err(match nearest(word, MANUAL.iter().map(|entry| entry.name)) {
            Some(near) => error.with_help(format!("did you mean `{near}`?")),
            None => error.with_help("`help;` lists the commands, and a comment starts with `#`"),
        });
    };
    arguments.read(word).map_err(|error| error.with_help(format!("usage: {};", entry.usage)))
}

fn read_hint(arguments: &mut Arguments<'_>) -> Result<(), Diagnostic> {
    let cursor = &mut arguments.cursor;
    if cursor.eat("earlyExistTermination") {
        return cursor.expect("]");
    }
    let is_export = cursor.eat("export");
    if !is_export && !cursor.eat("strategy") {
        return Err(cursor.expected("`strategy`, `export` or `earlyExistTermination`"));
    }
    if !cursor.eat("*") {
        cursor.digits("a number or `*`")?;
    }
    if is_export {
        arguments.exports.push(export_format(cursor)?);
    } else {
        cursor.word("the name of a strategy")?;
        while cursor.eat("-") {
            cursor.word("the name of a strategy")?;
        }
    }
    cursor.expect("]")
}
