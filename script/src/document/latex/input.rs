//! One text that is being read: a file, or what a macro gives.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::lexer::Lexer;
use crate::{Place, Source, Span};

pub(super) struct Input<'a> {
    pub(super) lexer: Lexer<'a>,
    pub(super) origin: Origin<'a>,
    /// Where its paths are looked for, in order.
    pub(super) folders: &'a [PathBuf],
    /// Where the running text starts that has yet to be searched for commands.
    pub(super) prose: usize,
    /// Where the last listing's `\end{...}` ends.
    pub(super) listing_end: Option<usize>,
    /// Where LaTeX stops reading it.
    pub(super) end: usize,
    /// Whether it has a `\documentclass` of its own, so that its `\end{document}` ends it alone.
    pub(super) is_subfile: bool,
    /// How many conditionals of unknown value were open at its start. Under one more, it may not end where it says.
    pub(super) outer_doubts: usize,
    /// The braces that stand for an `\else` or a `\fi`, as those of `\ifthenelse` do. The nearest is last.
    pub(super) branch_ends: Vec<(usize, BranchEnd)>,
}

#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    File(&'a Arc<Source>),
    /// With the call in a file that led to it.
    Macro(&'a Place),
}

#[derive(Clone, Copy)]
pub(super) enum BranchEnd {
    Else,
    Fi,
}

impl<'a> Input<'a> {
    pub(super) fn new(text: &'a str, origin: Origin<'a>, folders: &'a [PathBuf]) -> Self {
        let (lexer, end) = (Lexer::new(text), text.len());
        Self {
            lexer,
            origin,
            folders,
            prose: 0,
            listing_end: None,
            end,
            is_subfile: false,
            outer_doubts: 0,
            branch_ends: Vec::new(),
        }
    }

    pub(super) fn place(&self, range: Range<usize>) -> Place {
        match self.origin {
            Origin::File(source) => Place { source: source.clone(), span: Span::new(range) },
            Origin::Macro(call) => call.clone(),
        }
    }

    /// From `start` to what has been read.
    pub(super) fn place_from(&self, start: usize) -> Place {
        self.place(start..self.lexer.at)
    }
}
