//! Reads the commands of a document one at a time, so that the caller can stop when its memory runs out.

use std::collections::VecDeque;

use super::FileCell;
use super::parts::Part;
use super::unrun::{self, Setting, WarningLimit};
use crate::command::parse;
use crate::scan::{Found, Scanner};
use crate::{Diagnostic, Place, Span, Statement};

/// One thing that a document holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Entry {
    /// A command. An error of the document, such as a cycle of inclusions, is a command with no keyword.
    Statement(Box<Statement>),
    /// Something that belongs to no command, such as text that looks like one and is not run.
    Warning(Diagnostic),
    /// A cell that writes a file.
    File(Box<FileCell>),
}

impl Entry {
    /// What there is to say of it where no file is written.
    pub(super) fn into_warnings(self) -> Vec<Diagnostic> {
        match self {
            Self::Statement(_) => Vec::new(),
            Self::Warning(warning) => vec![warning],
            Self::File(cell) => cell.unrun,
        }
    }
}

/// The iterator of [`Document::entries`](crate::Document::entries).
pub struct Entries {
    parts: std::vec::IntoIter<Part>,
    scanner: Option<Scanner>,
    warnings: VecDeque<Diagnostic>,
    limit: WarningLimit,
}

impl Entries {
    pub(super) fn new(parts: Vec<Part>) -> Self {
        Self {
            parts: parts.into_iter(),
            scanner: None,
            warnings: VecDeque::new(),
            limit: WarningLimit::default(),
        }
    }
}

impl Iterator for Entries {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        let statement = loop {
            if let Some(warning) = self.warnings.pop_front() {
                return Some(Entry::Warning(warning));
            }
            let Some(scanner) = &mut self.scanner else {
                match self.parts.next()? {
                    Part::Listing(listing) => self.scanner = Some(Scanner::new(listing)),
                    Part::Warning(warning) => self.warnings.push_back(warning),
                    Part::File(cell) => return Some(Entry::File(cell)),
                    Part::Error(error) => break Statement::of_error(error),
                }
                continue;
            };
            match scanner.next() {
                None => self.scanner = None,
                Some(Found::Command(scanned)) => break parse(scanned),
                Some(Found::Error(error)) => break Statement::of_error(error),
                Some(Found::Warning(warning)) => self.warnings.extend(self.limit.admit(warning)),
                Some(Found::PassedOver(line)) => {
                    let listing = scanner.listing();
                    for command in
                        unrun::commands(&listing.source.text()[..listing.range.end], line, Setting::Code)
                    {
                        let place = Place { source: listing.source.clone(), span: Span::new(command) };
                        let why = "a command in a listing must start its line, and have plain quotes";
                        self.warnings.extend(self.limit.admit(unrun::warning(place, why)));
                    }
                }
            }
        };
        Some(Entry::Statement(Box::new(statement)))
    }
}
