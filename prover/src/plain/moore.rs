//! Moore's minimization: drop the states that never accept, then split classes until they agree on every move.
//!
//! O(mn) for m moves and n states. The automaton must be a relation.

use std::collections::HashMap;

use filbert_automata::{Automaton, Context, Kind, Letter, StateId};

use super::search::reachable;
use crate::error::Result;

/// The minimal automaton of a relation, with no dead state, numbered breadth first.
pub(super) fn minimize(automaton: &Automaton, context: &Context) -> Result<Automaton> {
    let size = (automaton.state_count(), automaton.state_count() * 96 + automaton.move_count() * 24);
    let mut meter = context.meter();
    meter.hold(size.0, size.1)?;
    if automaton.as_truth().is_some() {
        return Ok(automaton.clone());
    }
    let live = live_states(automaton);
    let live_moves = |state| automaton.row(state).moves().filter(|&(_, target)| live[target as usize]);

    let mut classes = vec![0; automaton.state_count()];
    // One state of each class.
    let mut members: Vec<StateId> = vec![0];
    loop {
        let mut known = HashMap::new();
        let (mut finer, mut finer_members) = (Vec::new(), Vec::new());
        for state in automaton.states() {
            let moves: Vec<(Letter, usize)> =
                live_moves(state).map(|(letter, target)| (letter, classes[target as usize])).collect();
            meter.tick(moves.len(), || size)?;
            finer.push(
                *known.entry((classes[state as usize], automaton.accepts(state), moves)).or_insert_with(
                    || {
                        finer_members.push(state);
                        finer_members.len() - 1
                    },
                ),
            );
        }
        if finer_members.len() == members.len() {
            break;
        }
        (classes, members) = (finer, finer_members);
    }

    let expand = |&class: &usize| {
        let moves = live_moves(members[class]).map(|(letter, target)| (letter, classes[target as usize]));
        Ok((automaton.output(members[class]), moves.collect()))
    };
    reachable(automaton.alphabet().clone(), Kind::Relation, classes[0], context, |_| 1, expand)
}

fn live_states(automaton: &Automaton) -> Vec<bool> {
    let mut sources = vec![Vec::new(); automaton.state_count()];
    for state in automaton.states() {
        for &target in automaton.row(state).targets {
            sources[target as usize].push(state);
        }
    }
    let mut live: Vec<bool> = automaton.states().map(|state| automaton.accepts(state)).collect();
    let mut pending: Vec<StateId> = automaton.states().filter(|&state| automaton.accepts(state)).collect();
    while let Some(state) = pending.pop() {
        for &source in &sources[state as usize] {
            if !std::mem::replace(&mut live[source as usize], true) {
                pending.push(source);
            }
        }
    }
    live
}
