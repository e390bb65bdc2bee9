//! Visits the states of a product breadth first, on as many cores as are idle.
//!
//! Helpers expand chunks of the frontier and look their targets up. Meanwhile the caller goes through the chunks of
//! the batch before, and numbers in order the targets that were not found. So the numbers are the same with any
//! number of threads.

use super::numbering::{Numberer, Numbering, Slots};
use super::tuples::{Expander, Tuple, Tuples};
use crate::parallel::Crew;
use crate::{Budget, Exceeded};

/// What becomes of the states and moves that a traversal meets.
pub(super) trait Visitor {
    /// What a helper notes about a run of states.
    type Notes: Default + Send;

    /// Alone: expands some states from `first` on, and numbers their targets. Returns the states and moves visited.
    fn visit(
        &mut self,
        first: usize,
        expander: &mut Expander,
        numbering: &mut Numbering,
    ) -> Result<(usize, usize), Exceeded>;

    /// On any thread: expands the states of `chunk`, and fills in the rest of it.
    fn expand(chunk: &mut Chunk<Self::Notes>, expander: &mut Expander, known: &Slots)
    -> Result<(), Exceeded>;

    /// In order: numbers the unknown targets of `chunk`, and clears its notes.
    fn commit(&mut self, chunk: &mut Chunk<Self::Notes>, expander: &mut Expander, numberer: &mut Numberer);

    fn is_done(&self) -> bool;

    fn bytes(&self) -> usize;
}

/// A run of states that one thread expands. It is aligned so that no two share a cache line.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Chunk<Notes> {
    pub(super) first: usize,
    pub(super) tuples: Vec<Tuple>,
    /// The targets for which no number was found.
    pub(super) unknown: Vec<Tuple>,
    pub(super) moves: usize,
    pub(super) notes: Notes,
    failure: Option<Exceeded>,
}

/// Chunks are small, so that the members of a crew end together.
const CHUNK_MOVES: usize = 1 << 11;
const CHUNKS_PER_MEMBER: usize = 32;

pub(super) fn traverse<V: Visitor>(
    tuples: &Tuples,
    visitor: &mut V,
    budget: &Budget,
) -> Result<(), Exceeded> {
    let mut meter = budget.meter();
    let mut numbering = Numbering::new(tuples.bits);
    let mut expander = tuples.expander(budget)?;
    // The caller has one of these too, which never waits for a turn in a race while helpers wait for it.
    let mut members: Vec<Expander> = Vec::new();
    let (mut pending, mut next, mut spare) = (Vec::<Chunk<V::Notes>>::new(), Vec::new(), Vec::new());
    let (mut expanded, mut moves) = (0, 0);
    while !visitor.is_done() && (expanded < numbering.tuples.len() || !pending.is_empty()) {
        let found = numbering.tuples.len();
        let at_size = |exceeded| Exceeded { states: found as u64, ..exceeded };
        let (before, width) = (expanded + moves, moves / expanded.max(1) + 1);
        let crew = Crew::for_work((found - expanded) * width, budget);
        if crew.size() == 1 && pending.is_empty() {
            let (states, visited) =
                visitor.visit(expanded, &mut expander, &mut numbering).map_err(at_size)?;
            (expanded, moves) = (expanded + states, moves + visited);
        } else {
            let frontier = &numbering.tuples[expanded..];
            let each = CHUNK_MOVES.div_ceil(width);
            // Half of a narrow frontier is left for the helpers to expand while this half is numbered.
            let part = if pending.is_empty() { 2 } else { 1 };
            let most = if crew.size() == 1 { 0 } else { crew.size() * CHUNKS_PER_MEMBER };
            for run in frontier.chunks(each).take(most.min(frontier.len().div_ceil(part * each))) {
                let mut chunk: Chunk<V::Notes> = spare.pop().unwrap_or_default();
                (chunk.first, chunk.moves) = (expanded, 0);
                run.clone_into(&mut chunk.tuples);
                chunk.unknown.clear();
                expanded += run.len();
                next.push(chunk);
            }
            while members.len() < crew.size() {
                members.push(tuples.expander(&budget.for_helper())?);
            }
            let mut numberer = numbering.with_room(pending.iter().map(|chunk| chunk.unknown.len()).sum());
            let known = numberer.slots;
            crew.each_beside(
                || pending.iter_mut().for_each(|chunk| visitor.commit(chunk, &mut expander, &mut numberer)),
                &mut members,
                next.iter_mut(),
                |expander, chunk| chunk.failure = V::expand(chunk, expander, known).err(),
            );
            if let Some(failure) = next.iter().find_map(|chunk| chunk.failure).filter(|_| !visitor.is_done())
            {
                return Err(at_size(failure));
            }
            moves += next.iter().map(|chunk| chunk.moves).sum::<usize>();
            spare.append(&mut pending);
            pending.append(&mut next);
        }
        drop(crew);
        let size = || (numbering.tuples.len(), visitor.bytes() + numbering.bytes());
        meter.tick(expanded + moves - before, size)?;
    }
    Ok(())
}
