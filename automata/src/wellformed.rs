//! Whether a relation speaks of numbers, not of words: it holds valid words alone, with any padding.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::intern::SliceInterner;
use crate::{Automaton, Budget, Direction, Exceeded, StateId};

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
    pub fn accepts_only_valid_words(&self, budget: &Budget) -> Result<bool, Exceeded> {
        match self.known_validity().get() {
            Some(&known) => Ok(known),
            None => self.check_validity(budget).map(|found| *self.known_validity().get_or_init(|| found)),
        }
    }

    fn check_validity(&self, budget: &Budget) -> Result<bool, Exceeded> {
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
        let mut meter = budget.meter();
        // A context is a state of each track's automaton of valid words. Most states are met in just one.
        let mut contexts = SliceInterner::<StateId>::default();
        let mut first_context = vec![UNSEEN; self.state_count()];
        let mut other_contexts = FxHashSet::default();
        let mut next_contexts: FxHashMap<(u32, u32), Vec<u32>> = FxHashMap::default();
        first_context[0] = contexts.intern(&vec![0; checks.len()]);
        let mut stack = vec![(0, 0)];
        let mut after = Vec::new();
        while let Some((state, context)) = stack.pop() {
            let ends_valid =
                || checks.iter().zip(contexts.get(context)).all(|((_, valid), &at)| valid.accepts(at));
            if self.accepts(state) && !ends_valid() {
                return Ok(false);
            }
            let row = self.row(state);
            let next = next_contexts.entry((self.shape(state), context)).or_default();
            for &letter in &row.letters[next.len()..] {
                after.clear();
                for (&(track, valid), &at) in checks.iter().zip(contexts.get(context)) {
                    // No state of a minimal relation is dead, so this move lies on an accepted word.
                    let Some(to) = valid.step(at, alphabet.index(letter, track) as u64) else {
                        return Ok(false);
                    };
                    after.push(to);
                }
                next.push(contexts.intern(&after));
            }
            for (&target, &context) in row.targets.iter().zip(next.iter()) {
                let first = &mut first_context[target as usize];
                if *first == UNSEEN {
                    *first = context;
                    stack.push((target, context));
                } else if *first != context && other_contexts.insert((target, context)) {
                    stack.push((target, context));
                }
            }
            meter.tick(row.targets.len(), || (self.state_count(), other_contexts.len() * 16))?;
        }
        Ok(true)
    }
}
