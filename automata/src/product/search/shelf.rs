//! Where a search keeps its states: on shelves that one thread fills and any may read, so that none is ever copied.

use std::ops::Range;

use crate::Letter;
use crate::product::tuples::Tuple;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub(super) shelf: u32,
    pub(super) position: u32,
}

impl Place {
    pub(super) const START: Self = Self { shelf: 0, position: 0 };
}

/// States that follow each other on one shelf.
#[derive(Clone)]
pub(super) struct Run {
    pub(super) shelf: u32,
    pub(super) positions: Range<u32>,
}

/// States that one thread found, and the move that led to each.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Shelf {
    pub(super) tuples: Vec<Tuple>,
    pub(super) trail: Vec<(Place, Letter)>,
}

impl Shelf {
    pub(super) fn len(&self) -> u32 {
        self.tuples.len() as u32
    }

    #[inline]
    pub(super) fn push(&mut self, tuple: Tuple, lead: (Place, Letter)) {
        self.tuples.push(tuple);
        self.trail.push(lead);
    }
}
