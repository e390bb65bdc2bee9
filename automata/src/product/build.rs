//! Builds the reachable part of a product, breadth first.
//!
//! States are expanded in batches. Threads share a batch and look its targets up; then one numbers the new targets in
//! order, so the table is the same with any number of threads.

use std::sync::Arc;

use super::join::Join;
use super::numbering::Numbering;
use super::tuples::{Expander, Tuple, Tuples};
use crate::parallel::Crew;
use crate::{Automaton, Budget, Builder, Exceeded, Output, StateId};

/// The moves that one thread takes in one batch, if it has company.
const SHARED_BATCH_MOVES: usize = 1 << 17;
/// The moves whose slots are fetched together.
const BLOCK_MOVES: usize = 1 << 9;

/// One thread's part of a batch.
struct Part<'a> {
    expander: Expander<'a>,
    rows: Vec<(Output, Arc<Join>)>,
    targets: Vec<StateId>,
    /// The targets that have no number yet, and their positions in `targets`.
    unknown: Vec<Tuple>,
    positions: Vec<usize>,
    block: Vec<Tuple>,
}

pub(super) fn reachable(tuples: &Tuples, budget: &Budget) -> Result<Automaton, Exceeded> {
    let mut meter = budget.meter();
    let mut builder = Builder::new(tuples.alphabet().clone(), tuples.kind);
    let mut numbering = Numbering::new(tuples.bits);
    let mut expander = tuples.expander(budget)?;
    let mut parts: Vec<Part> = Vec::new();
    let (mut rows, mut block) = (Vec::new(), Vec::new());
    while builder.state_count() < numbering.tuples.len() {
        let (done, found) = (builder.state_count(), numbering.tuples.len());
        let at_size = |exceeded| Exceeded { states: found as u64, ..exceeded };
        let moves_before = builder.move_count();
        let width = moves_before / done.max(1) + 1;
        let crew = Crew::for_work((found - done) * width, budget);
        if crew.size() == 1 {
            block.clear();
            for &tuple in &numbering.tuples[done..] {
                let output = expander.output(tuple);
                let join = expander.moves(tuple, &mut block).map_err(at_size)?;
                rows.push((output, join.shape_in(&mut builder), join.letters.len()));
                if block.len() + rows.len() >= BLOCK_MOVES {
                    break;
                }
            }
            numbering.prefetch(&block);
            let mut targets = block.iter();
            for (output, shape, width) in rows.drain(..) {
                builder.push_shaped(
                    output,
                    shape,
                    targets.by_ref().take(width).map(|&target| numbering.number(target)),
                );
            }
        } else {
            while parts.len() < crew.size() {
                parts.push(Part::new(tuples.expander(&budget.for_helper())?));
            }
            let batch = done..found.min(done + crew.size() * SHARED_BATCH_MOVES.div_ceil(width));
            let expanded =
                crew.run(&mut parts, |member, part| part.expand(crew.part(&batch, member), &numbering));
            expanded.into_iter().try_for_each(|result| result.map_err(at_size))?;
            parts.iter_mut().for_each(|part| part.commit(&mut numbering, &mut builder));
        }
        let work = builder.move_count() - moves_before + builder.state_count() - done;
        meter.tick(work, || (numbering.tuples.len(), builder.bytes() + numbering.bytes()))?;
    }
    Ok(builder.finish())
}

impl<'a> Part<'a> {
    fn new(expander: Expander<'a>) -> Self {
        let (rows, targets, unknown, positions, block) = Default::default();
        Self { expander, rows, targets, unknown, positions, block }
    }

    fn expand(&mut self, states: std::ops::Range<usize>, numbering: &Numbering) -> Result<(), Exceeded> {
        let tuples = &numbering.tuples[states];
        for (count, &tuple) in (1..).zip(tuples) {
            let output = self.expander.output(tuple);
            self.rows.push((output, self.expander.moves(tuple, &mut self.block)?.clone()));
            if self.block.len() >= BLOCK_MOVES || count == tuples.len() {
                numbering.prefetch(&self.block);
                for target in self.block.drain(..) {
                    let number = numbering.find(target).unwrap_or_else(|| {
                        self.unknown.push(target);
                        self.positions.push(self.targets.len());
                        0
                    });
                    self.targets.push(number);
                }
            }
        }
        Ok(())
    }

    fn commit(&mut self, numbering: &mut Numbering, builder: &mut Builder) {
        for (tuples, positions) in self.unknown.chunks(BLOCK_MOVES).zip(self.positions.chunks(BLOCK_MOVES)) {
            numbering.prefetch(tuples);
            tuples
                .iter()
                .zip(positions)
                .for_each(|(&tuple, &position)| self.targets[position] = numbering.number(tuple));
        }
        let mut targets = &self.targets[..];
        for (output, join) in self.rows.drain(..) {
            let (row, rest) = targets.split_at(join.letters.len());
            let shape = join.shape_in(builder);
            builder.push_shaped(output, shape, row.iter().copied());
            targets = rest;
        }
        self.targets.clear();
        self.unknown.clear();
        self.positions.clear();
    }
}
