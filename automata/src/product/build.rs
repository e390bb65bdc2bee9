//! Builds the reachable part of a product.

use std::sync::Arc;

use super::join::Join;
use super::numbering::{Numberer, Numbering, Slots};
use super::traversal::{Chunk, Visitor, traverse};
use super::tuples::{Expander, Tuple, Tuples};
use crate::{Automaton, Budget, Builder, Exceeded, Output, StateId};

pub(super) fn reachable(tuples: &Tuples, budget: &Budget) -> Result<Automaton, Exceeded> {
    let builder = Builder::new(tuples.alphabet().clone(), tuples.kind);
    let mut table = Table { builder, rows: Vec::new(), block: Vec::new() };
    traverse(tuples, &mut table, budget)?;
    Ok(table.builder.finish().known_breadth_first())
}

struct Table {
    builder: Builder,
    /// The output, shape and width of the states whose targets are in `block`.
    rows: Vec<(Output, u32, usize)>,
    block: Vec<Tuple>,
}

#[derive(Default)]
struct Rows {
    /// The output, shape and width of each state. A shape with no number yet comes as its join.
    heads: Vec<(Output, Result<u32, Arc<Join>>, usize)>,
    targets: Vec<StateId>,
    /// Where the unknown targets belong in `targets`.
    gaps: Vec<usize>,
    block: Vec<Tuple>,
}

impl Visitor for Table {
    type Notes = Rows;

    #[inline]
    fn visit(
        &mut self,
        first: usize,
        expander: &mut Expander,
        numbering: &mut Numbering,
    ) -> Result<(usize, usize), Exceeded> {
        let Self { builder, rows, block } = self;
        block.clear();
        for &tuple in &numbering.tuples[first..] {
            let output = expander.output(tuple);
            let join = expander.moves(tuple, block)?;
            rows.push((output, join.shape_in(builder), join.letters.len()));
            if block.len() + rows.len() >= Slots::BLOCK {
                break;
            }
        }
        let mut numberer = numbering.with_room(block.len());
        numberer.slots.prefetch(block);
        let (states, mut targets) = (rows.len(), &block[..]);
        for (output, shape, width) in rows.drain(..) {
            let (row, rest) = targets.split_at(width);
            builder.push_shaped(output, shape, row.iter().map(|&target| numberer.number(target)));
            targets = rest;
        }
        Ok((states, block.len()))
    }

    fn expand(chunk: &mut Chunk<Rows>, expander: &mut Expander, known: &Slots) -> Result<(), Exceeded> {
        let Rows { heads, targets, gaps, block } = &mut chunk.notes;
        for (count, &tuple) in (1..).zip(&chunk.tuples) {
            let output = expander.output(tuple);
            let join = expander.moves(tuple, block)?;
            heads.push((output, join.known_shape().ok_or_else(|| join.clone()), join.letters.len()));
            if block.len() >= Slots::BLOCK || count == chunk.tuples.len() {
                known.prefetch(block);
                targets.extend((targets.len()..).zip(block.iter()).map(|(position, &target)| {
                    known.find(target).unwrap_or_else(|| {
                        chunk.unknown.push(target);
                        gaps.push(position);
                        0
                    })
                }));
                block.clear();
            }
        }
        chunk.moves = targets.len();
        Ok(())
    }

    fn commit(&mut self, chunk: &mut Chunk<Rows>, _: &mut Expander, numberer: &mut Numberer) {
        let Rows { heads, targets, gaps, .. } = &mut chunk.notes;
        let start = self.builder.move_count();
        let mut rest = &targets[..];
        for (output, shape, width) in heads.drain(..) {
            let shape = shape.unwrap_or_else(|join| join.shape_in(&mut self.builder));
            let row = rest.split_off(..width).expect("each move has a target");
            self.builder.push_shaped(output, shape, row.iter().copied());
        }
        let built = self.builder.targets_from(start);
        for (tuples, gaps) in chunk.unknown.chunks(Slots::BLOCK).zip(gaps.chunks(Slots::BLOCK)) {
            numberer.slots.prefetch(tuples);
            tuples.iter().zip(gaps).for_each(|(&tuple, &gap)| built[gap] = numberer.number(tuple));
        }
        targets.clear();
        gaps.clear();
    }

    fn is_done(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        self.builder.bytes()
    }
}
