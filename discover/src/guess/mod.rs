//! Guesses an automaton from the first terms of a sequence, and tries it on the rest.

mod error;
mod learn;
mod samples;
mod tree;

use filbert_automata::{Artifact, Automaton, Context, Direction, Kind, Track};
use filbert_prover::{Job, Operation, run_job};

use crate::Terms;
pub use error::GuessError;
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
    /// What the attempts show.
    pub conclusion: Conclusion,
}

/// One automaton, learned from the first terms and tried on them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attempt {
    /// How many terms it was learned from.
    pub learned_from: usize,
    /// Of the minimal automaton.
    pub states: usize,
    /// How many terms it gets right before its first mistake. `None` if learning was given up at `states` states.
    pub right: Option<usize>,
}

/// What the terms suggest about the sequence.
#[derive(Clone, Debug)]
pub enum Conclusion {
    /// This gives every term, most of all those that it was not learned from. Nothing is proved.
    Guess(Artifact),
    /// No guess gave every term, and one from more terms might.
    TooFewTerms,
    /// More terms keep giving more states, as they do for a sequence that is not automatic.
    KeepsGrowing,
}

/// Learns an automaton from ever more of `terms`, until one gives them all.
///
/// A [`Kind::Relation`] accepts the pairs (n, a(n)), and a [`Kind::Word`] gives the output a(n) on n. Both read
/// numbers as `track` does.
pub fn guess(terms: &Terms, track: &Track, kind: Kind, context: &Context) -> Result<Guesses, GuessError> {
    let is_lsd = track.direction() == Some(Direction::Lsd);
    let msd = if is_lsd { track.reversed(context)? } else { track.clone() };
    let mut held = [(); 3].map(|()| context.meter());
    held[0].hold(0, terms.values.iter().map(|value| 48 + value.bits() as usize / 8).sum())?;
    let samples = Samples::new(terms, &msd, kind, context, &mut held[1])?;
    let trees = Trees::new(&samples, &mut held[2])?;
    let total = terms.values.len();
    let mut attempts = Vec::new();
    for learned_from in shares(total) {
        let learned = learn::learn(&samples, &trees, learned_from, context)?;
        let automaton = match learned {
            Ok(automaton) => automaton,
            Err(states) => {
                attempts.push(Attempt { learned_from, states, right: None });
                break;
            }
        };
        let right = samples.right(&automaton, context)?;
        attempts.push(Attempt { learned_from, states: automaton.state_count(), right: Some(right) });
        if right == total {
            return Ok(Guesses {
                attempts,
                conclusion: Conclusion::Guess(in_direction(automaton, is_lsd, context)?),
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

fn in_direction(msd: Automaton, is_lsd: bool, context: &Context) -> Result<Artifact, GuessError> {
    let artifact = Artifact::new(msd, context)?;
    if !is_lsd {
        return Ok(artifact);
    }
    let reversed =
        run_job(&Job::Compute(Operation::Reverse), &[artifact], &filbert_prover::Context::new(context));
    reversed.ok().and_then(|outcome| outcome.artifact).ok_or(GuessError::Reversal)
}

#[cfg(test)]
mod tests;
