//! An automaton as numbers. "First" and "least" mean by length, and then digit by digit from the most significant end.

use std::sync::PoisonError;

use filbert_automata::Context;
use filbert_prover::inspect::{
    Difference, Evaluator, InspectError, Numeral, first_tuples, least_difference, output_within, tuples_at,
};
use num_bigint::BigInt;

use super::Automaton;
use crate::error::{Error, Result, fail};

/// The place values of numbers up to this size take little time and memory, so they need no limits and can be kept.
const MOST_KEPT_BITS: u64 = 512;

impl Automaton {
    /// Whether a relation holds of these numbers, one for each track.
    pub fn accepts(&self, numbers: &[BigInt]) -> Result<bool> {
        self.require_relation()?;
        if self.output(numbers)?.is_some_and(|output| output != 0) {
            return Ok(true);
        }
        // An automaton from a file or a regular expression may accept the numbers only with zeros added.
        let automaton = self.artifact.automaton();
        let tracks = automaton.alphabet().tracks();
        let direction = tracks.first().and_then(|track| track.direction());
        let ignores_padding = direction.is_some_and(|direction| {
            tracks.iter().all(|track| track.direction() == Some(direction))
                && *self.ignores_padding.get_or_init(|| automaton.is_closed_under_padding(direction))
        });
        Ok(!ignores_padding && !self.tuples_at(numbers, 1)?.is_empty())
    }

    /// A word's output at one index for each track, or `None` where it is undefined.
    pub fn output(&self, indices: &[BigInt]) -> Result<Option<i32>> {
        let automaton = self.artifact.automaton();
        if indices.iter().any(|index| index.bits() > MOST_KEPT_BITS) {
            return Ok(output_within(automaton, indices, &self.budget())?);
        }
        let mut kept = self.evaluator.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(kept.get_or_insert_with(|| Evaluator::new(automaton, &Context::default())).output(indices)?)
    }

    /// The outputs of a word on one track at 0, 1, 2 and so on, for ever. The time limit holds for them all together.
    pub fn terms(&self) -> impl Iterator<Item = Result<Option<i32>>> + use<> {
        let (artifact, budget) = (self.artifact.clone(), self.budget());
        (0u64..).map(move |index| Ok(output_within(artifact.automaton(), &[index.into()], &budget)?))
    }

    /// The first `count` tuples that a relation accepts, or all if there are fewer.
    pub fn tuples(&self, count: usize) -> Result<Vec<Vec<Numeral>>> {
        self.require_relation()?;
        Ok(first_tuples(self.artifact.automaton(), count, &self.budget())?)
    }

    /// The first `count` tuples that a relation accepts and that start with `arguments`.
    pub fn tuples_at(&self, arguments: &[BigInt], count: usize) -> Result<Vec<Vec<Numeral>>> {
        self.require_relation()?;
        Ok(tuples_at(self.artifact.automaton(), arguments, count, &self.budget())?)
    }

    /// The least tuple on which the two differ, among the valid words if there is one there, or `None` if they are
    /// equal. The inner error says why their kinds or tracks do not match.
    pub fn difference(&self, other: &Self) -> Result<Result<Option<Difference>, String>> {
        match least_difference(self.artifact.automaton(), other.artifact.automaton(), &self.budget()) {
            Err(InspectError::Unfit(cause)) => Ok(Err(cause)),
            found => Ok(Ok(found?)),
        }
    }

    /// The first `count` lines `(n, a(n))` of an OEIS b-file: of a word or a function from its first index, and of a
    /// set in order, from index 1.
    pub fn b_file(&self, count: usize) -> Result<impl Iterator<Item = Result<(BigInt, BigInt)>>> {
        let (name, automaton, budget) = (&self.name, self.artifact.automaton(), self.budget());
        if !self.reads_numbers() {
            fail!("`{name}` has a track with no number system");
        }
        let value = move |numeral: &Numeral| match &numeral.value {
            Some(value) => Ok(value.clone()),
            None => fail!("`{name}` accepts {numeral}, which is not a number"),
        };
        let lines: Box<dyn Iterator<Item = _>> = match (self.is_word(), self.variables.len()) {
            (true, 1) => {
                Box::new(self.terms().take(count).enumerate().map(move |(index, term)| match term? {
                    Some(output) => Ok((index.into(), output.into())),
                    None => fail!("`{name}` is undefined at {index}"),
                }))
            }
            (false, 1) => {
                let elements = (1u64..).zip(self.tuples(count)?);
                Box::new(elements.map(move |(index, tuple)| Ok((index.into(), value(&tuple[0])?))))
            }
            (false, 2) => {
                let domain = automaton.without_tracks(&[1], &budget).and_then(|nfa| nfa.determinize(&budget));
                let arguments = first_tuples(&domain.map_err(Error::new)?, count, &budget)?;
                let mut next = None::<BigInt>;
                Box::new(arguments.into_iter().map(move |argument| {
                    let argument = value(&argument[0])?;
                    // A negative base lists its numbers out of order, so a jump need not be a gap.
                    if let Some(next) = next.replace(&argument + 1).filter(|next| *next < argument)
                        && tuples_at(automaton, std::slice::from_ref(&next), 1, &budget)?.is_empty()
                    {
                        fail!("`{name}` has no value at {next}, and a b-file has no gaps");
                    }
                    match &tuples_at(automaton, std::slice::from_ref(&argument), 2, &budget)?[..] {
                        [only] => Ok((argument, value(&only[1])?)),
                        _ => fail!("`{name}` is not a function of its first track: it has several values at {argument}"),
                    }
                }))
            }
            _ => fail!("a b-file needs a word or a set on one track, or a function on two"),
        };
        Ok(lines)
    }

    fn require_relation(&self) -> Result<()> {
        if self.is_word() {
            fail!("`{}` is a word, which has outputs and accepts nothing", self.name);
        }
        Ok(())
    }
}
