//! One thread's part in a search.

use std::ops::Range;

use super::arena::{Arena, StateIndex, StateRange};
use super::visited::{Rank, VisitedSet};
use crate::product::tuples::{BLOCK, Expander, Tuple};
use crate::{Exceeded, Letter};

pub(super) struct SearchThread<'a> {
    pub(super) expander: Expander<'a>,
    /// A block of moves: the source and letter of each, and its target.
    pub(super) parents: Vec<(StateIndex, Letter)>,
    pub(super) targets: Vec<Tuple>,
    /// This field and the following ones are emptied after each batch.
    pub(super) arena: Arena,
    pub(super) chunks: Vec<Chunk>,
    pub(super) interruption: Option<Interruption>,
}

/// Some states from the queue, and the positions of the new states that they led to in one thread's arena.
#[derive(Default)]
pub(super) struct Chunk {
    pub(super) rank: Rank,
    pub(super) sources: Vec<StateRange>,
    pub(super) moves: usize,
    pub(super) claimed: Range<u32>,
    pub(super) accepting: Vec<u32>,
}

/// Why a thread did not finish its chunk.
pub(super) enum Interruption {
    /// The visited set needs room for at least this many claims by this thread.
    Full(usize),
    Exceeded(Exceeded),
}

impl<'a> SearchThread<'a> {
    pub(super) fn new(expander: Expander<'a>) -> Self {
        let (parents, targets, arena, chunks) = Default::default();
        Self { expander, parents, targets, arena, chunks, interruption: None }
    }

    /// Takes a block of moves from the front of `range`.
    #[inline]
    pub(super) fn fill_block(&mut self, range: &mut StateRange, arenas: &[Arena]) -> Result<(), Exceeded> {
        self.parents.clear();
        self.targets.clear();
        let (tuples, mut count) = (&arenas[range.arena as usize].tuples, 0);
        while count + self.targets.len() < BLOCK
            && let Some(position) = range.positions.next()
        {
            let source = StateIndex { arena: range.arena, position };
            let join = self.expander.moves(tuples[position as usize], &mut self.targets)?;
            self.parents.extend(join.letters.iter().map(|&letter| (source, letter)));
            count += 1;
        }
        Ok(())
    }

    /// Stores the targets of `chunk` that it can claim. Its arena may hold at most `room` of them.
    pub(super) fn claim(
        &mut self,
        chunk: &mut Chunk,
        arenas: &[Arena],
        visited: &VisitedSet,
        room: usize,
    ) -> Result<(), Interruption> {
        let start = self.arena.len();
        for mut range in chunk.sources.iter().cloned() {
            while !range.positions.is_empty() {
                self.fill_block(&mut range, arenas).map_err(Interruption::Exceeded)?;
                let needed = self.arena.len() as usize + self.targets.len();
                if needed > room {
                    return Err(Interruption::Full(needed));
                }
                chunk.moves += self.targets.len();
                for (&target, &parent) in self.targets.iter().zip(&self.parents) {
                    if visited.claim(target, chunk.rank) {
                        if self.expander.output(target) != 0 {
                            chunk.accepting.push(self.arena.len());
                        }
                        self.arena.push(target, parent);
                    }
                }
            }
        }
        chunk.claimed = start..self.arena.len();
        Ok(())
    }
}
