//! What lasts from one file of a LaTeX document to the next.

use std::collections::HashSet;

use super::conditionals::Conditionals;
use super::definitions::Definitions;
use super::input::{Input, Origin};
use crate::document::parts::Parts;

pub(super) struct Reader<'a, 'p> {
    pub(super) parts: &'a mut Parts<'p>,
    pub(super) definitions: Definitions,
    pub(super) conditionals: Conditionals,
    /// The characters that `\MakeShortVerb` and the like have made delimiters.
    pub(super) short_verbs: Vec<char>,
    pub(super) include_only: Option<Vec<String>>,
    /// The `inputpath` of the listings package.
    pub(super) listings_folder: Option<String>,
    pub(super) packages: HashSet<String>,
    /// The macros that are being expanded, outermost first.
    pub(super) expanding: Vec<String>,
    pub(super) has_begun: bool,
    pub(super) has_ended: bool,
    /// The bytes that may still be searched or expanded. Each byte of a file adds to it, so time stays linear.
    pub(super) allowance: isize,
}

impl<'a, 'p> Reader<'a, 'p> {
    pub(super) fn new(parts: &'a mut Parts<'p>) -> Self {
        Self {
            parts,
            definitions: Definitions::new(),
            conditionals: Conditionals::default(),
            short_verbs: Vec::new(),
            include_only: None,
            listings_folder: None,
            packages: HashSet::new(),
            expanding: Vec::new(),
            has_begun: false,
            has_ended: false,
            allowance: 32 << 20,
        }
    }

    pub(super) fn spend(&mut self, bytes: usize) {
        self.allowance = self.allowance.saturating_sub_unsigned(bytes);
    }

    /// Searches the running text up to `end` for commands, and lets it go on at what has been read.
    pub(super) fn end_prose(&mut self, input: &mut Input<'_>, end: usize) {
        if let Origin::File(source) = input.origin {
            self.parts.add_prose(
                source,
                input.prose..end,
                "it stands outside any listing that Filbert knows",
            );
        }
        input.prose = input.lexer.at;
    }
}
