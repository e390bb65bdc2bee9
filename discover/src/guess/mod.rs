//! Guesses an automaton from the first terms of a sequence, and tries it on the rest.

mod learn;
mod samples;
mod tree;

use filbert_automata::{Artifact, Automaton, Budget, Direction, Exceeded, Kind, Track};
use filbert_prover::Operation;
use num_bigint::BigInt;

use crate::Terms;
use samples::Samples;
use tree::Trees;

/// With fewer terms to learn from, or to try a guess on, agreement means nothing.
const FEWEST_LEARNED: usize = 8;
const FEWEST_TERMS: usize = 16;
/// With fewer terms, a count of states that grows says nothing about the sequence.
const FEWEST_TO_JUDGE: usize = 100;

/// What came of guessing from more and more of the terms.
#[derive(Clone, Debug)]
pub struct Guesses {
    /// In increasing order of terms learned from. If there is a guess, it is the last.
    pub attempts: Vec<Attempt>,
    pub conclusion: Conclusion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attempt {
    pub learned_from: usize,
    pub states: usize,
    /// How many terms it gets right before its first mistake. `None` if learning was given up at `states` states.
    pub right: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Conclusion {
    /// This gives every term, most of all those that it was not learned from. Nothing is proved.
    Guess(Artifact),
    TooFewTerms,
    /// More terms keep giving more states, as they do for a sequence that is not automatic.
    KeepsGrowing,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GuessError {
    #[error("{track} cannot write the index {index}")]
    Index { track: Track, index: BigInt },
    #[error("{track} cannot write {value}, the term at {index}")]
    Value { track: Track, index: BigInt, value: BigInt },
    #[error("the term at {0} is too large for the output of a word automaton, which has 32 bits")]
    Output(BigInt),
    #[error("the guess cannot be turned to read from its least significant digit")]
    Reversal,
    #[error("guessing {0}")]
    Exceeded(Exceeded),
}

/// The limit is in the message, so it is not also the error's source.
impl From<Exceeded> for GuessError {
    fn from(exceeded: Exceeded) -> Self {
        Self::Exceeded(exceeded)
    }
}

/// A [`Kind::Relation`] accepts the pairs (n, a(n)), and a [`Kind::Word`] gives the output a(n) on n. Both read
/// numbers as `track` does.
pub fn guess(terms: &Terms, track: &Track, kind: Kind, budget: &Budget) -> Result<Guesses, GuessError> {
    let is_lsd = track.direction() == Some(Direction::Lsd);
    let msd = if is_lsd { track.reversed(budget)? } else { track.clone() };
    let mut held = [(); 3].map(|()| budget.meter());
    held[0].hold(0, terms.values.iter().map(|value| 48 + value.bits() as usize / 8).sum())?;
    let samples = Samples::new(terms, &msd, kind, budget, &mut held[1])?;
    let trees = Trees::new(&samples, &mut held[2])?;
    let total = terms.values.len();
    let mut attempts = Vec::new();
    for learned_from in shares(total) {
        let learned = learn::learn(&samples, &trees, learned_from, budget)?;
        let automaton = match learned {
            Ok(automaton) => automaton,
            Err(states) => {
                attempts.push(Attempt { learned_from, states, right: None });
                break;
            }
        };
        let right = samples.right(&automaton, budget)?;
        attempts.push(Attempt { learned_from, states: automaton.state_count(), right: Some(right) });
        if right == total {
            return Ok(Guesses {
                attempts,
                conclusion: Conclusion::Guess(reading(automaton, is_lsd, budget)?),
            });
        }
    }
    let grows = match attempts[..] {
        [.., Attempt { right: None, .. }] => true,
        [.., quarter, _, last] => 4 * last.states > 5 * quarter.states,
        _ => false,
    };
    let is_growing = grows && total >= FEWEST_TO_JUDGE;
    Ok(Guesses {
        attempts,
        conclusion: if is_growing { Conclusion::KeepsGrowing } else { Conclusion::TooFewTerms },
    })
}

/// …, an eighth, a quarter, a half and three quarters of `total`.
fn shares(total: usize) -> Vec<usize> {
    let halves = (1..usize::BITS).rev().map(|halvings| total >> halvings);
    halves.chain([total * 3 / 4]).filter(|&share| share >= FEWEST_LEARNED && total >= FEWEST_TERMS).collect()
}

fn reading(msd: Automaton, is_lsd: bool, budget: &Budget) -> Result<Artifact, GuessError> {
    let artifact = Artifact::new(msd, budget)?;
    if !is_lsd {
        return Ok(artifact);
    }
    let reversed = filbert_prover::run(&Operation::Reverse, &[artifact], budget);
    reversed.ok().and_then(|outcome| outcome.artifact).ok_or(GuessError::Reversal)
}

#[cfg(test)]
mod tests;
