//! What every command has: hints before it, a keyword, a terminator and perhaps an expected verdict.

use super::arguments::{Arguments, export_format};
use crate::cursor::Cursor;
use crate::diagnostic::quoted;
use crate::scan::{Ending, Scanned};
use crate::{Command, Diagnostic, MANUAL, ManualEntry, Place, Statement, limits, nearest};

pub(super) fn parse(scanned: Scanned) -> Statement {
    let Scanned { text, span, ending, expectation } = scanned;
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
    let mut warnings = Vec::new();
    let expected = expectation.and_then(|(value, span)| {
        let expected = value.parse().ok();
        if expected.is_none() {
            let message = "this comment is ignored: only `true` or `false` can be expected";
            warnings.push(Diagnostic::new(message, place.at(span)));
        }
        expected
    });
    let Arguments { name, defines, exports, .. } = arguments;
    Statement { place, keyword: keyword.to_owned(), name, defines, expected, exports, warnings, command }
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
