//! Scripts, papers and notebooks, with the files that they include.
//!
//! One rule covers all: text that looks like a command is run, or a warning says that it is not.

mod cells;
mod entries;
mod file_cell;
mod latex;
mod markdown;
mod parts;
mod unrun;

use std::path::Path;
use std::sync::Arc;

pub use entries::{Entries, Entry};
pub use file_cell::FileCell;
pub use parts::{Included, Inclusions};

use crate::resemblance::{quoted_command, shape, starts_with_command};
use crate::scan::{Found, Listing, Scanner};
use crate::source::Format;
use crate::{Diagnostic, Source, Statement};
use parts::Parts;

/// The listings of a source and of all that it includes, in the order in which they are run.
///
/// ```
/// use filbert_script::{Document, Entry, Source};
///
/// let text = "```\neval yes \"An n>=0\";\n```\nAlso try `eval no \"An n>0\";`.";
/// let document = Document::alone(&Source::script("notes.md", text.into()).unwrap());
/// let entries: Vec<Entry> = document.entries().collect();
/// assert!(matches!(entries[..], [Entry::Statement(_), Entry::Warning(_)]));
/// ```
#[derive(Debug)]
pub struct Document {
    source: Arc<Source>,
    parts: Vec<parts::Part>,
    files: Vec<parts::File>,
}

impl Document {
    /// Reads `source`, and asks `inclusions` for the files that it names.
    pub fn read(source: &Arc<Source>, inclusions: &mut dyn Inclusions) -> Self {
        let mut parts = Parts::new(source, inclusions);
        let read = match source.format() {
            Format::Script => {
                parts.add_listing(Listing::of_script(source.clone()));
                Ok(())
            }
            Format::Notebook(cells) => {
                cells::read_notebook(source, cells, &mut parts);
                Ok(())
            }
            Format::Latex => latex::read(source, &mut parts),
            Format::Markdown => markdown::read(source, &mut parts),
        };
        if let Err(error) = read {
            parts.add_error(error.with_help("the rest of the document is not read"));
        }
        let (parts, files) = parts.finish();
        Self { source: source.clone(), parts, files }
    }

    /// Reads `source` as if no other file existed.
    pub fn alone(source: &Arc<Source>) -> Self {
        Self::read(source, &mut parts::NoFiles)
    }

    /// Its commands and its warnings, in order. A malformed command does not hide the next.
    pub fn entries(&self) -> Entries {
        Entries::new(self.parts.clone())
    }

    /// Each file that it includes or prints, directly or not, by its [`Inclusions::identity`].
    pub fn included(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter(|file| file.is_used()).map(|file| file.identity.as_path())
    }

    /// The size of its text, and of all that it includes.
    pub fn bytes(&self) -> usize {
        self.source.text().len() + self.files.iter().map(|file| file.source.text().len()).sum::<usize>()
    }

    /// Warnings for the commands that its line ranges leave out of the files that it prints.
    pub fn unprinted_commands(&self) -> Vec<Diagnostic> {
        self.files.iter().flat_map(parts::File::unprinted_commands).collect()
    }

    /// Whether it has anything to run or to report. A table, an automaton or a note has not.
    pub fn is_script(&self) -> bool {
        match self.source.format() {
            Format::Script => holds_command(&self.source),
            _ => self.entries().any(|entry| !matches!(entry, Entry::File(cell) if cell.unrun.is_empty())),
        }
    }
}

/// Whether `bytes`, which could not be decoded, may be a damaged script.
pub fn may_hold_command(bytes: &[u8]) -> bool {
    let legible = bytes.iter().copied().filter(|&byte| byte.is_ascii() && byte != 0);
    // A first line of our own keeps it from being taken for rich text.
    Source::plain("", std::iter::once(b'\n').chain(legible).collect())
        .ok()
        .is_none_or(|text| holds_command(&text))
}

/// A script starts with something like a command, or has an unmistakable one further down.
fn holds_command(source: &Arc<Source>) -> bool {
    let text = source.text();
    let mut offset = 0;
    let mut is_first = true;
    for line in text.split_inclusive('\n') {
        let range = offset..offset + line.len();
        offset = range.end;
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') || line.starts_with("//") {
            continue;
        }
        let rest = text[range.start..].trim_start();
        let is_ended = |end: Option<u8>| end == Some(b'"') || is_first && end.is_some();
        if line.contains(char::is_alphabetic)
            && (shape(line).is_some_and(|(_, end)| is_ended(end)) && starts_with_command(rest)
                || quoted_command(rest).is_some()
                || unrun::commands(text, range, unrun::Setting::Code).next().is_some())
        {
            return true;
        }
        is_first = false;
    }
    // Typographic forms show only to the scanner.
    !text.is_ascii()
        && Scanner::new(Listing::of_script(source.clone())).any(|found| {
            matches!(found, Found::Command(scanned) if quoted_command(scanned.text.as_str()).is_some())
        })
}

/// Every command of `source`, in order. One that is malformed does not hide the next.
///
/// No other file is read: [`Document`] follows inclusions. A warning about text that is not run goes with the
/// command before it, or else with the first.
pub fn statements(source: &Arc<Source>) -> impl Iterator<Item = Statement> + use<> {
    let mut entries = Document::alone(source).entries().peekable();
    std::iter::from_fn(move || {
        let mut warnings = Vec::new();
        let mut statement = loop {
            match entries.next()? {
                Entry::Statement(statement) => break *statement,
                other => warnings.extend(other.into_warnings()),
            }
        };
        while let Some(entry) = entries.next_if(|entry| !matches!(entry, Entry::Statement(_))) {
            warnings.extend(entry.into_warnings());
        }
        statement.warnings.append(&mut warnings);
        Some(statement)
    })
}
