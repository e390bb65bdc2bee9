//! Guesses an automaton from the first terms of a sequence, and tries it on the rest.

mod error;
mod learn;
mod samples;
mod set;
mod tree;

use filbert_automata::{Artifact, Automaton, Context, Direction, Kind, Track};
use filbert_prover::{Job, Operation, run_job};
use num_bigint::BigInt;

use crate::{Data, Terms};
pub use error::GuessError;
use samples::{Form, Samples};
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

/// Learns an automaton from ever more of `terms`, until one gives them all. This suits a caller that goes on to prove
/// it; [`guess_until_settled`] asks for more evidence.
///
/// A [`Kind::Relation`] accepts the pairs (n, a(n)), and a [`Kind::Word`] gives the output a(n) on n. Both read
/// numbers as `track` does.
pub fn guess(terms: &Terms, track: &Track, kind: Kind, context: &Context) -> Result<Guesses, GuessError> {
    let (form, tracks) = if kind == Kind::Word { (Form::Word, 1) } else { (Form::Function, 2) };
    search(indexed(terms), &vec![track.clone(); tracks], form, false, context)
}

/// As [`guess()`], but a guess counts only once its number of states has settled: the terms whose indices are a digit
/// shorter must give as many.
///
/// There is one of `tracks` for each index, and in a relation one more for the term. A set has one, and is a relation.
pub fn guess_until_settled(
    data: &Data,
    tracks: &[Track],
    kind: Kind,
    context: &Context,
) -> Result<Guesses, GuessError> {
    let refuse = |cause: &str| Err(GuessError::Tracks(cause.to_owned()));
    let form = match (data, kind) {
        (Data::Set(_), Kind::Word) => return refuse("a set is a relation, and no word"),
        (Data::Set(_), _) => Form::Set,
        (_, Kind::Word) => Form::Word,
        _ => Form::Function,
    };
    let is_negative = |track: &Track| track.system().is_some_and(|system| system.name.starts_with("neg_"));
    if tracks.len() != data.arguments() + usize::from(form == Form::Function) {
        return refuse("there must be a number system for each track");
    } else if tracks.iter().any(|track| track.direction() != tracks[0].direction()) {
        return refuse("the number systems must all be msd, or all be lsd");
    } else if form == Form::Set && is_negative(&tracks[0]) {
        return refuse("a set needs a system with no negative numbers");
    }
    match data {
        Data::Sequence(terms) => search(indexed(terms), tracks, form, true, context),
        Data::Set(elements) => search(
            elements.iter().map(|element| (vec![element.clone()], element)),
            tracks,
            form,
            true,
            context,
        ),
        Data::Table(rows) => {
            let terms = rows.iter().filter_map(|row| row.split_last());
            search(terms.map(|(term, indices)| (indices.to_vec(), term)), tracks, form, true, context)
        }
    }
}

fn indexed(terms: &Terms) -> impl Iterator<Item = (Vec<BigInt>, &BigInt)> {
    terms.values.iter().enumerate().map(|(position, term)| (vec![&terms.offset + position], term))
}

fn search<'a>(
    terms: impl Iterator<Item = (Vec<BigInt>, &'a BigInt)>,
    tracks: &[Track],
    form: Form,
    must_settle: bool,
    context: &Context,
) -> Result<Guesses, GuessError> {
    let is_lsd = tracks[0].direction() == Some(Direction::Lsd);
    let msd = |track: &Track| if is_lsd { track.reversed(context) } else { Ok(track.clone()) };
    let tracks: Vec<Track> = tracks.iter().map(msd).collect::<Result<_, _>>()?;
    let mut held = [(); 2].map(|()| context.meter());
    let samples = &Samples::new(terms, &tracks, form, context, &mut held[0])?;
    let mut trees = Trees::new(samples, &mut held[1])?;
    let (total, earlier) = (samples.words.len(), samples.one_digit_earlier);
    let (mut attempts, mut is_unsettled) = (Vec::new(), false);
    for learned_from in shares(total) {
        let (last, automaton) = attempt(samples, &mut trees, learned_from, context)?;
        attempts.push(last);
        let Some(automaton) = automaton else { break };
        if last.right != Some(total) {
            continue;
        }
        // Terms that bring no new digit may have no way to need a new state.
        if must_settle && learned_from > earlier {
            if earlier > 0 && attempts.iter().all(|other| other.learned_from != earlier) {
                attempts.push(attempt(samples, &mut trees, earlier, context)?.0);
                attempts.sort_by_key(|attempt| attempt.learned_from);
            }
            is_unsettled =
                !attempts.iter().any(|other| other.learned_from == earlier && other.states >= last.states);
        }
        if is_unsettled {
            break;
        }
        return Ok(Guesses {
            attempts,
            conclusion: Conclusion::Guess(in_direction(automaton, is_lsd, context)?),
        });
    }
    let grows = match attempts[..] {
        [.., Attempt { right: None, .. }] => true,
        [.., quarter, _, last] => 4 * last.states > 5 * quarter.states,
        _ => false,
    };
    let is_growing = (grows || is_unsettled) && total >= FEWEST_TO_JUDGE;
    Ok(Guesses {
        attempts,
        conclusion: if is_growing { Conclusion::KeepsGrowing } else { Conclusion::TooFewTerms },
    })
}

/// Learns from the first terms, and tries the result on them all. There is no automaton if learning was given up.
fn attempt(
    samples: &Samples,
    trees: &mut Trees,
    learned_from: usize,
    context: &Context,
) -> Result<(Attempt, Option<Automaton>), GuessError> {
    if samples.form == Form::Set {
        trees.know(&set::known_numbers(samples, learned_from, context)?);
    }
    let automaton = match learn::learn(samples, trees, learned_from, context)? {
        Ok(automaton) => automaton,
        Err(states) => return Ok((Attempt { learned_from, states, right: None }, None)),
    };
    let right = match samples.form {
        Form::Set => set::right(samples, &trees.words.automaton(&samples.alphabet), &automaton, context)?,
        _ => samples.right(&automaton, context)?,
    };
    Ok((Attempt { learned_from, states: automaton.state_count(), right: Some(right) }, Some(automaton)))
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
