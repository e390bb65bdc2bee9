//! Hopcroft's partition refinement on a partial automaton, in O(m log n) for m moves and n states, whatever the size of
//! the alphabet. A missing move differs from any other, so a relation must be trimmed.
//!
//! States start apart unless they have one output and one shape. Within a shape a position in the row stands for a
//! letter, and every block is stable under the set of all states, so only the smaller half of a split is queued.

use rustc_hash::FxHashMap;

use super::Classes;
use crate::buckets::Buckets;
use crate::{Automaton, Context, Exceeded, StateId};

struct Block {
    start: usize,
    /// The marked members stand in `start..marked_end`.
    marked_end: usize,
    end: usize,
}

struct Partition {
    members: Vec<StateId>,
    position: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<Block>,
    touched: Vec<u32>,
}

impl Partition {
    fn by_output_and_shape(automaton: &Automaton) -> Self {
        let mut ids = FxHashMap::default();
        let first_block = |state| {
            let fresh = ids.len() as u32;
            *ids.entry((automaton.output(state), automaton.shape(state))).or_insert(fresh)
        };
        let block_of: Vec<u32> = automaton.states().map(first_block).collect();
        let mut members: Vec<StateId> = automaton.states().collect();
        members.sort_unstable_by_key(|&state| block_of[state as usize]);
        let mut position = vec![0; members.len()];
        members.iter().enumerate().for_each(|(index, &state)| position[state as usize] = index as u32);
        let mut blocks = Vec::new();
        let mut start = 0;
        for block in members.chunk_by(|&a, &b| block_of[a as usize] == block_of[b as usize]) {
            blocks.push(Block { start, marked_end: start, end: start + block.len() });
            start += block.len();
        }
        Self { members, position, block_of, blocks, touched: Vec::new() }
    }

    /// A state is marked at most once between two splits, since the automaton is deterministic.
    fn mark(&mut self, state: StateId) {
        let id = self.block_of[state as usize];
        let block = &mut self.blocks[id as usize];
        if block.marked_end == block.start {
            self.touched.push(id);
        }
        let from = self.position[state as usize];
        self.position[self.members[block.marked_end] as usize] = from;
        self.position[state as usize] = block.marked_end as u32;
        self.members.swap(from as usize, block.marked_end);
        block.marked_end += 1;
    }

    /// Parts marked from unmarked states. The smaller part becomes a new block.
    fn split(&mut self) {
        while let Some(id) = self.touched.pop() {
            let Block { start, marked_end: cut, end } = self.blocks[id as usize];
            let (small, large) =
                if cut - start <= end - cut { (start..cut, cut..end) } else { (cut..end, start..cut) };
            self.blocks[id as usize] = Block { start: large.start, marked_end: large.start, end: large.end };
            if !small.is_empty() {
                for &state in &self.members[small.clone()] {
                    self.block_of[state as usize] = self.blocks.len() as u32;
                }
                self.blocks.push(Block { start: small.start, marked_end: small.start, end: small.end });
            }
        }
    }
}

pub(super) fn classes(automaton: &Automaton, context: &Context) -> Result<Classes, Exceeded> {
    let states = automaton.state_count();
    let bytes = automaton.move_count() * 12 + states * 48;
    let mut meter = context.meter();
    let backwards = |state| {
        (0u32..).zip(automaton.targets(state)).map(move |(column, &target)| (target, (column, state)))
    };
    let incoming = Buckets::new(states, backwards, &mut meter)?;
    meter.hold(states, bytes)?;
    let widest = automaton.states().map(|state| automaton.targets(state).len()).max().unwrap_or(0);

    let mut partition = Partition::by_output_and_shape(automaton);
    let mut sources_by_column: Vec<Vec<StateId>> = vec![Vec::new(); widest];
    let mut columns = Vec::new();
    let mut splitter = 1;
    while let Some(&Block { start, end, .. }) = partition.blocks.get(splitter) {
        for &state in &partition.members[start..end] {
            let moves = incoming.of(state);
            for &(column, source) in moves {
                let sources = &mut sources_by_column[column as usize];
                if sources.is_empty() {
                    columns.push(column);
                }
                sources.push(source);
            }
            meter.tick(moves.len(), || (states, bytes))?;
        }
        for column in columns.drain(..) {
            sources_by_column[column as usize].drain(..).for_each(|source| partition.mark(source));
            partition.split();
        }
        splitter += 1;
    }
    Ok(Classes { count: partition.blocks.len(), of_state: partition.block_of })
}
