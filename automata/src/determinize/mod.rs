//! The subset construction.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Automaton, Budget, Exceeded, Kind, Letter, Nfa, StateId, explore};

pub(crate) fn determinize(nfa: &Nfa, budget: &Budget) -> Result<Automaton, Exceeded> {
    let start: BTreeSet<StateId> = nfa.initial.iter().copied().collect();
    let subsets = explore(nfa.alphabet.clone(), Kind::Relation, start, 128, budget, |subset, moves| {
        let mut row: BTreeMap<Letter, BTreeSet<StateId>> = BTreeMap::new();
        for &(letter, target) in subset.iter().flat_map(|&state| nfa.moves(state)) {
            row.entry(letter).or_default().insert(target);
        }
        moves.extend(row);
        subset.iter().any(|&state| nfa.accepting[state as usize]).into()
    })?;
    subsets.minimize(budget)
}
