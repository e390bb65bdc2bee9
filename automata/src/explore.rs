//! Builds the reachable part of an automaton whose states are values of any type.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::{Alphabet, Automaton, Budget, Builder, Exceeded, Kind, Letter, Output, StateId};

/// Searches breadth first from `start`. `expand` returns a state's output and pushes its moves, in any order, at
/// most one for each letter. `heap_bytes` is what a typical state holds beyond its own size. Not minimized.
pub fn explore<S: Clone + Eq + Hash>(
    alphabet: Alphabet,
    kind: Kind,
    start: S,
    heap_bytes: usize,
    budget: &Budget,
    mut expand: impl FnMut(&S, &mut Vec<(Letter, S)>) -> Output,
) -> Result<Automaton, Exceeded> {
    let state_bytes = 2 * (size_of::<S>() + heap_bytes + 8);
    let mut meter = budget.meter();
    let mut builder = Builder::new(alphabet, kind);
    let mut ids = FxHashMap::from_iter([(start.clone(), 0)]);
    let mut queue = VecDeque::from([start]);
    let mut moves = Vec::new();
    while let Some(state) = queue.pop_front() {
        let output = expand(&state, &mut moves);
        let work = moves.len() * (4 + heap_bytes / 8);
        moves.sort_unstable_by_key(|&(letter, _)| letter);
        let row = moves.drain(..).map(|(letter, target)| {
            let fresh = ids.len() as StateId;
            let id = *ids.entry(target).or_insert_with_key(|target| {
                queue.push_back(target.clone());
                fresh
            });
            (letter, id)
        });
        builder.push_state(output, row);
        meter.tick(work, || (ids.len(), builder.bytes() + ids.len() * state_bytes))?;
    }
    Ok(builder.finish())
}
