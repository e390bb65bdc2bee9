//! Whether a relation holds of infinitely many tuples of numbers: cycle detection by Kahn's topological sort.
//!
//! O(km) for m moves on k tracks. The automaton must be minimal.
//!
//! A track takes infinitely many values exactly if a cycle can come on the less significant side of one of its
//! non-zero digits. On a track with no system nothing is padding, so any cycle will do.

use filbert_automata::{Automaton, Context, Direction, Exceeded, StateId};

/// `relation` is minimal, so each of its moves lies on an accepted word. If `bare` is given, tracks with no system
/// are read as numbers in that direction.
pub(crate) fn has_infinitely_many_values(
    relation: &Automaton,
    bare: Option<Direction>,
    context: &Context,
) -> Result<bool, Exceeded> {
    let mut meter = context.meter();
    meter.hold(relation.state_count(), relation.state_count() * 64 + relation.move_count() * 16)?;
    let mut targets = vec![Vec::new(); relation.state_count()];
    let mut sources = vec![Vec::new(); relation.state_count()];
    for state in relation.states() {
        for &target in relation.row(state).targets {
            targets[state as usize].push(target);
            sources[target as usize].push(state);
        }
    }
    let before_cycle = has_endless_path(&targets, &sources);
    let after_cycle = has_endless_path(&sources, &targets);
    let alphabet = relation.alphabet();
    let unbounded = |track: usize, source: StateId, letter, target: StateId| {
        let significant = alphabet.digit(letter, track) != 0;
        match alphabet.tracks()[track].direction().or(bare) {
            Some(Direction::Msd) => significant && before_cycle[target as usize],
            Some(Direction::Lsd) => significant && after_cycle[source as usize],
            None => before_cycle[target as usize],
        }
    };
    Ok(relation.states().any(|state| {
        let mut moves = relation.row(state).moves();
        moves
            .any(|(letter, target)| (0..alphabet.tracks().len()).any(|t| unbounded(t, state, letter, target)))
    }))
}

/// For each state, whether one can go `forward` from it for ever. Dead ends are peeled off until none is left.
fn has_endless_path(forward: &[Vec<StateId>], backward: &[Vec<StateId>]) -> Vec<bool> {
    let mut ways: Vec<usize> = forward.iter().map(Vec::len).collect();
    let mut dead_ends: Vec<usize> = (0..ways.len()).filter(|&state| ways[state] == 0).collect();
    while let Some(state) = dead_ends.pop() {
        for &earlier in &backward[state] {
            ways[earlier as usize] -= 1;
            if ways[earlier as usize] == 0 {
                dead_ends.push(earlier as usize);
            }
        }
    }
    ways.into_iter().map(|ways| ways > 0).collect()
}
