//! Builds the reachable part of an automaton whose states are values of any type.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::budget::hash_table_bytes;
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
        meter.tick(work, || {
            let table = hash_table_bytes::<(S, StateId)>(ids.len(), ids.capacity()) + ids.len() * heap_bytes;
            let waiting = (queue.len() + moves.capacity()) * (size_of::<(Letter, S)>() + heap_bytes);
            (ids.len(), builder.bytes() + table + waiting)
        })?;
    }
    Ok(builder.finish().counted_in(budget))
}
