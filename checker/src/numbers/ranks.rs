//! The automaton of a linear atom from the weights of digits, msd first. It needs no adder.
//!
//! A state has the vector of the sum so far, and a state of the automaton of valid words for each track. The sum is
//! forgotten once no suffix can bring it back to the constant, which leaves finitely many states in a Pisot system.

use std::collections::HashMap;

use super::weights::Weights;
use crate::automata::{Automaton, Interner, Kind, Layout, Letter, State, Table, Track, explore};
use crate::budget::Budget;
use crate::error::{Error, Result, uncertifiable};

/// `Σ coefficient·x = constant`, or `≤`. The weights of all terms have the same valid words, those of `track`.
/// Coefficients and the constant are below 2³¹ in size, and there are fewer than 64 terms.
pub(super) struct Sum<'a> {
    pub terms: Vec<(i64, &'a Weights)>,
    pub is_equation: bool,
    pub constant: i64,
    pub track: &'a Track,
}

#[derive(Clone)]
struct Prefix {
    contexts: Vec<i64>,
    /// Whether an odd number of digits is to come. Always false unless places alternate in sign.
    odd: bool,
    /// `None` once an inequality holds whatever follows.
    vector: Option<Vec<i64>>,
}

/// The prefixes that have been told apart.
#[derive(Default)]
struct Prefixes {
    keys: Interner<i64>,
    /// For each key, its prefix, or `None` if the atom can no longer hold.
    by_key: Vec<Option<u32>>,
    all: Vec<Prefix>,
}

/// Each letter with its effect: the vector that it adds, and then the contexts that it leads to.
struct Row {
    letters: Vec<(Letter, u32)>,
    effects: Interner<i64>,
}

fn overflow() -> Error {
    uncertifiable("a sum of digits does not fit 64 bits")
}

impl Sum<'_> {
    pub(super) fn automaton(&self, budget: &Budget) -> Result<Automaton> {
        let even = self.of_parity(false, budget)?;
        if !self.alternates() {
            return Ok(even);
        }
        let all = even.own_tracks().1;
        let both = [even.of(&all), self.of_parity(true, budget)?.of(&all)];
        Ok(Table::combine(both, |even, odd| even || odd, budget)?.automaton)
    }

    /// The words of `table` on which it holds, where term `i` reads `tracks[i]`. Only the prefixes that the table
    /// allows are worked out. The table holds valid words alone, and no sign alternates.
    pub(super) fn within(&self, table: &Automaton, tracks: &[usize], budget: &Budget) -> Result<Automaton> {
        let (weights, mut prefixes) = (self.terms[0].1, Prefixes::default());
        let vector = Some(vec![0; weights.valid.states().len()]);
        prefixes.all.push(Prefix { contexts: vec![0; tracks.len()], odd: false, vector });
        explore(&table.tracks, Kind::Relation, &[0, 0], budget, |state, moves| {
            let prefix = prefixes.all[state[1] as usize].clone();
            let shifted = prefix
                .vector
                .as_ref()
                .map(|vector| weights.shifted(vector).ok_or_else(overflow))
                .transpose()?;
            for (letter, target) in table.moves(state[0]) {
                let mut next = Prefix { vector: shifted.clone(), ..prefix.clone() };
                for ((&(coefficient, _), &track), context) in
                    self.terms.iter().zip(tracks).zip(&mut next.contexts)
                {
                    let (from, digit) = (*context as State, table.layout.get(letter, track));
                    for (sum, added) in
                        next.vector.iter_mut().flatten().zip(weights.added(from, digit, false))
                    {
                        *sum = sum.checked_add(coefficient * added).ok_or_else(overflow)?;
                    }
                    *context =
                        weights.valid.step(from, digit).expect("a table holds valid words alone").into();
                }
                self.number(next, &mut prefixes)?
                    .into_iter()
                    .for_each(|next| moves.add(letter, &[target, next]));
                budget.tick(16 * tracks.len(), 3 * prefixes.keys.bytes())?;
            }
            Ok((table.accepts(state[0]) && self.holds(prefix.vector.as_deref())?).into())
        })
    }

    /// If no digit follows.
    fn holds(&self, vector: Option<&[i64]>) -> Result<bool> {
        let value = vector.map(|vector| self.terms[0].1.value(vector).ok_or_else(overflow)).transpose()?;
        Ok(value.is_none_or(|sum| sum == self.constant || (!self.is_equation && sum < self.constant)))
    }

    fn alternates(&self) -> bool {
        self.terms.iter().any(|(_, weights)| weights.alternates)
    }

    /// If places alternate in sign, it accepts only words whose length is `odd`, or only the others.
    fn of_parity(&self, odd: bool, budget: &Budget) -> Result<Automaton> {
        let (weights, tracks) = (self.terms[0].1, vec![self.track.clone(); self.terms.len()]);
        let (layout, size) = (Layout::of(&tracks)?, weights.valid.states().len());
        let (mut prefixes, mut rows, mut row_bytes) = (Prefixes::default(), HashMap::new(), 0);
        prefixes.all.push(Prefix { contexts: vec![0; tracks.len()], odd, vector: Some(vec![0; size]) });
        explore(&tracks, Kind::Relation, &[0], budget, |state, moves| {
            let Prefix { contexts, odd, vector } = prefixes.all[state[0] as usize].clone();
            let holds = self.holds(vector.as_deref())?;
            let accepts =
                holds && !odd && contexts.iter().all(|&context| weights.valid.accepts(context as State));

            let key = (contexts, self.alternates() && !odd);
            if !rows.contains_key(&key) {
                let row = self.row(&key.0, key.1, &layout, budget)?;
                row_bytes += 16 * row.letters.len() + row.effects.bytes();
                rows.insert(key.clone(), row);
            }
            let Row { letters, effects } = &rows[&key];
            let shifted = vector.map(|vector| weights.shifted(&vector).ok_or_else(overflow)).transpose()?;
            let mut targets = Vec::new();
            for effect in 0..effects.len() as u32 {
                let (added, contexts) = effects.get(effect).split_at(size);
                let sum = |shifted: &Vec<i64>| {
                    shifted.iter().zip(added).map(|(a, b)| a.checked_add(*b)).collect::<Option<_>>()
                };
                let vector = shifted.as_ref().map(|shifted| sum(shifted).ok_or_else(overflow)).transpose()?;
                targets.push(
                    self.number(Prefix { contexts: contexts.to_vec(), odd: key.1, vector }, &mut prefixes)?,
                );
                budget.tick(size * size, row_bytes + 3 * prefixes.keys.bytes())?;
            }
            for &(letter, effect) in letters {
                targets[effect as usize].into_iter().for_each(|target| moves.add(letter, &[target]));
            }
            Ok(accepts.into())
        })
    }

    fn row(&self, contexts: &[i64], odd: bool, layout: &Layout, budget: &Budget) -> Result<Row> {
        let mut row = Row { letters: vec![(0, 0)], effects: Interner::default() };
        row.effects.intern(&vec![0; self.terms[0].1.valid.states().len()]);
        for (track, (&(coefficient, weights), &context)) in self.terms.iter().zip(contexts).enumerate() {
            let moves = weights.valid.moves(context as State);
            let moves: Vec<_> =
                moves.map(|(digit, to)| (digit, to, weights.added(context as State, digit, odd))).collect();
            let (mut effects, mut steps) = (Interner::default(), Vec::new());
            let count = row.letters.len().saturating_mul(moves.len());
            for before in 0..row.effects.len() as u32 {
                budget.tick(moves.len(), count.saturating_mul(32).saturating_add(effects.bytes()))?;
                for (_, target, added) in &moves {
                    let mut after = [row.effects.get(before), &[i64::from(*target)]].concat();
                    after.iter_mut().zip(added).for_each(|(sum, added)| *sum += coefficient * added);
                    steps.push(effects.intern(&after));
                }
            }
            let longer = |&(letter, effect): &(Letter, u32)| {
                let digits = moves.iter().zip(&steps[effect as usize * moves.len()..]);
                digits.map(move |((digit, ..), &effect)| (letter | layout.put(*digit, track), effect))
            };
            row = Row { letters: row.letters.iter().flat_map(longer).collect(), effects };
        }
        Ok(row)
    }

    /// By Cayley and Hamilton, vectors of d entries that are worth the same for k < d are so for every k.
    fn number(&self, prefix: Prefix, prefixes: &mut Prefixes) -> Result<Option<u32>> {
        let weights = self.terms[0].1;
        let mut key = [&prefix.contexts[..], &[prefix.odd.into()]].concat();
        if let Some(vector) = &prefix.vector {
            let mut shifts = std::iter::successors(Some(vector.clone()), |vector| weights.shifted(vector));
            for _ in vector {
                key.push(shifts.next().and_then(|vector| weights.value(&vector)).ok_or_else(overflow)?);
            }
        }
        let key = prefixes.keys.intern(&key) as usize;
        if key == prefixes.by_key.len() {
            prefixes.by_key.push(None);
            let stays = |side, bound| self.stays_beyond(&prefix, side, bound) == Some(true);
            prefixes.by_key[key] =
                if stays(1, self.constant) || (self.is_equation && stays(-1, self.constant)) {
                    None
                } else if !self.is_equation && stays(-1, self.constant + 1) {
                    self.number(Prefix { vector: None, ..prefix }, prefixes)?
                } else {
                    prefixes.all.push(prefix);
                    Some(prefixes.all.len() as u32 - 1)
                };
        }
        Ok(prefixes.by_key[key])
    }

    /// `Some(true)` only if `side·sum > side·bound` after every valid suffix.
    ///
    /// A suffix of length k from state q is worth 0 to N_q(k) − 1. Where signs alternate, its size is at most
    /// N_0(k) − 1. So it is enough that `worst·N(k) > threshold` for every k.
    fn stays_beyond(&self, prefix: &Prefix, side: i64, bound: i64) -> Option<bool> {
        let mut worst: Vec<i64> =
            prefix.vector.as_ref()?.iter().map(|entry| entry.checked_mul(side)).collect::<Option<_>>()?;
        let (weights, mut threshold) = (self.terms[0].1, bound * side);
        for (&(coefficient, weights), &context) in self.terms.iter().zip(&prefix.contexts) {
            let (pull, state) = if weights.alternates {
                (-coefficient.abs(), 0)
            } else {
                ((coefficient * side).min(0), context)
            };
            worst[state as usize] = worst[state as usize].checked_add(pull)?;
            threshold += pull;
        }
        for _ in 0..24 {
            if weights.value(&worst)? <= threshold {
                return None;
            }
            // Shifting keeps the order of vectors, so from here on the value is never negative, or never falls.
            let shifted = weights.shifted(&worst)?;
            if (threshold < 0 && worst.iter().all(|&entry| entry >= 0))
                || shifted.iter().zip(&worst).all(|(a, b)| a >= b)
            {
                return Some(true);
            }
            worst = shifted;
        }
        None
    }
}
