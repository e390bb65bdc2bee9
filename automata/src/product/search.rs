//! Searches a product for accepted words without keeping its moves.

use super::numbering::Numbering;
use super::tuples::Tuples;
use crate::{Budget, Exceeded, Letter, StateId};

pub(super) fn first_words(
    tuples: &Tuples,
    most: usize,
    budget: &Budget,
) -> Result<Vec<Vec<Letter>>, Exceeded> {
    let mut meter = budget.meter();
    let mut numbering = Numbering::new(tuples.bits);
    let mut expander = tuples.expander(budget)?;
    let mut trail = Trail::default();
    let mut words = Vec::new();
    let mut targets = Vec::new();
    let (mut expanded, mut tested) = (0, 0);
    loop {
        for (state, &tuple) in numbering.tuples.iter().enumerate().skip(tested) {
            if expander.output(tuple) != 0 {
                words.push(trail.word(state as StateId));
                if words.len() >= most {
                    return Ok(words);
                }
            }
        }
        tested = numbering.tuples.len();
        let Some(&tuple) = numbering.tuples.get(expanded) else { return Ok(words) };
        targets.clear();
        let join = expander.moves(tuple, &mut targets)?;
        numbering.prefetch(&targets);
        for (&letter, &target) in join.letters.iter().zip(&targets) {
            if numbering.number(target) as usize > trail.len() {
                trail.push(expanded as StateId, letter);
            }
        }
        expanded += 1;
        meter.tick(targets.len(), || (trail.len(), numbering.bytes() + trail.len() * 16))?;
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
