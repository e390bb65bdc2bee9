//! The table of a product under construction, filled by one thread or from the chunks of several.

use std::sync::Arc;

use super::numbering::{Numberer, Numbering, Slots};
use crate::product::join::Join;
use crate::product::tuples::{BLOCK, Expander, Tuple};
use crate::{Builder, Exceeded, Output, StateId};

pub(super) struct Table {
    pub(super) builder: Builder,
    /// The output, shape and width of the states whose targets are in `block`.
    rows: Vec<(Output, u32, usize)>,
    block: Vec<Tuple>,
}

/// A run of states that one thread expands.
#[derive(Default)]
pub(super) struct Chunk {
    pub(super) tuples: Vec<Tuple>,
    /// The targets that had no number yet.
    pub(super) unknown: Vec<Tuple>,
    /// Where those belong in `targets`.
    gaps: Vec<usize>,
    /// The output, shape and width of each state. A shape with no number yet comes as its join.
    heads: Vec<(Output, Result<u32, Arc<Join>>, usize)>,
    targets: Vec<StateId>,
    block: Vec<Tuple>,
}

impl Chunk {
    /// Expands its states, and looks their targets up.
    pub(super) fn expand(&mut self, expander: &mut Expander, known: &Slots) -> Result<(), Exceeded> {
        let Self { tuples, unknown, gaps, heads, targets, block } = self;
        for (count, &tuple) in (1..).zip(&*tuples) {
            let output = expander.output(tuple);
            let join = expander.moves(tuple, block)?;
            heads.push((output, join.known_shape().ok_or_else(|| join.clone()), join.letters.len()));
            if block.len() >= BLOCK || count == tuples.len() {
                known.prefetch(block);
                targets.extend((targets.len()..).zip(block.iter()).map(|(position, &target)| {
                    known.find(target).unwrap_or_else(|| {
                        unknown.push(target);
                        gaps.push(position);
                        0
                    })
                }));
                block.clear();
            }
        }
        Ok(())
    }
}

impl Table {
    pub(super) fn new(builder: Builder) -> Self {
        Self { builder, rows: Vec::new(), block: Vec::new() }
    }

    /// The moves of a state, on average. It is not 0.
    pub(super) fn width(&self) -> usize {
        self.builder.move_count() / self.builder.state_count().max(1) + 1
    }

    /// Adds the next few states, and numbers their targets.
    #[inline]
    pub(super) fn advance(
        &mut self,
        expander: &mut Expander,
        numbering: &mut Numbering,
    ) -> Result<(), Exceeded> {
        let Self { builder, rows, block } = self;
        block.clear();
        for &tuple in &numbering.tuples[builder.state_count()..] {
            let output = expander.output(tuple);
            let join = expander.moves(tuple, block)?;
            rows.push((output, join.shape_in(builder), join.letters.len()));
            if block.len() + rows.len() >= BLOCK {
                break;
            }
        }
        let mut numberer = numbering.with_room(block.len())?;
        numberer.slots.prefetch(block);
        let mut targets = &block[..];
        for (output, shape, width) in rows.drain(..) {
            let (row, rest) = targets.split_at(width);
            builder.push_shaped(output, shape, row.iter().map(|&target| numberer.number(target)));
            targets = rest;
        }
        Ok(())
    }

    /// Adds the states of the next chunk, and numbers the targets that it did not find.
    pub(super) fn commit(&mut self, chunk: &mut Chunk, numberer: &mut Numberer) {
        let Chunk { unknown, gaps, heads, targets, .. } = chunk;
        let start = self.builder.move_count();
        let mut rest = &targets[..];
        for (output, shape, width) in heads.drain(..) {
            let shape = shape.unwrap_or_else(|join| join.shape_in(&mut self.builder));
            let row = rest.split_off(..width).expect("each move has a target");
            self.builder.push_shaped(output, shape, row.iter().copied());
        }
        let built = self.builder.targets_from(start);
        for (tuples, gaps) in unknown.chunks(BLOCK).zip(gaps.chunks(BLOCK)) {
            numberer.slots.prefetch(tuples);
            tuples.iter().zip(gaps).for_each(|(&tuple, &gap)| built[gap] = numberer.number(tuple));
        }
        targets.clear();
        gaps.clear();
        unknown.clear();
    }
}
