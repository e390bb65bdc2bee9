//! One thread's part in a search.

use std::ops::Range;

use super::seen::{Seen, Ticket};
use super::shelf::{Place, Run, Shelf};
use crate::product::tuples::{BLOCK, Expander, Tuple};
use crate::{Exceeded, Letter};

pub(super) struct Member<'a> {
    pub(super) expander: Expander<'a>,
    /// A block of moves: the source and letter of each, and its target.
    pub(super) leads: Vec<(Place, Letter)>,
    pub(super) targets: Vec<Tuple>,
    /// The rest is about one batch.
    pub(super) shelf: Shelf,
    pub(super) chunks: Vec<Chunk>,
    pub(super) trouble: Option<Trouble>,
}

/// Some states from the queue, and what came of them on the shelf of the member that took them.
#[derive(Default)]
pub(super) struct Chunk {
    pub(super) ticket: Ticket,
    pub(super) sources: Vec<Run>,
    pub(super) moves: usize,
    pub(super) claimed: Range<u32>,
    pub(super) accepting: Vec<u32>,
}

pub(super) enum Trouble {
    /// It needs room for at least this many claims.
    Full(usize),
    Exceeded(Exceeded),
}

impl<'a> Member<'a> {
    pub(super) fn new(expander: Expander<'a>) -> Self {
        let (leads, targets, shelf, chunks) = Default::default();
        Self { expander, leads, targets, shelf, chunks, trouble: None }
    }

    /// Takes a block of moves from the front of `run`, and returns the number of states.
    #[inline]
    pub(super) fn fill_block(&mut self, run: &mut Run, shelves: &[Shelf]) -> Result<usize, Exceeded> {
        self.leads.clear();
        self.targets.clear();
        let (tuples, mut count) = (&shelves[run.shelf as usize].tuples, 0);
        while count + self.targets.len() < BLOCK
            && let Some(position) = run.positions.next()
        {
            let source = Place { shelf: run.shelf, position };
            let join = self.expander.moves(tuples[position as usize], &mut self.targets)?;
            self.leads.extend(join.letters.iter().map(|&letter| (source, letter)));
            count += 1;
        }
        Ok(count)
    }

    /// Shelves the targets of `chunk` that it can claim, with at most `room` of them in the whole batch.
    pub(super) fn claim(
        &mut self,
        chunk: &mut Chunk,
        shelves: &[Shelf],
        seen: &Seen,
        room: usize,
    ) -> Result<(), Trouble> {
        let start = self.shelf.len();
        for mut run in chunk.sources.iter().cloned() {
            while !run.positions.is_empty() {
                self.fill_block(&mut run, shelves).map_err(Trouble::Exceeded)?;
                let needed = self.shelf.len() as usize + self.targets.len();
                if needed > room {
                    return Err(Trouble::Full(needed));
                }
                chunk.moves += self.targets.len();
                seen.prefetch(&self.targets);
                for (&target, &lead) in self.targets.iter().zip(&self.leads) {
                    if seen.claim(target, chunk.ticket) {
                        if self.expander.output(target) != 0 {
                            chunk.accepting.push(self.shelf.len());
                        }
                        self.shelf.push(target, lead);
                    }
                }
            }
        }
        chunk.claimed = start..self.shelf.len();
        Ok(())
    }
}
