//! A diagnostic with the text that it points at, as plain data for a front end to draw.

use filbert_script::Diagnostic;
use serde::Serialize;

/// Generated scripts have lines of megabytes, of which only this many bytes are kept around and in the place.
const CONTEXT: usize = 2_000;

/// An error or a warning, with the lines that it touches cut in three around its place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Excerpt {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Vec<String>,
    /// The script's path.
    pub file: String,
    /// The line on which the place starts, from 1.
    pub line: usize,
    /// The text of that line before the place.
    pub before: String,
    /// The text of the place.
    pub marked: String,
    /// The text after the place, to the end of its last line.
    pub after: String,
}

impl From<&Diagnostic> for Excerpt {
    fn from(Diagnostic { message, place, help, .. }: &Diagnostic) -> Self {
        let (lines, range) = place.lines();
        let end = lines.floor_char_boundary(range.end.min(range.start + CONTEXT));
        Self {
            message: message.clone(),
            help: help.clone(),
            file: place.source.path().to_string_lossy().into_owned(),
            line: place.line(),
            before: lines[lines.floor_char_boundary(range.start.saturating_sub(CONTEXT))..range.start]
                .to_owned(),
            marked: lines[range.start..end].to_owned(),
            after: lines[end..lines.floor_char_boundary(end + CONTEXT)].to_owned(),
        }
    }
}
