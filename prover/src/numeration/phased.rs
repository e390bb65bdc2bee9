//! Builds `Σ aᵢxᵢ = c` or `Σ aᵢxᵢ ≤ c` in an Ostrowski system of any period, with no adder.
//!
//! This is Frougny's construction, with the place in the continued fraction guessed. With k digits to come, the prefix of
//! the sum is worth u·qₖ + v·qₖ₋₁. It is cut off once no suffix can bring it back to c, which is proved in exact integers.
//! The errors qₖα − pₖ keep (u, v) near a line on which both have one sign, so O((Σ|aᵢ| + |c|)·Σ|aᵢ|) pairs are left for
//! each place. The result is then determinized.

use filbert_automata::{Alphabet, Automaton, Context, Exceeded, Letter, NfaBuilder, StateId};
use rustc_hash::FxHashMap;

use super::atom::Sense;
use super::ostrowski::Quotients;

/// Each state lists its letters, so wider atoms are composed from the adder.
pub(super) const MOST_LETTERS: u64 = 1 << 16;
/// A sum that is still of mixed sign after this many places is left uncut.
const LOOKAHEAD: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    /// That of the next digit.
    phase: usize,
    /// (u, v), or `None` once an inequality holds whatever follows.
    sum: Option<(i64, i64)>,
    /// A bit for each track whose next digit must be 0.
    zeros_due: u32,
}

struct Construction<'a> {
    quotients: &'a Quotients,
    coefficients: &'a [i64],
    sense: Sense,
    constant: i64,
    /// For each phase, lower bounds on qₖ and qₖ₋₁.
    least_places: Vec<[i128; 2]>,
    states: Vec<State>,
    /// `None` is a state from which the atom cannot hold.
    ids: FxHashMap<State, Option<StateId>>,
}

/// The coefficients and the constant are below 2³¹ in size, and `alphabet` has at most [`MOST_LETTERS`].
pub(super) fn msd(
    quotients: &Quotients,
    coefficients: &[i64],
    sense: Sense,
    constant: i64,
    alphabet: Alphabet,
    context: &Context,
) -> Result<Automaton, Exceeded> {
    let end = quotients.terms.len();
    let mut places = [1, 0];
    let next_places = |&term: &i64| {
        places = [(i128::from(term) * places[0] + places[1]).min(1 << 40), places[0]];
        places
    };
    let least_places = quotients.terms.iter().map(next_places).chain([[1, 0]]).collect();
    let (states, ids) = Default::default();
    let mut construction =
        Construction { quotients, coefficients, sense, constant, least_places, states, ids };
    let mut nfa = NfaBuilder::new(alphabet.clone());
    for phase in 0..=end {
        let start = construction.id(State { phase, sum: Some((0, 0)), zeros_due: 0 });
        start.into_iter().for_each(|start| nfa.add_initial(start));
    }
    if construction.states.is_empty() {
        return Ok(Automaton::empty(alphabet));
    }
    let (mut meter, mut source, mut moves) = (context.meter(), 0, 0);
    while let Some(&State { phase, sum, zeros_due }) = construction.states.get(source as usize) {
        nfa.add_state(phase == end && sum.is_none_or(|(value, _)| sense.holds(value, constant)));
        let letters =
            if phase == end { Vec::new() } else { construction.letters(phase, zeros_due, &alphabet) };
        for &(letter, added, zeros_due) in &letters {
            let sum = sum.map(|(u, v)| (u * quotients.terms[phase] + v + added, u));
            for phase in quotients.following(phase) {
                let Some(target) = construction.id(State { phase, sum, zeros_due }) else { continue };
                nfa.add_move(source, letter, target);
                moves += 1;
            }
        }
        source += 1;
        meter.tick(8 * letters.len(), || {
            (construction.states.len(), 32 * moves + 128 * construction.ids.len())
        })?;
    }
    let nfa = nfa.finish();
    drop((construction, meter));
    nfa.determinize(context)
}

impl Construction<'_> {
    /// Each letter that keeps the words valid, with what it adds to the sum and the zeros that are then due.
    fn letters(&self, phase: usize, zeros_due: u32, alphabet: &Alphabet) -> Vec<(Letter, i64, u32)> {
        let mut letters = vec![(0, 0, 0)];
        for (track, &coefficient) in self.coefficients.iter().enumerate() {
            let largest = if (zeros_due >> track) & 1 == 1 { 0 } else { self.quotients.largest_digit(phase) };
            let longer = |&(letter, added, due): &(Letter, i64, u32)| {
                (0..=largest).map(move |digit| {
                    let is_full = u32::from(digit == self.quotients.terms[phase]);
                    (
                        letter + digit as Letter * alphabet.stride(track),
                        added + coefficient * digit,
                        due | (is_full << track),
                    )
                })
            };
            letters = letters.iter().flat_map(longer).collect();
        }
        letters
    }

    fn id(&mut self, state: State) -> Option<StateId> {
        if let Some(&id) = self.ids.get(&state) {
            return id;
        }
        // An inequality that holds at c itself is settled one step sooner than an equation.
        let slack = i64::from(self.sense == Sense::AtMost);
        let id = if self.stays_beyond(state, 1, self.constant) {
            None
        } else if !self.stays_beyond(state, -1, self.constant + slack) {
            self.states.push(state);
            Some(self.states.len() as StateId - 1)
        } else if self.sense == Sense::AtMost {
            self.id(State { sum: None, ..state })
        } else {
            None
        };
        *self.ids.entry(state).or_insert(id)
    }

    /// Whether `side · sum > side · bound` after every valid suffix. One of k digits is worth 0 to qₖ − 1.
    fn stays_beyond(&self, state: State, side: i64, bound: i64) -> bool {
        let pull: i64 = self.coefficients.iter().map(|coefficient| (coefficient * side).min(0)).sum();
        state.sum.is_some_and(|(u, v)| {
            let form = [side * u + pull, side * v, -pull - side * bound].map(i128::from);
            self.is_positive(form, state.phase, LOOKAHEAD)
        })
    }

    /// Whether a·qₖ + b·qₖ₋₁ + c > 0 for every k of this phase. False if in doubt.
    fn is_positive(&self, [a, b, c]: [i128; 3], phase: usize, lookahead: usize) -> bool {
        let [place, lower] = self.least_places[phase];
        let term = self.quotients.terms.get(phase);
        match term {
            Some(&term) if a.signum() * b.signum() < 0 => {
                let lowered = [a * i128::from(term) + b, a, c];
                let holds_in = |phase| self.is_positive(lowered, phase, lookahead - 1);
                lookahead > 0 && lowered[0].abs() < 1 << 80 && self.quotients.following(phase).all(holds_in)
            }
            // Past the last digit the places are 1 and 0. Elsewhere only their lower bounds are known.
            _ => (term.is_none() || a.min(b) >= 0) && a * place + b * lower + c > 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::tracks::on_track;
    use super::super::{Atom, composed};
    use super::*;
    use crate::{SystemDefinition, SystemSpec};

    #[test]
    fn atoms_are_those_that_the_adder_composes() {
        let context = crate::Context::new(&Context::default());
        let fractions: [(&[u32], &[u32]); 5] =
            [(&[], &[1, 2]), (&[], &[2, 1, 1]), (&[3, 1, 2], &[1]), (&[1, 1, 3], &[2, 1]), (&[], &[3])];
        let atoms: [(&[i32], i32); 7] = [
            (&[1], 0),
            (&[2], 31),
            (&[-1], -9),
            (&[1, -1], 5),
            (&[2, -3], -1),
            (&[1, 2], 17),
            (&[1, -2, -1], 0),
        ];
        for (preperiod, period) in fractions {
            let definition =
                SystemDefinition::Ostrowski { preperiod: preperiod.into(), period: period.into() };
            let spec =
                SystemSpec { direction: filbert_automata::Direction::Msd, name: "s".into(), definition };
            let (system, quotients) =
                (context.system(&spec, &[]).unwrap(), Quotients::new(preperiod, period).unwrap());
            let by_carries = on_track(&quotients.adder(&context).unwrap(), system.track(), &context);
            assert_eq!(system.adder(&context).unwrap(), by_carries.unwrap(), "{spec:?}");
            for ((coefficients, constant), sense) in
                atoms.iter().flat_map(|&atom| [(atom, Sense::Equal), (atom, Sense::AtMost)])
            {
                let (atom, wide) = (
                    Atom::small(coefficients, sense, constant),
                    Vec::from_iter(coefficients.iter().map(|&a| i64::from(a))),
                );
                let direct = msd(
                    &quotients,
                    &wide,
                    sense,
                    constant.into(),
                    system.msd_alphabet(wide.len()).unwrap(),
                    &context,
                );
                assert_eq!(
                    direct.unwrap(),
                    composed::atom(&system, &atom, &context).unwrap(),
                    "{spec:?}: {atom:?}"
                );
            }
        }
    }
}
