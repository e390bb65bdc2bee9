//! Whether a relation describes numbers: it accepts only valid words, and does not depend on their padding.
//!
//! The relation must be minimal. Validity is a depth-first search of its product with each track's automaton of valid
//! words, in O(m) for m moves where each state is met with one tuple of theirs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::intern::SliceInterner;
use crate::{Automaton, Context, Direction, Exceeded, StateId};

impl Automaton {
    /// Whether this minimal relation gives one answer on a word and on that word padded with zeros.
    pub fn is_closed_under_padding(&self, direction: Direction) -> bool {
        let Some(zero) = self.alphabet().zero() else { return false };
        match direction {
            Direction::Msd => self.step(0, zero) == Some(0) || (self.move_count() == 0 && !self.accepts(0)),
            Direction::Lsd => self.states().all(|state| {
                self.accepts(state) == self.step(state, zero).is_some_and(|next| self.accepts(next))
            }),
        }
    }

    /// Whether every word that this minimal relation accepts is valid on every track.
    pub fn accepts_only_valid_words(&self, context: &Context) -> Result<bool, Exceeded> {
        match self.known_validity().get() {
            Some(&known) => Ok(known),
            None => self.check_validity(context).map(|found| *self.known_validity().get_or_init(|| found)),
        }
    }

    fn check_validity(&self, context: &Context) -> Result<bool, Exceeded> {
        const UNSEEN: u32 = u32::MAX;
        let alphabet = self.alphabet();
        let checks: Vec<(usize, &Automaton)> = alphabet
            .tracks()
            .iter()
            .enumerate()
            .filter_map(|(number, track)| Some((number, track.valid()?)))
            .collect();
        if checks.is_empty() {
            return Ok(true);
        }
        let mut meter = context.meter();
        // A check state is a state of each track's automaton of valid words. Most states are met with just one.
        let mut check_states = SliceInterner::<StateId>::default();
        let mut first_check_state = vec![UNSEEN; self.state_count()];
        let mut other_check_states = FxHashSet::default();
        let mut next_check_states: FxHashMap<(u32, u32), Vec<u32>> = FxHashMap::default();
        first_check_state[0] = check_states.intern(&vec![0; checks.len()]);
        let mut stack = vec![(0, 0)];
        let mut after = Vec::new();
        while let Some((state, check_state)) = stack.pop() {
            let ends_valid = || {
                checks.iter().zip(check_states.get(check_state)).all(|((_, valid), &at)| valid.accepts(at))
            };
            if self.accepts(state) && !ends_valid() {
                return Ok(false);
            }
            let row = self.row(state);
            let next = next_check_states.entry((self.shape(state), check_state)).or_default();
            for &letter in &row.letters[next.len()..] {
                after.clear();
                for (&(track, valid), &at) in checks.iter().zip(check_states.get(check_state)) {
                    // No state of a minimal relation is dead, so this move lies on an accepted word.
                    let Some(to) = valid.step(at, alphabet.index(letter, track) as u64) else {
                        return Ok(false);
                    };
                    after.push(to);
                }
                next.push(check_states.intern(&after));
            }
            for (&target, &check_state) in row.targets.iter().zip(next.iter()) {
                let first = &mut first_check_state[target as usize];
                if *first == UNSEEN {
                    *first = check_state;
                    stack.push((target, check_state));
                } else if *first != check_state && other_check_states.insert((target, check_state)) {
                    stack.push((target, check_state));
                }
            }
            meter.tick(row.targets.len(), || (self.state_count(), other_check_states.len() * 16))?;
        }
        Ok(true)
    }
}
