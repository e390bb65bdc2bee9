//! Questions about an automaton: whether it speaks of numbers, and of how many.

use super::automaton::{Automaton, Direction, Kind, State, Track};
use super::nfa::{reachable, zero_letter};
use super::product::{Product, accepts};
use crate::budget::Budget;
use crate::error::Result;

/// The direction in which every track reads, if there is a track and they have one.
pub(crate) fn common_direction<'a>(tracks: impl IntoIterator<Item = &'a Track>) -> Option<Direction> {
    let mut directions = tracks.into_iter().map(Track::direction);
    directions.next()?.filter(|&first| directions.all(|other| other == Some(first)))
}

impl Track {
    /// Whether its valid words stand for numbers: the empty word is valid, and padding never changes validity.
    pub(crate) fn is_regular(&self) -> bool {
        self.direction().is_some_and(|direction| {
            self.position(0).is_some()
                && self.valid().is_none_or(|valid| valid.accepts(0) && valid.ignores_padding(direction))
        })
    }
}

impl Automaton {
    /// For a minimal relation.
    pub(crate) fn is_empty(&self) -> bool {
        !self.accepts(0) && self.targets(0).is_empty()
    }

    /// Whether this minimal automaton treats a word and that word padded with zeros alike.
    pub(crate) fn ignores_padding(&self, direction: Direction) -> bool {
        let Ok(Some(zero)) = zero_letter(&self.tracks) else { return false };
        let after_zero = |state| match self.step(state, zero) {
            Some(next) => Some(self.output(next)),
            None => (self.kind == Kind::Relation).then_some(0),
        };
        match direction {
            Direction::Msd => {
                self.step(0, zero) == Some(0) || (self.kind == Kind::Relation && self.is_empty())
            }
            Direction::Lsd => self.states().all(|state| after_zero(state) == Some(self.output(state))),
        }
    }

    pub(crate) fn accepts_only_valid_words(&self, budget: &Budget) -> Result<bool> {
        let (tracks, all) = self.own_tracks();
        let mut product = Product::on(&tracks).require(self, &all);
        for (&variable, track) in &tracks {
            product =
                track.valid().into_iter().fold(product, |product, valid| product.consult(valid, &[variable]));
        }
        let is_invalid = |outputs: &[_]| accepts(outputs[0]) && !outputs.iter().copied().all(accepts);
        Ok(self.tracks.iter().all(|track| track.valid().is_none())
            || product.first_word(budget, is_invalid)?.is_none())
    }

    /// For each state, whether a cycle can come after it, and whether one can come before it.
    pub(crate) fn cycles(&self) -> [Vec<bool>; 2] {
        let forwards: Vec<Vec<State>> = self.states().map(|state| self.targets(state).to_vec()).collect();
        let mut backwards = vec![Vec::new(); forwards.len()];
        for state in self.states() {
            self.targets(state).iter().for_each(|&target| backwards[target as usize].push(state));
        }
        [goes_on_for_ever(&forwards, &backwards), goes_on_for_ever(&backwards, &forwards)]
    }

    /// Whether this minimal relation holds of infinitely many tuples of numbers. That is so if a cycle can come on the
    /// less significant side of a digit other than 0. A track with no system has no padding, so any cycle will do.
    pub(crate) fn has_infinitely_many_values(&self) -> bool {
        let [cycle_after, cycle_before] = self.cycles();
        let unbounded =
            |source: State, letter, target: State, track: usize| match self.tracks[track].direction() {
                Some(Direction::Msd) => self.digit(letter, track) != 0 && cycle_after[target as usize],
                Some(Direction::Lsd) => self.digit(letter, track) != 0 && cycle_before[source as usize],
                None => cycle_after[target as usize],
            };
        self.states().any(|state| {
            self.moves(state)
                .any(|(letter, target)| (0..self.tracks.len()).any(|t| unbounded(state, letter, target, t)))
        })
    }

    /// Whether two different cycles pass through one state.
    pub(crate) fn grows_exponentially(&self, budget: &Budget) -> Result<bool> {
        budget.tick(0, self.states().len().saturating_pow(2))?;
        let edges: Vec<Vec<State>> = self.states().map(|state| self.targets(state).to_vec()).collect();
        let after: Vec<Vec<bool>> = self.states().map(|state| reachable(&edges, vec![state])).collect();
        let returns = |state: usize| edges[state].iter().filter(|&&next| after[next as usize][state]).count();
        Ok((0..edges.len()).any(|state| returns(state) > 1))
    }
}

/// Peels off dead ends until none is left.
fn goes_on_for_ever(forwards: &[Vec<State>], backwards: &[Vec<State>]) -> Vec<bool> {
    let mut ways: Vec<usize> = forwards.iter().map(Vec::len).collect();
    let mut dead_ends: Vec<usize> = (0..ways.len()).filter(|&state| ways[state] == 0).collect();
    while let Some(state) = dead_ends.pop() {
        for &earlier in &backwards[state] {
            ways[earlier as usize] -= 1;
            dead_ends.extend((ways[earlier as usize] == 0).then_some(earlier as usize));
        }
    }
    ways.into_iter().map(|ways| ways > 0).collect()
}
