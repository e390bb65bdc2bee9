//! Finds what looks like a command in text that is not run.

use std::ops::Range;

use crate::command::parse;
use crate::cursor::{is_word_byte, leading_word};
use crate::diagnostic::quoted;
use crate::manual::ManualEntry;
use crate::resemblance::{clipped, first_line, is_of_the_prompt, quoted_command};
use crate::scan::{Found, Listing, Scanner};
use crate::{Diagnostic, Place, Source, limits};

/// The longest command without quotes that is recognized.
const BARE_BYTES: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    /// Where many an English clause would parse, as "combine these as follows:" does.
    Prose,
    Code,
}

/// The commands that start in `range`. They may go on to the end of `text`.
pub(super) fn commands(
    text: &str,
    mut range: Range<usize>,
    setting: Setting,
) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        loop {
            let start =
                range.start + text.as_bytes().get(range.clone())?.iter().position(u8::is_ascii_alphabetic)?;
            let (before, rest) = text.split_at(start);
            range.start = start + leading_word(rest).len();
            // `\def` is TeX's, and `x.eval` a method.
            if before.bytes().next_back().is_some_and(|byte| b"\\.".contains(&byte) || is_word_byte(byte))
                && !before.ends_with(|c: char| c.is_ascii_digit() || c == '_')
            {
                continue;
            }
            if let Some(length) = quoted_command(rest).or_else(|| bare_command(before, rest, setting)) {
                range.start = start + length;
                return Some(start..range.start);
            }
        }
    })
}

/// The length of the command without quotes with which `rest` starts. It must stand apart from any sentence.
fn bare_command(before: &str, rest: &str, setting: Setting) -> Option<usize> {
    let entry = ManualEntry::find(leading_word(rest)).filter(|entry| !is_of_the_prompt(entry.name))?;
    let lead = before.trim_end_matches([' ', '\t']);
    let follows_word = lead.ends_with(|c: char| c.is_alphabetic() || c == ',' || c == '_');
    if follows_word && !lead.ends_with("\\tt") && !lead.ends_with("\\ttfamily") && !lead.ends_with("\\item") {
        return None;
    }
    let line = first_line(clipped(rest, BARE_BYTES));
    let (written, after) = line.split_at(line.find([';', ':'])? + 1);
    let is_delimited = after.starts_with(|c: char| !c.is_whitespace() && !c.is_alphanumeric());
    let ends_line = after.trim().is_empty() && written.ends_with(';');
    if setting == Setting::Prose && !is_delimited && !ends_line {
        return None;
    }
    let is_command = match entry.name {
        // Its quotes are missing, or in a form that is not known here.
        "eval" | "def" => {
            let arguments = written[entry.name.len()..].strip_prefix(' ')?;
            let formula = arguments[leading_word(arguments).len()..].strip_prefix(' ')?;
            let is_placeholder = arguments.starts_with('<') || formula.starts_with("\"<");
            formula.contains(['=', '<', '>']) && !formula.starts_with(['=', '(']) && !is_placeholder
        }
        "load" => written.contains(".txt") || written.contains(".wal"),
        _ => !entry.takes_text() && parses(&written.replace('\\', "")),
    };
    is_command.then_some(written.len())
}

fn parses(command: &str) -> bool {
    let Ok(source) = Source::plain("", command.into()) else { return false };
    let Some(Found::Command(scanned)) = Scanner::new(Listing::of_script(source)).next() else { return false };
    parse(scanned).command.is_ok()
}

/// The warning for the command at `place`.
pub(super) fn warning(place: Place, why: &str) -> Diagnostic {
    let words: Vec<&str> = clipped(place.text(), BARE_BYTES).split_whitespace().collect();
    Diagnostic::new(format!("{} is not run: {why}", quoted(&words.join(" "))), place)
}

/// Keeps a generated document from filling memory with warnings.
#[derive(Default)]
pub(super) struct WarningLimit {
    met: usize,
}

impl WarningLimit {
    pub(super) fn admit(&mut self, warning: Diagnostic) -> Option<Diagnostic> {
        self.met += 1;
        match self.met.cmp(&limits::DOCUMENT_WARNINGS) {
            std::cmp::Ordering::Less => Some(warning),
            std::cmp::Ordering::Equal => {
                Some(warning.with_help("later warnings about this document are not shown"))
            }
            std::cmp::Ordering::Greater => None,
        }
    }
}
