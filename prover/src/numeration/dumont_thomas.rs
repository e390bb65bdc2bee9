//! The Dumont-Thomas system of a morphism M: digit i leads from the letter a to letter i of M(a), and the valid words
//! are the paths from the letter 0. The path of rank n ends in letter n of M's fixed point.
//!
//! The adder is the sequence automaton of Carton, Couvreur, Delacourt and Ollinger. A state holds what the prefixes of
//! x + y − z are worth with 0, 1, 2, … digits to come. That sequence obeys the recurrence of the lengths of the images,
//! so its first terms stand for it. If that recurrence is Pisot's, finitely many such states can still reach 0.

use filbert_automata::{Alphabet, Automaton, Builder, Context, Direction, Exceeded, Kind, Limit, StateId};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::order;
use super::pisot::Counts;
use super::relations::{Relations, fails, holds};
use crate::Morphism;
use crate::error::{Error, Result};

/// A system whose first place values do not fit 64 bits has an adder with more states than there can be.
const OVERFLOW: Exceeded = Exceeded { limit: Limit::States, states: 0 };

/// x + y = z, on bare digits.
pub(crate) fn adder(morphism: &Morphism, context: &Context) -> Result<Automaton> {
    let paths = morphism.paths(context)?.map_err(Error::invalid)?;
    let valid = paths.map_outputs(Kind::Relation, |_| 1).into_minimal(context)?;
    let counts = Counts::of(&valid, context)?;
    let polynomial = counts.eventual_polynomial();
    if !polynomial.is_pisot(context)? {
        return Err(Error::gave_up(format!(
            "the lengths of the morphism's iterated images obey {polynomial}, which is not the minimal polynomial \
             of a Pisot number, so Filbert can build no adder for its system"
        )));
    }
    let digits = &valid.alphabet().tracks()[0];
    let track = &digits.in_system(Direction::Msd, "morphism", Some(&valid), context)?;
    let adder = Carries::new(&valid, &counts)?.adder(Alphabet::new(vec![track.clone(); 3])?, context)?;
    if !has_every_sum(&adder, Relations { track, context })? {
        return Err(Error::Broken("the adder of a morphism's system lacks a sum".to_owned()));
    }
    Ok(adder.relabelled(Alphabet::new(vec![digits.clone(); 3])?))
}

/// The first terms of a sequence that obeys the recurrence.
type Terms = Vec<i128>;

struct Carries<'a> {
    valid: &'a Automaton,
    /// The next term is the sum of the last ones, times these.
    recurrence: Terms,
    /// For each state of the valid words, how many words of each length it accepts.
    counts: Vec<Terms>,
    /// For each such state and each of its digits, what the digit is worth.
    weights: Vec<Vec<Terms>>,
    /// A sequence that gets this large is taken to keep its sign.
    far: i128,
}

impl<'a> Carries<'a> {
    fn new(valid: &'a Automaton, Counts { polynomial, first }: &Counts) -> Result<Self> {
        let small = |number: &BigInt| number.to_i64().map(i128::from).ok_or(OVERFLOW);
        let recurrence = polynomial[..first.len()].iter().map(|a| small(&-a)).collect::<Result<_, _>>()?;
        let counts_from = |state| first.iter().map(|counts| small(&counts[state as usize])).collect();
        let counts: Vec<Terms> = valid.states().map(counts_from).collect::<Result<_, _>>()?;
        let weights_in = |state| {
            let mut passed = vec![0; first.len()];
            let weight = |&target: &StateId| {
                let more =
                    passed.iter().zip(&counts[target as usize]).map(|(sum, count)| sum + count).collect();
                std::mem::replace(&mut passed, more)
            };
            valid.row(state).targets.iter().map(weight).collect()
        };
        let weights = valid.states().map(weights_in).collect();
        let far = counts.iter().flatten().max().map_or(0, |most| most << 32);
        Ok(Self { valid, recurrence, counts, weights, far })
    }

    fn adder(&self, alphabet: Alphabet, context: &Context) -> Result<Automaton> {
        let (order, radix) = (self.recurrence.len(), self.valid.alphabet().size());
        // A state is its terms, and then the states of the valid words of x, y and z.
        let mut next = vec![0; order + 3];
        let mut states = vec![next.clone()];
        let mut ids: FxHashMap<Terms, Option<StateId>> = FxHashMap::from_iter([(next.clone(), Some(0))]);
        let (mut builder, mut meter, mut row) =
            (Builder::new(alphabet, Kind::Relation), context.meter(), vec![]);
        while let Some(mut state) = states.get_mut(builder.state_count()).map(std::mem::take) {
            let is_sum = state[0] == 0;
            self.shift(&mut state[..order]).ok_or(OVERFLOW)?;
            let moves = |track: usize| {
                let from = state[order + track] as StateId;
                self.valid.row(from).moves().zip(&self.weights[from as usize])
            };
            for (((x, to_x), of_x), ((y, to_y), of_y)) in moves(0).flat_map(|x| moves(1).map(move |y| (x, y)))
            {
                for ((z, to_z), of_z) in moves(2) {
                    (0..order).for_each(|k| next[k] = state[k] + of_x[k] + of_y[k] - of_z[k]);
                    next[order..].copy_from_slice(&[to_x, to_y, to_z].map(i128::from));
                    let target = ids.get(&next).copied().unwrap_or_else(|| {
                        let id = self.may_reach_zero(&next).then_some(states.len() as StateId);
                        states.extend(id.map(|_| next.clone()));
                        *ids.entry(next.clone()).or_insert(id)
                    });
                    row.extend(target.map(|target| ((x * radix + y) * radix + z, target)));
                }
                meter.tick(8 * order * radix as usize, || {
                    (states.len(), builder.bytes() + 32 * row.len() + ids.len() * (96 + 24 * next.len()))
                })?;
            }
            builder.push_state(is_sum.into(), row.drain(..));
        }
        drop((states, ids, meter));
        Ok(builder.finish().into_minimal(context)?)
    }

    /// Drops the first term, and adds the next one.
    fn shift(&self, terms: &mut [i128]) -> Option<()> {
        let add = |sum: i128, (a, term): (&i128, &i128)| sum.checked_add(a.checked_mul(*term)?);
        terms[0] = self.recurrence.iter().zip(&*terms).try_fold(0, add)?;
        terms.rotate_left(1);
        Some(())
    }

    /// A suffix of length k from the state q is worth 0 to N_q(k) − 1.
    fn may_reach_zero(&self, state: &[i128]) -> bool {
        let (terms, contexts) = state.split_at(self.recurrence.len());
        let [x, y, z] = [0, 1, 2].map(|track| &self.counts[contexts[track] as usize]);
        let places = || 0..terms.len();
        !self.is_never_negative(places().map(|k| terms[k] - z[k]).collect())
            && !self.is_never_negative(places().map(|k| -terms[k] - x[k] - y[k]).collect())
    }

    /// Such a sequence is cβᵏ and a part that dies out, so it ends as 0 or leaves every bound with the sign of c. To
    /// stop at `far` could only lose sums, which [`has_every_sum`] would find.
    fn is_never_negative(&self, mut terms: Terms) -> bool {
        while terms.iter().all(|&term| term >= 0) {
            if terms[0] > self.far || terms.iter().all(|&term| term == 0) || self.shift(&mut terms).is_none()
            {
                return true;
            }
        }
        false
    }
}

/// By induction on y, for a relation that accepts nothing but sums.
fn has_every_sum(adder: &Automaton, numbers: Relations) -> Result<bool> {
    let zero = order::zero(numbers.track, numbers.context)?;
    let next = order::covering(&order::lexicographic(numbers.track, numbers.context)?, numbers.context)?;
    let base = [holds(&zero, &[1]), fails(adder, &[0, 1, 0])];
    let step =
        [holds(adder, &[0, 1, 2]), holds(&next, &[1, 3]), holds(&next, &[2, 4]), fails(adder, &[0, 3, 4])];
    Ok(numbers.solutions(1, &base)?.is_empty() && numbers.solutions(1, &step)?.is_empty())
}
