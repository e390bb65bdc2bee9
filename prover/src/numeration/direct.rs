//! Builds `Σ aᵢxᵢ = c` or `Σ aᵢxᵢ ≤ c` in one pass, with no adder: the construction of Boudet and Comon for base k, and
//! of Frougny for Pisot systems.
//!
//! Reading msd first, a state is the vector of the prefix's value (see `weights`). It is cut off once no suffix can
//! bring the sum back to c, and each cut is proved in exact integers. Where signs alternate, the parity of the length
//! is guessed. Reading base k lsd first, a state is the carry.
//!
//! Base k takes O(Σ|aᵢ| + |c|) states. The place values must be of Pisot type, or only a limit ends the construction.

use filbert_automata::{
    Alphabet, Automaton, Builder, Context, Exceeded, Kind, Limit, Meter, NfaBuilder, StateId, Track,
};
use rustc_hash::FxHashMap;

use super::atom::Sense;
use super::digit_sums::{DigitSums, Summand};
use super::weights::{Vector, Weights};

/// A sum this large needs more states than there can be.
const OVERFLOW: Exceeded = Exceeded { limit: Limit::States, states: 0 };

#[derive(Clone)]
struct State {
    valid_states: Vec<StateId>,
    /// Whether an odd number of digits is to come. Always false unless signs alternate.
    odd: bool,
    /// `None` once an inequality holds whatever follows.
    vector: Option<Vector>,
}

struct Construction<'a> {
    terms: &'a [(i64, &'a Weights)],
    sense: Sense,
    constant: i64,
    states: Vec<State>,
    /// By states of valid words, parity and first values. `None` is a state from which the atom cannot hold.
    ids: FxHashMap<Vec<i64>, Option<StateId>>,
    key: Vec<i64>,
}

/// All the weights of `terms` have one automaton of valid words.
pub(super) fn msd(
    terms: &[(i64, &Weights)],
    sense: Sense,
    constant: i64,
    alphabet: Alphabet,
    context: &Context,
) -> Result<Automaton, Exceeded> {
    let weights = terms[0].1;
    let alternates = terms.iter().any(|(_, weights)| weights.alternating);
    let mut construction = Construction::new(terms, sense, constant);
    let zero = vec![0; weights.dimension()];
    for odd in [false, alternates] {
        construction.state(&vec![0; terms.len()], odd, Some(&zero))?;
    }
    let initial_states = construction.states.len() as StateId;
    if initial_states == 0 {
        return Ok(Automaton::empty(alphabet));
    }

    let (mut meter, mut scratch_meter) = (context.meter(), context.meter());
    let mut builder = Builder::new(alphabet.clone(), Kind::Relation);
    let mut sums_by_states: FxHashMap<(Vec<StateId>, bool), DigitSums> = FxHashMap::default();
    // A state has those of valid words and its vector, and the same again as its key, in a table that may be doubling.
    let (state_bytes, mut sums_bytes) = (200 + 12 * terms.len() + 16 * zero.len(), 0);
    let (mut shifted, mut next) = (zero.clone(), zero);
    let (mut targets, mut row) = (Vec::new(), Vec::new());
    while let Some(State { valid_states, odd, vector }) =
        construction.states.get(builder.state_count()).cloned()
    {
        let valid = !odd && valid_states.iter().all(|&state| weights.valid.accepts(state));
        let holds = match &vector {
            Some(vector) => sense.holds(weights.value(vector).ok_or(OVERFLOW)?, constant),
            None => true,
        };
        let odd = alternates && !odd;
        let sums = match sums_by_states.entry((valid_states, odd)) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::hash_map::Entry::Vacant(slot) => {
                let sums = digit_sums(terms, &slot.key().0, odd, &mut scratch_meter)?;
                sums_bytes += sums.bytes();
                slot.insert(sums)
            }
        };
        if let Some(vector) = &vector {
            weights.shift(vector, &mut shifted).ok_or(OVERFLOW)?;
        }
        targets.clear();
        for effect in &sums.effects {
            for ((next, shifted), added) in next.iter_mut().zip(&shifted).zip(&effect.added) {
                *next = shifted.checked_add(*added).ok_or(OVERFLOW)?;
            }
            targets.push(construction.state(
                &effect.valid_states,
                odd,
                vector.as_ref().map(|_| &next[..]),
            )?);
        }
        let work = targets.len() * 4 + sums.row(&targets, &mut row, &mut scratch_meter)?;
        builder.push_state((valid && holds).into(), row.iter().copied());
        meter.tick(work, || {
            (construction.states.len(), builder.bytes() + sums_bytes + construction.ids.len() * state_bytes)
        })?;
    }
    drop((construction, sums_by_states, row, meter, scratch_meter));
    let rows = builder.finish();
    if !alternates {
        return rows.into_minimal(context);
    }
    let mut meter = context.meter();
    meter.hold(rows.state_count(), rows.bytes() + rows.move_count() * 32)?;
    let mut guessing = NfaBuilder::new(alphabet);
    for state in rows.states() {
        guessing.add_state(rows.accepts(state));
        rows.row(state).moves().for_each(|(letter, target)| guessing.add_move(state, letter, target));
    }
    (0..initial_states).for_each(|state| guessing.add_initial(state));
    let guessing = guessing.finish();
    drop((rows, meter));
    guessing.determinize(context)
}

/// The words of `table` on which the atom holds, where term `i` reads `tracks[i]`. The atom is implicit: only the states
/// that the table leads to are worked out. The table reads msd first and holds valid words alone. No sign alternates.
pub(super) fn msd_within(
    terms: &[(i64, &Weights)],
    sense: Sense,
    constant: i64,
    table: &Automaton,
    tracks: &[usize],
    context: &Context,
) -> Result<Automaton, Exceeded> {
    let (weights, alphabet) = (terms[0].1, table.alphabet());
    let mut construction = Construction::new(terms, sense, constant);
    let mut shifted = vec![0; weights.dimension()];
    let Some(start) = construction.state(&vec![0; terms.len()], false, Some(&shifted))? else {
        return Ok(Automaton::empty(alphabet.clone()));
    };
    let (mut meter, mut builder) = (context.meter(), Builder::new(alphabet.clone(), Kind::Relation));
    let (mut pairs, mut ids) = (vec![(0, start)], FxHashMap::from_iter([((0, start), 0)]));
    let (state_bytes, mut row) = (200 + 12 * terms.len() + 16 * shifted.len(), Vec::new());
    while let Some(&(own, sum)) = pairs.get(builder.state_count()) {
        let State { valid_states, vector, .. } = construction.states[sum as usize].clone();
        let mut holds = true;
        if let Some(vector) = &vector {
            holds = sense.holds(weights.value(vector).ok_or(OVERFLOW)?, constant);
            weights.shift(vector, &mut shifted).ok_or(OVERFLOW)?;
        }
        let (mut next, mut next_states) = (shifted.clone(), valid_states.clone());
        for (letter, target) in table.row(own).moves() {
            next.copy_from_slice(&shifted);
            for (term, (&(coefficient, _), &track)) in terms.iter().zip(tracks).enumerate() {
                let moves = &weights.moves[valid_states[term] as usize];
                let digit = alphabet.index(letter, track) as u64;
                let (_, state, added) = &moves[moves.partition_point(|&(other, ..)| other < digit)];
                next_states[term] = *state;
                for (entry, added) in next.iter_mut().zip(added) {
                    *entry = entry.checked_add(coefficient * added).ok_or(OVERFLOW)?;
                }
            }
            if let Some(sum) = construction.state(&next_states, false, vector.as_ref().map(|_| &next[..]))? {
                let id = ids.entry((target, sum)).or_insert_with_key(|&pair| {
                    pairs.push(pair);
                    pairs.len() as StateId - 1
                });
                row.push((letter, *id));
            }
        }
        builder.push_state((holds && table.accepts(own)).into(), row.drain(..));
        meter.tick(16 * table.row(own).targets.len(), || {
            (pairs.len(), builder.bytes() + 48 * pairs.len() + construction.ids.len() * state_bytes)
        })?;
    }
    drop((construction, pairs, ids, meter));
    builder.finish().into_minimal(context)
}

/// The effects of a digit that has an `odd` number of digits after it.
fn digit_sums(
    terms: &[(i64, &Weights)],
    valid_states: &[StateId],
    odd: bool,
    meter: &mut Meter,
) -> Result<DigitSums, Exceeded> {
    let summands = terms.iter().zip(valid_states).map(|(&(coefficient, weights), &state)| Summand {
        coefficient: if odd && weights.alternating { -coefficient } else { coefficient },
        digits: weights.valid.alphabet().size(),
        moves: &weights.moves[state as usize],
    });
    DigitSums::new(&summands.collect::<Vec<_>>(), terms[0].1.dimension(), meter)
}

impl<'a> Construction<'a> {
    fn new(terms: &'a [(i64, &'a Weights)], sense: Sense, constant: i64) -> Self {
        Self { terms, sense, constant, states: Vec::new(), ids: FxHashMap::default(), key: Vec::new() }
    }

    fn state(
        &mut self,
        valid_states: &[StateId],
        odd: bool,
        vector: Option<&[i64]>,
    ) -> Result<Option<StateId>, Exceeded> {
        self.key.clear();
        self.key.extend(valid_states.iter().map(|&state| i64::from(state)));
        self.key.push(odd.into());
        for value in vector.into_iter().flat_map(|vector| self.terms[0].1.first_values(vector)) {
            self.key.push(value.ok_or(OVERFLOW)?);
        }
        if let Some(&id) = self.ids.get(&self.key) {
            return Ok(id);
        }
        let key = self.key.clone();
        // An inequality that holds at c itself is settled one step sooner than an equation.
        let slack = i64::from(self.sense == Sense::AtMost);
        let id = match vector {
            Some(vector) if self.stays_beyond(1, vector, valid_states, self.constant) => None,
            Some(vector) if self.stays_beyond(-1, vector, valid_states, self.constant + slack) => {
                match self.sense {
                    Sense::Equal => None,
                    Sense::AtMost => self.state(valid_states, odd, None)?,
                }
            }
            _ => {
                self.states.push(State {
                    valid_states: valid_states.to_vec(),
                    odd,
                    vector: vector.map(<[i64]>::to_vec),
                });
                Some(self.states.len() as StateId - 1)
            }
        };
        self.ids.insert(key, id);
        Ok(id)
    }

    /// Whether `side · sum > side · bound` after every valid suffix. False if in doubt.
    fn stays_beyond(&self, side: i64, vector: &[i64], valid_states: &[StateId], bound: i64) -> bool {
        /// A vector that is still of mixed sign after this many shifts is left uncut.
        const LOOKAHEAD: usize = 24;
        let weights = self.terms[0].1;
        // A suffix of length k from state q is worth 0 to N_q(k) − 1, or at most N_0(k) − 1 either way if signs alternate.
        // Past this size the sums below could overflow.
        if vector.iter().any(|entry| entry.unsigned_abs() > 1 << 62) {
            return false;
        }
        let mut worst: Vector = vector.iter().map(|entry| entry * side).collect();
        let mut threshold = bound * side;
        for (&(coefficient, weights), &state) in self.terms.iter().zip(valid_states) {
            let (pull, state) = if weights.alternating {
                (-coefficient.abs(), 0)
            } else {
                ((coefficient * side).min(0), state)
            };
            worst[state as usize] += pull;
            threshold += pull;
        }
        let mut shifted = worst.clone();
        for _ in 0..LOOKAHEAD {
            let Some(value) = weights.value(&worst) else { return false };
            if value <= threshold {
                return false;
            }
            if weights.shift(&worst, &mut shifted).is_none() {
                return false;
            }
            // The matrix and the counts have no negative entry, so from here the value stays at least 0, or grows.
            let grows = || shifted.iter().zip(&worst).all(|(after, before)| after >= before);
            if (threshold < 0 && worst.iter().all(|&entry| entry >= 0)) || grows() {
                return true;
            }
            std::mem::swap(&mut worst, &mut shifted);
        }
        false
    }
}

/// Base k, lsd first. The state is what the digits still to come must equal, or stay within.
pub(super) fn lsd_base(
    terms: &[(i64, &Weights)],
    base: i64,
    sense: Sense,
    constant: i64,
    alphabet: Alphabet,
    context: &Context,
) -> Result<Automaton, Exceeded> {
    let (mut meter, mut scratch_meter) = (context.meter(), context.meter());
    let mut sums = digit_sums(terms, &vec![0; terms.len()], false, &mut scratch_meter)?;
    let mut builder = Builder::new(alphabet, Kind::Relation);
    let mut rests = vec![constant];
    let mut ids = FxHashMap::from_iter([(constant, 0)]);
    let (mut targets, mut row) = (Vec::new(), Vec::new());
    while let Some(&rest) = rests.get(builder.state_count()) {
        targets.clear();
        targets.extend(sums.effects.iter().map(|effect| {
            let left = rest - effect.added[0];
            (sense == Sense::AtMost || left % base == 0).then(|| {
                *ids.entry(left.div_euclid(base)).or_insert_with_key(|&rest| {
                    rests.push(rest);
                    rests.len() as StateId - 1
                })
            })
        }));
        let work = targets.len() + sums.row(&targets, &mut row, &mut scratch_meter)?;
        builder.push_state(sense.holds(0, rest).into(), row.iter().copied());
        meter.tick(work, || (rests.len(), builder.bytes() + rests.len() * 48))?;
    }
    drop((sums, rests, ids, row, meter, scratch_meter));
    builder.finish().into_minimal(context)
}

/// x = y, with x in the positive system and y in the `negative` one, on bare digits.
pub(super) fn base_change(negative: &Weights, context: &Context) -> Result<Automaton, Exceeded> {
    let positive = Weights::by_rank(&negative.valid).ok_or(OVERFLOW)?;
    let digits: Track = negative.valid.alphabet().tracks()[0].clone();
    msd(&[(1, &positive), (-1, negative)], Sense::Equal, 0, Alphabet::new(vec![digits; 2])?, context)
}
