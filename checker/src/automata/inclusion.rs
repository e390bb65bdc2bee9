//! Inclusion in a nondeterministic automaton by antichains, after De Wulf, Doyen, Henzinger and Raskin.
//!
//! The search pairs a state with a set of states of the other automaton. It leaves a pair out if an earlier one has the
//! same state and a subset of its set: whatever escapes the larger set escapes the smaller, and sooner.

use std::collections::BTreeMap;

use super::automaton::{Automaton, Layout, Letter, State};
use super::explore::first_word;
use super::nfa::{Nfa, Successors};
use crate::budget::Budget;
use crate::error::Result;

impl Automaton {
    /// The first word that this accepts and `cover` does not. Track `i` of `cover` reads `places[i]`.
    pub(crate) fn first_word_outside(
        &self,
        cover: &Nfa,
        places: &[usize],
        budget: &Budget,
    ) -> Result<Option<Vec<Letter>>> {
        let (layout, mut successors) = (Layout::of(&cover.tracks)?, Successors::new(cover));
        // Each set comes with a bit for each member modulo 64, which refutes most inclusions at once.
        let (mut earlier, mut bytes) = (vec![Vec::<(u64, Vec<State>)>::new(); self.states().len()], 0);
        first_word(&[&[0], &cover.initial[..]].concat(), budget, |pair, moves| {
            let (state, set, mut next) = (pair[0], &pair[1..], BTreeMap::new());
            successors.each(set, budget, |letter, set| drop(next.insert(letter, set.clone())))?;
            for (letter, target) in self.moves(state) {
                let own = layout.letter(places.iter().map(|&place| self.layout.get(letter, place)));
                let (set, earlier) =
                    (next.get(&own).map_or(&[][..], |set| set), &mut earlier[target as usize]);
                let bits = set.iter().fold(0, |bits, member| bits | 1 << (member % 64));
                budget.tick(earlier.len(), bytes)?;
                if !earlier.iter().any(|(its_bits, other)| its_bits & !bits == 0 && is_subset(other, set)) {
                    earlier.retain(|(its_bits, other)| bits & !its_bits != 0 || !is_subset(set, other));
                    earlier.push((bits, set.to_vec()));
                    bytes += 48 + 4 * set.len();
                    moves.add(letter, &[&[target], set].concat());
                }
            }
            Ok((self.accepts(state) && !cover.any_accepts(set)).into())
        })
    }
}

fn is_subset(small: &[State], large: &[State]) -> bool {
    small.iter().all(|member| large.binary_search(member).is_ok())
}
