//! Tells by its shape whether text is meant as a command, where it stands among prose, output and other code.

use crate::cursor::{is_word_byte, leading_word};
use crate::manual::{MANUAL, ManualEntry};
use crate::nearest;
use crate::paste::folded;

pub(crate) const PROMPT: &str = "[Walnut]$";
/// How far the shape of a command is followed from its keyword, in bytes.
const ARGUMENT_BYTES: usize = 200;
const QUOTED_BYTES: usize = 2_000;

/// The ways to write the quotes of a command, each with its closing form.
const QUOTES: [(&str, &str); 11] = [
    ("\"", "\""),
    ("\\\"", "\\\""),
    ("“", "”"),
    ("”", "”"),
    ("„", "“"),
    ("«", "»"),
    ("&quot;", "&quot;"),
    ("\\textquotedbl", "\\textquotedbl"),
    ("``", "''"),
    ("''", "''"),
    ("'", "'"),
];

pub(crate) fn first_line(text: &str) -> &str {
    text.split('\n').next().unwrap_or_default()
}

/// At most the first `bytes` bytes.
pub(crate) fn clipped(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

/// `text` after any prompt and hints.
pub(crate) fn after_hints(text: &str) -> &str {
    let mut rest = text.trim_start();
    rest = rest.strip_prefix(PROMPT).unwrap_or(rest).trim_start();
    while starts_hint(rest) {
        rest = rest.split_once(']').map_or("", |(_, rest)| rest.trim_start());
    }
    rest
}

pub(crate) fn starts_hint(text: &str) -> bool {
    text.strip_prefix('[').is_some_and(|rest| {
        matches!(leading_word(rest.trim_start()), "strategy" | "export" | "earlyExistTermination")
    })
}

/// The commands that compute nothing, and whose names most languages use.
pub(crate) fn is_of_the_prompt(word: &str) -> bool {
    matches!(word, "help" | "clear" | "cls" | "exit" | "quit")
}

/// The first word of a line that goes on as commands do, and the quote or terminator that ends its arguments.
pub(crate) fn shape(line: &str) -> Option<(&str, Option<u8>)> {
    let line = after_hints(line);
    let word = leading_word(line);
    let arguments = &line[word.len()..];
    let end = arguments.bytes().find(|&byte| !is_word_byte(byte) && !b" \t{},+-[]$=.".contains(&byte));
    let has_arguments = arguments.starts_with([' ', '\t', '"']) && !arguments.trim_start().starts_with('=');
    (has_arguments && matches!(end, None | Some(b'"' | b';' | b':'))).then_some((word, end))
}

/// Whether `line` shows that its listing is script. A misspelt or unfinished command does, unless it is a line
/// that Python, MATLAB or a shell may have too.
pub(crate) fn resembles_command(line: &str) -> bool {
    let Some((word, end)) = shape(line) else { return false };
    let is_quote = end == Some(b'"');
    if is_of_the_prompt(word) || line.split_once('"').is_some_and(|(_, quoted)| is_of_a_shell(quoted)) {
        return false;
    }
    match (word, ManualEntry::find(word)) {
        ("load" | "export" | "draw" | "test" | "image" | "split" | "join", _) => end.is_some() && !is_quote,
        (_, Some(entry)) if entry.takes_text() => end != Some(b':'),
        (_, Some(_)) => !is_quote,
        (_, None) => end.is_some() && meant(word).is_some_and(|entry| entry.takes_text() == is_quote),
    }
}

/// The same for the line with which `text` starts, or for it and the next ones if it holds a keyword alone.
pub(crate) fn starts_with_command(text: &str) -> bool {
    let line = folded(first_line(clipped(text, QUOTED_BYTES)));
    if ManualEntry::find(after_hints(&line).trim_end()).is_none() {
        return resembles_command(&line);
    }
    let joined = folded(clipped(text, ARGUMENT_BYTES)).replace('\n', " ");
    shape(&joined).is_some_and(|(_, end)| end.is_some()) && resembles_command(&joined)
}

fn meant(word: &str) -> Option<&'static ManualEntry> {
    nearest(word, MANUAL.iter().map(|entry| entry.name)).and_then(ManualEntry::find)
}

/// Whether the text after a quote starts as in `eval "$(command)"` or `eval "$variable"`.
fn is_of_a_shell(quoted: &str) -> bool {
    quoted.strip_prefix('$').is_some_and(|rest| {
        rest.starts_with(['(', '{', '@']) || rest[leading_word(rest).len()..].starts_with('"')
    })
}

/// The length of the command with a quoted formula, pattern or morphism with which `text` starts. It may be
/// marked up for LaTeX or HTML. A sentence that only names a command does not count.
pub(crate) fn quoted_command(text: &str) -> Option<usize> {
    let keyword = leading_word(text);
    let entry = MANUAL.iter().find(|entry| entry.name.eq_ignore_ascii_case(keyword));
    let keyword = entry.filter(|entry| entry.takes_text())?.name;
    let (mut at, mut words, mut is_marked_up) = (keyword.len(), 0, false);
    let (open, close) = loop {
        let rest = &text[at..];
        if let Some(&quotes) = QUOTES.iter().find(|(open, _)| rest.starts_with(open)) {
            break quotes;
        }
        let c = rest.chars().next().filter(|_| at < ARGUMENT_BYTES && !rest.starts_with("\n\n"))?;
        let word = leading_word(rest);
        at += match c {
            _ if !word.is_empty() => {
                words += usize::from(!word.starts_with('_') && !text[..at].ends_with('\\'));
                word.len()
            }
            '%' => first_line(clipped(rest, ARGUMENT_BYTES)).len(),
            '{' | '}' | ',' | '-' | '+' if keyword == "reg" => 1,
            '{' | '}' | '*' | '&' => {
                is_marked_up = true;
                1
            }
            // A quoted paragraph of Markdown repeats its `>` on each line.
            '>' if text[..at].ends_with('\n') => 1,
            _ if c.is_whitespace() || matches!(c, '\\' | '~') => c.len_utf8(),
            _ => return None,
        };
    };
    let inside = clipped(&text[at + open.len()..], QUOTED_BYTES);
    let quoted = inside.split(close).next().unwrap_or_default();
    let after = inside[quoted.len()..].strip_prefix(close).unwrap_or_default();
    let terminator = after.trim_start_matches([' ', '\n', '{', '}']).strip_prefix([';', ':']);
    let is_plain = words <= 1 && !is_marked_up && at > keyword.len() && open != "'";
    let is_sure =
        terminator.is_some() && (open.contains('"') || !is_marked_up) && (words <= 4 || keyword == "reg");
    let names_system = quoted.contains("?msd") || quoted.contains("?lsd");
    let end = at + open.len() + inside.len() - terminator.unwrap_or(after).len();
    ((is_plain || is_sure || names_system) && suits(keyword, quoted) && !is_of_a_shell(inside)).then_some(end)
}

/// Whether `quoted` has the signs of what `keyword` takes.
fn suits(keyword: &str, quoted: &str) -> bool {
    match keyword {
        "reg" => quoted.contains(|c: char| c.is_ascii_digit()),
        "morphism" => {
            quoted.starts_with(|c: char| !c.is_alphabetic()) && quoted.contains(['>', '→', '\\', '&'])
        }
        _ => {
            quoted.contains(['=', '<', '>', '≤', '≥', '≠', '&', '\\'])
                || quoted.contains(['$', '#']) && quoted.contains('(')
        }
    }
}
