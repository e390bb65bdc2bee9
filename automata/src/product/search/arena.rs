//! The states of a search, in arenas that one thread fills and any may read later, so that no state is ever copied.

use std::ops::Range;

use crate::Letter;
use crate::product::tuples::Tuple;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct StateIndex {
    pub(super) arena: u32,
    pub(super) position: u32,
}

impl StateIndex {
    pub(super) const START: Self = Self { arena: 0, position: 0 };
}

/// States that follow each other in one arena.
#[derive(Clone)]
pub(super) struct StateRange {
    pub(super) arena: u32,
    pub(super) positions: Range<u32>,
}

/// States that one thread found, and the move that led to each.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Arena {
    pub(super) tuples: Vec<Tuple>,
    pub(super) parents: Vec<(StateIndex, Letter)>,
}

impl Arena {
    pub(super) fn len(&self) -> u32 {
        self.tuples.len() as u32
    }

    #[inline]
    pub(super) fn push(&mut self, tuple: Tuple, parent: (StateIndex, Letter)) {
        self.tuples.push(tuple);
        self.parents.push(parent);
    }
}
