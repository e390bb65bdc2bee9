//! Searches a product for accepted words without keeping its moves.

use super::numbering::{Numberer, Numbering, Slots};
use super::traversal::{Chunk, Visitor, traverse};
use super::tuples::{Expander, Tuple, Tuples};
use crate::{Budget, Exceeded, Letter, StateId};

pub(super) fn first_words(
    tuples: &Tuples,
    most: usize,
    budget: &Budget,
) -> Result<Vec<Vec<Letter>>, Exceeded> {
    let accepting = if tuples.output(0, &mut Vec::new()) != 0 { vec![0] } else { Vec::new() };
    let mut search = Search { most, accepting, trail: Trail::default(), block: Block::default() };
    traverse(tuples, &mut search, budget)?;
    Ok(search.accepting.iter().take(most).map(|&state| search.trail.word(state)).collect())
}

struct Search {
    most: usize,
    accepting: Vec<StateId>,
    trail: Trail,
    block: Block,
}

/// Some moves: the source and letter of each, and its target.
#[derive(Default)]
struct Block {
    moves: Vec<(StateId, Letter)>,
    targets: Vec<Tuple>,
}

impl Block {
    /// Takes the moves of as many of `tuples` as fit, and returns their number. The first is state `first`.
    #[inline]
    fn fill(&mut self, first: usize, tuples: &[Tuple], expander: &mut Expander) -> Result<usize, Exceeded> {
        self.moves.clear();
        self.targets.clear();
        let mut count = 0;
        while count < tuples.len() && count + self.targets.len() < Slots::BLOCK {
            let join = expander.moves(tuples[count], &mut self.targets)?;
            self.moves.extend(join.letters.iter().map(|&letter| ((first + count) as StateId, letter)));
            count += 1;
        }
        Ok(count)
    }
}

#[derive(Default)]
struct Leads {
    /// The move to each unknown target.
    moves: Vec<(StateId, Letter)>,
    block: Block,
}

impl Search {
    #[inline]
    fn follow(
        &mut self,
        moves: &[(StateId, Letter)],
        targets: &[Tuple],
        expander: &mut Expander,
        numberer: &mut Numberer,
    ) {
        numberer.slots.prefetch(targets);
        for (&(source, letter), &target) in moves.iter().zip(targets) {
            let state = numberer.number(target);
            if state as usize > self.trail.len() {
                self.trail.push(source, letter);
                if expander.output(target) != 0 {
                    self.accepting.push(state);
                }
            }
        }
    }
}

impl Visitor for Search {
    type Notes = Leads;

    fn visit(
        &mut self,
        first: usize,
        expander: &mut Expander,
        numbering: &mut Numbering,
    ) -> Result<(usize, usize), Exceeded> {
        let mut block = std::mem::take(&mut self.block);
        let states = block.fill(first, &numbering.tuples[first..], expander)?;
        self.follow(&block.moves, &block.targets, expander, &mut numbering.with_room(block.targets.len()));
        self.block = block;
        Ok((states, self.block.targets.len()))
    }

    fn expand(chunk: &mut Chunk<Leads>, expander: &mut Expander, known: &Slots) -> Result<(), Exceeded> {
        let Leads { moves, block } = &mut chunk.notes;
        let mut done = 0;
        while done < chunk.tuples.len() {
            done += block.fill(chunk.first + done, &chunk.tuples[done..], expander)?;
            chunk.moves += block.targets.len();
            known.prefetch(&block.targets);
            for (&lead, &target) in block.moves.iter().zip(&block.targets) {
                if known.find(target).is_none() {
                    moves.push(lead);
                    chunk.unknown.push(target);
                }
            }
        }
        Ok(())
    }

    fn commit(&mut self, chunk: &mut Chunk<Leads>, expander: &mut Expander, numberer: &mut Numberer) {
        for (moves, targets) in chunk.notes.moves.chunks(Slots::BLOCK).zip(chunk.unknown.chunks(Slots::BLOCK))
        {
            if !self.is_done() {
                self.follow(moves, targets, expander, numberer);
            }
        }
        chunk.notes.moves.clear();
    }

    fn is_done(&self) -> bool {
        self.accepting.len() >= self.most
    }

    fn bytes(&self) -> usize {
        self.trail.len() * 16
    }
}

/// How a search first reached each state but state 0.
#[derive(Default)]
pub(crate) struct Trail(Vec<(StateId, Letter)>);

impl Trail {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn push(&mut self, source: StateId, letter: Letter) {
        self.0.push((source, letter));
    }

    pub(crate) fn word(&self, mut state: StateId) -> Vec<Letter> {
        let mut word = Vec::new();
        while state != 0 {
            let (source, letter) = self.0[state as usize - 1];
            word.push(letter);
            state = source;
        }
        word.reverse();
        word
    }
}
