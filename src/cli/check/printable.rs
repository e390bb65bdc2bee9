//! Text for the reports that are written to files.

use std::borrow::Cow;

use filbert::Report;

use crate::cli::terminal::{self, Palette, is_unsafe};

/// `text` with its line breaks and tabs, but with each character spelt out that XML forbids or that would reorder
/// the text around it.
pub(super) fn printable(text: &str) -> Cow<'_, str> {
    let is_barred = |c: char| (is_unsafe(c) && c != '\n' && c != '\t') || c == '\u{fffe}' || c == '\u{ffff}';
    if !text.contains(is_barred) {
        return text.into();
    }
    let spelt = |c: char| if is_barred(c) { c.escape_default().collect() } else { String::from(c) };
    text.replace("\r\n", "\n").chars().map(spelt).collect()
}

/// What came of a command, as the terminal has it.
pub(super) fn plain_outcome(report: &Report) -> String {
    terminal::outcome(report, Palette { is_coloured: false })
}
