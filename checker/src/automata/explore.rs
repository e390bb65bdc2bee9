//! Breadth-first search of an automaton that is given by a function. Each of its states is a list of numbers.
//!
//! The function adds the moves of a state in increasing order of letter, and returns its output.

use super::automaton::{Automaton, Builder, Kind, Letter, Output, State, Track};
use super::interner::Interner;
use crate::budget::Budget;
use crate::error::{Result, uncertifiable};

#[derive(Default)]
pub(crate) struct Moves {
    states: Interner<u32>,
    letters: Vec<Letter>,
    targets: Vec<State>,
}

impl Moves {
    pub(crate) fn add(&mut self, letter: Letter, target: &[u32]) {
        self.letters.push(letter);
        self.targets.push(self.states.intern(target));
    }
}

pub(super) trait Expand: FnMut(&[u32], &mut Moves) -> Result<Output> {}

impl<F: FnMut(&[u32], &mut Moves) -> Result<Output>> Expand for F {}

/// Shows each reachable state to `visit`, which gives the bytes that it holds, or `None` to end the search.
fn search(
    start: &[u32],
    budget: &Budget,
    mut expand: impl Expand,
    mut visit: impl FnMut(State, Output, &Moves) -> Option<usize>,
) -> Result<()> {
    let (mut moves, mut list, mut state) = (Moves::default(), Vec::new(), 0);
    moves.states.intern(start);
    while (state as usize) < moves.states.len() {
        moves.states.get(state).clone_into(&mut list);
        moves.letters.clear();
        moves.targets.clear();
        let output = expand(&list, &mut moves)?;
        let Some(bytes) = visit(state, output, &moves) else { break };
        budget.tick(list.len() * moves.letters.len(), bytes + moves.states.bytes())?;
        if moves.states.len() > 1 << 30 {
            return Err(uncertifiable("an automaton has more than 2³⁰ states"));
        }
        state += 1;
    }
    Ok(())
}

/// The minimal automaton.
pub(crate) fn explore(
    tracks: &[Track],
    kind: Kind,
    start: &[u32],
    budget: &Budget,
    expand: impl FnMut(&[u32], &mut Moves) -> Result<Output>,
) -> Result<Automaton> {
    let mut builder = Builder::default();
    search(start, budget, expand, |_, output, moves| {
        builder.push(output, &moves.letters, &moves.targets);
        Some(builder.bytes())
    })?;
    builder.finish(tracks, kind, budget)?.minimized(budget)
}

/// The first word, by length and then by letters, whose output is not 0.
pub(super) fn first_word(
    start: &[u32],
    budget: &Budget,
    expand: impl FnMut(&[u32], &mut Moves) -> Result<Output>,
) -> Result<Option<Vec<Letter>>> {
    // For each state, the state and the letter by which it was first reached.
    let (mut trail, mut found) = (vec![(0, 0)], None);
    search(start, budget, expand, |state, output, moves| {
        for (&letter, &target) in moves.letters.iter().zip(&moves.targets) {
            if target as usize == trail.len() {
                trail.push((state, letter));
            }
        }
        found = (output != 0).then_some(state);
        found.is_none().then_some(16 * trail.len())
    })?;
    Ok(found.map(|mut state| {
        let mut word = Vec::new();
        while state != 0 {
            word.push(trail[state as usize].1);
            state = trail[state as usize].0;
        }
        word.reverse();
        word
    }))
}
