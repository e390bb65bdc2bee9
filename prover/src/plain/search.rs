//! Breadth-first search: through the states of a construction, and for an accepted word.
//!
//! Both are linear in the moves that they reach.

use std::collections::HashMap;
use std::hash::Hash;

use filbert_automata::{Alphabet, Automaton, Builder, Context, Kind, Letter, Output, StateId};

use crate::error::Result;

/// The states reachable from `start`, numbered in the order found. `expand` gives a state's output and moves, and
/// `weight` the number of parts in a state.
pub(super) fn reachable<S: Clone + Eq + Hash>(
    alphabet: Alphabet,
    kind: Kind,
    start: S,
    context: &Context,
    weight: impl Fn(&S) -> usize,
    mut expand: impl FnMut(&S) -> Result<(Output, Vec<(Letter, S)>)>,
) -> Result<Automaton> {
    let mut meter = context.meter();
    let mut builder = Builder::new(alphabet, kind);
    let mut numbers = HashMap::from([(start.clone(), 0)]);
    let mut states = vec![start];
    let mut bytes = 0;
    while let Some(state) = states.get(builder.state_count()) {
        let (output, mut moves) = expand(state)?;
        moves.sort_by_key(|&(letter, _)| letter);
        let mut row = Vec::new();
        for (letter, target) in moves {
            let weight = weight(&target);
            let number = *numbers.entry(target).or_insert_with_key(|target| {
                bytes += 4 * size_of::<S>() + 8 * weight + 32;
                states.push(target.clone());
                states.len() as StateId - 1
            });
            row.push((letter, number));
            meter.tick(weight, || (states.len(), bytes + builder.bytes()))?;
        }
        builder.push_state(output, row);
    }
    Ok(builder.finish())
}

/// The first accepted word in shortlex order.
pub(super) fn first_word(automaton: &Automaton) -> Option<Vec<Letter>> {
    let mut came_by = HashMap::from([(0, None)]);
    let mut queue = std::collections::VecDeque::from([0]);
    while let Some(state) = queue.pop_front() {
        if automaton.accepts(state) {
            let steps = std::iter::successors(came_by[&state], |&(source, _)| came_by[&source]);
            let mut word: Vec<Letter> = steps.map(|(_, letter)| letter).collect();
            word.reverse();
            return Some(word);
        }
        for (letter, target) in automaton.row(state).moves() {
            came_by.entry(target).or_insert_with(|| {
                queue.push_back(target);
                Some((state, letter))
            });
        }
    }
    None
}
