//! Moore's rounds on hashed signatures, O(m) a round.
//!
//! Equivalent states always hash alike, so hashing can only leave classes too coarse. The result is used only
//! after an exact comparison of every state with one member of its class.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::Classes;
use crate::{Automaton, Budget, Exceeded, StateId};

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// `None` if O(log n) rounds were not enough, or if two signatures collided.
pub(super) fn classes(automaton: &Automaton, budget: &Budget) -> Result<Option<Classes>, Exceeded> {
    let states = automaton.state_count();
    let mut meter = budget.meter();
    // A class is named by its first member. A state alone in its class is settled, and leaves `open`.
    let mut leaders: Vec<StateId> = vec![0; states];
    let mut shared = vec![false; states];
    let mut open: Vec<StateId> = automaton.states().collect();
    let mut hashes: Vec<u64> = open
        .iter()
        .map(|&state| mix(mix(1, automaton.output(state) as u64), automaton.shape(state).into()))
        .collect();
    let mut table: HashTable<u32> = HashTable::new();
    for _ in 0..16 + 4 * states.ilog2() {
        let mut changed = false;
        table.clear();
        for (position, (&state, &hash)) in open.iter().zip(&hashes).enumerate() {
            let spread = |hash: u64| hash ^ hash >> 32;
            let same = |&other: &u32| hashes[other as usize] == hash;
            let leader = match table.entry(spread(hash), same, |&other| spread(hashes[other as usize])) {
                Entry::Occupied(first) => open[*first.get() as usize],
                Entry::Vacant(slot) => {
                    slot.insert(position as u32);
                    state
                }
            };
            shared[state as usize] = leader != state;
            shared[leader as usize] |= leader != state;
            changed |= std::mem::replace(&mut leaders[state as usize], leader) != leader;
        }
        open.retain(|&state| shared[state as usize]);
        if open.is_empty() || !changed {
            let exact = open.iter().all(|&state| agrees_with_leader(automaton, &leaders, state));
            return Ok(exact.then(|| numbered(leaders)));
        }
        hashes.truncate(open.len());
        for (hash, &state) in hashes.iter_mut().zip(&open) {
            let targets = automaton.targets(state);
            let own = mix(1, leaders[state as usize].into());
            *hash = targets.iter().fold(own, |hash, &target| mix(hash, leaders[target as usize].into()));
            meter.tick(targets.len() / 4, || (states, 0))?;
        }
    }
    Ok(None)
}

fn agrees_with_leader(automaton: &Automaton, leaders: &[StateId], state: StateId) -> bool {
    let leader = leaders[state as usize];
    let mut pairs = automaton.targets(state).iter().zip(automaton.targets(leader));
    automaton.output(state) == automaton.output(leader)
        && automaton.shape(state) == automaton.shape(leader)
        && pairs.all(|(&a, &b)| leaders[a as usize] == leaders[b as usize])
}

fn numbered(mut leaders: Vec<StateId>) -> Classes {
    let mut count = 0;
    for state in 0..leaders.len() {
        let leader = leaders[state] as usize;
        leaders[state] = if leader == state { count } else { leaders[leader] };
        count += u32::from(leader == state);
    }
    Classes { of_state: leaders, count: count as usize }
}
