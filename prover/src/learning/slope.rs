//! The pairs (n, ⌊n/γ⌋), for a number γ = [a₀; a₁, …] whose continued fraction is purely periodic. `beatty` reduces every
//! slope and offset to one of these.
//!
//! A guess is proved by Euclid's algorithm. If γ = a + 1/δ, then x < yγ exactly if y > 0 and there is no r with
//! x = ay + r and y < rδ. One period of such steps leads from γ back to γ and makes x + y smaller, so just one relation is
//! left as it is by them. Each step is a product with a linear atom, and a projection.

use filbert_automata::{Artifact, Automaton, Direction, Letter};
use num_bigint::BigInt;

use super::function::{COUNTEREXAMPLES, Function, GaveUp, learn};
use super::sums::Sums;
use super::{direction_of_naturals, turned};
use crate::SystemSpec;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::Hints;
use crate::numeration::relations::{Relations, fails, holds};
use crate::numeration::{valid_words, zero};

/// The certificate is the relation x < yγ.
pub(crate) fn multiples(
    period: &[u32],
    spec: &SystemSpec,
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<Automaton> {
    if period.is_empty() || period.iter().any(|&term| term == 0 || term > 1 << 16) {
        return Err(Error::invalid("the period of a continued fraction needs terms from 1 to 65536"));
    }
    let track = context.system(spec, inputs)?.track().clone();
    let direction = direction_of_naturals(&track, "beatty")?;
    let system = context.system(&SystemSpec { direction: Direction::Msd, ..spec.clone() }, inputs)?;
    let numbers = Relations { track: system.track(), context };
    let (valid, zero) = (valid_words(numbers.track, context)?, zero(numbers.track, context)?);
    let (less, next) = (system.less_than(context)?, system.equation(&[-1, 1], 1, context)?);
    let division = |&term: &u32| system.equation(&[1, -(term as i32), -1], 0, context);
    let divisions: Vec<Automaton> = period.iter().map(division).collect::<Result<_>>()?;

    let mut convergents = Convergents::new(period);
    let function = Function { summed: &valid, finish: &mut |n| convergents.floor_of_quotient(n) };
    // In a system that fits, it is about as large as the adder.
    let most_states = 2_000 + 20 * system.adder(context)?.state_count();
    let (mut ranks, mut below) = (Sums::new(&valid, context), None);
    let learned = learn(numbers, function, most_states, |guess, share| {
        let numbers = Relations { context: share, ..numbers };
        let mut value = |word: &[Letter]| ranks.extend_to(word.len()).map(|()| ranks.before(0, word, 0));
        let mut suspects = Vec::new();
        // A search finds most mistakes, and cannot blow up as a projection can: the floor stays, or goes up by 1.
        let gap = [
            holds(guess, &[0, 1]),
            holds(&next, &[0, 2]),
            holds(&next, &[1, 3]),
            fails(guess, &[2, 1]),
            fails(guess, &[2, 3]),
        ];
        for words in numbers.solutions(COUNTEREXAMPLES, &gap)? {
            suspects.extend([value(&words[0])?, value(&words[2])?]);
        }
        if !suspects.is_empty() {
            return Ok(suspects);
        }
        let guessed = numbers.exists(2, &[holds(guess, &[0, 2]), holds(&less, &[2, 1])])?;
        let stepped = divisions.iter().try_rfold(guessed.clone(), |below, division| {
            let above = numbers.exists(2, &[holds(division, &[0, 1, 2]), holds(&below, &[1, 2])])?;
            numbers.join(&[fails(&above, &[0, 1]), fails(&zero, &[1])])
        })?;
        for (one, other) in [(&guessed, &stepped), (&stepped, &guessed)] {
            for pair in numbers.solutions(COUNTEREXAMPLES, &[holds(one, &[0, 1]), fails(other, &[0, 1])])? {
                suspects.extend(dividends(value(&pair[0])?, value(&pair[1])?, period));
            }
        }
        below = Some(guessed);
        Ok(suspects)
    })?;
    let (learned, below) = match (learned, below) {
        (Ok(learned), Some(below)) => (learned, below),
        (learned, _) => {
            let GaveUp(states) = learned.err().unwrap_or(GaveUp(0));
            return Err(Error::gave_up(format!(
                "no automaton for this slope was found in {track}: the guesses kept growing, to {states} states. \
                 The place values must grow as the powers of a unit in the slope's field; with no system, beatty \
                 defines one in which they do"
            )));
        }
    };
    // The learned function has no second value, so it is the one that gives `below`.
    hints.guess(&below, context);
    turned(&learned, direction, context)
}

/// If the steps change a guess at (x, y), it is wrong at x or at the x to which they lead.
fn dividends(mut x: BigInt, mut y: BigInt, period: &[u32]) -> Vec<BigInt> {
    let first = x.clone();
    for &term in period {
        (x, y) = (y.clone(), x - y * term);
        if y < BigInt::ZERO {
            return vec![first];
        }
    }
    vec![first, x]
}

/// The last two convergents p/q of γ that were needed.
struct Convergents<'a> {
    terms: std::iter::Cycle<std::slice::Iter<'a, u32>>,
    numerators: [BigInt; 2],
    denominators: [BigInt; 2],
}

impl<'a> Convergents<'a> {
    fn new(period: &'a [u32]) -> Self {
        let (numerators, denominators) = ([0, 1].map(BigInt::from), [1, 0].map(BigInt::from));
        Self { terms: period.iter().cycle(), numerators, denominators }
    }

    /// For n < p, no integer lies between n/γ and nq/p.
    fn floor_of_quotient(&mut self, n: BigInt) -> BigInt {
        while self.numerators[1] <= n {
            let term = *self.terms.next().expect("the period has a term");
            for pair in [&mut self.numerators, &mut self.denominators] {
                let added = &pair[1] * term;
                pair[0] += added;
                pair.swap(0, 1);
            }
        }
        n * &self.denominators[1] / &self.numerators[1]
    }
}
