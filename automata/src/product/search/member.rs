//! One thread's part in a search.

use super::seen::{Seen, Ticket};
use super::shelf::{Place, Run, Shelf};
use crate::product::tuples::{BLOCK, Expander, Tuple};
use crate::{Exceeded, Letter};

pub(super) struct Member<'a> {
    pub(super) expander: Expander<'a>,
    /// A block of moves: the source and letter of each, and its target.
    pub(super) leads: Vec<(Place, Letter)>,
    pub(super) targets: Vec<Tuple>,
    /// The rest is about one batch. A claim is a position in [`Seen`], and the move that made it.
    claims: Vec<(usize, (Place, Letter))>,
    /// The ticket of each chunk and its number of claims.
    chunks: Vec<(Ticket, usize)>,
    pub(super) moves: usize,
    pub(super) runs: Vec<(Ticket, Run)>,
    pub(super) accepting: Vec<(Ticket, Place)>,
    pub(super) trouble: Option<Trouble>,
}

pub(super) enum Trouble {
    /// It needs room for at least this many claims.
    Full(usize),
    Exceeded(Exceeded),
}

impl<'a> Member<'a> {
    pub(super) fn new(expander: Expander<'a>) -> Self {
        let (leads, targets, claims, chunks, runs, accepting) = Default::default();
        Self { expander, leads, targets, claims, chunks, moves: 0, runs, accepting, trouble: None }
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

    /// Claims the targets of `chunk`, with at most `room` claims in the whole batch.
    pub(super) fn claim(
        &mut self,
        (ticket, chunk): (Ticket, &[Run]),
        shelves: &[Shelf],
        seen: &Seen,
        room: usize,
    ) -> Result<(), Trouble> {
        let before = self.claims.len();
        for mut run in chunk.iter().cloned() {
            while !run.positions.is_empty() {
                self.fill_block(&mut run, shelves).map_err(Trouble::Exceeded)?;
                if self.claims.len() + self.targets.len() > room {
                    return Err(Trouble::Full(self.claims.len() + self.targets.len()));
                }
                self.moves += self.targets.len();
                seen.prefetch(&self.targets);
                for (&target, &lead) in self.targets.iter().zip(&self.leads) {
                    if let Some(position) = seen.claim(target, ticket) {
                        self.claims.push((position, lead));
                    }
                }
            }
        }
        self.chunks.push((ticket, self.claims.len() - before));
        Ok(())
    }

    pub(super) fn forget_claims(&mut self) {
        self.claims.clear();
        self.chunks.clear();
        self.moves = 0;
    }

    /// Puts the targets that it won on its shelf, which has number `own`.
    pub(super) fn settle(&mut self, own: u32, shelf: &mut Shelf, seen: &Seen) {
        let mut claims = self.claims.drain(..);
        for (ticket, count) in self.chunks.drain(..) {
            let start = shelf.len();
            for (position, lead) in claims.by_ref().take(count) {
                let Some(tuple) = seen.settle(position, ticket) else { continue };
                if self.expander.output(tuple) != 0 {
                    self.accepting.push((ticket, Place { shelf: own, position: shelf.len() }));
                }
                shelf.push(tuple, lead);
            }
            self.runs.push((ticket, Run { shelf: own, positions: start..shelf.len() }));
        }
    }
}
