//! Nondeterministic automata, with any number of initial states and no empty moves.

use crate::{Alphabet, Automaton, Budget, Exceeded, Letter, StateId};

#[derive(Clone, Debug)]
pub struct Nfa {
    pub(crate) alphabet: Alphabet,
    pub(crate) initial: Vec<StateId>,
    pub(crate) accepting: Vec<bool>,
    moves: Vec<Vec<(Letter, StateId)>>,
}

impl Nfa {
    /// The minimal automaton of the same language.
    pub fn determinize(&self, budget: &Budget) -> Result<Automaton, Exceeded> {
        crate::determinize::determinize(self, budget)
    }

    pub(crate) fn moves(&self, state: StateId) -> &[(Letter, StateId)] {
        &self.moves[state as usize]
    }
}

/// Collects the states and moves of an [`Nfa`], in any order.
#[derive(Debug)]
pub struct NfaBuilder(Nfa);

impl NfaBuilder {
    pub fn new(alphabet: Alphabet) -> Self {
        Self(Nfa { alphabet, initial: Vec::new(), accepting: Vec::new(), moves: Vec::new() })
    }

    /// States are numbered from 0 as they are added.
    pub fn add_state(&mut self, accepting: bool) -> StateId {
        self.0.accepting.push(accepting);
        self.0.moves.push(Vec::new());
        self.0.accepting.len() as StateId - 1
    }

    pub fn add_initial(&mut self, state: StateId) {
        self.0.initial.push(state);
    }

    /// `source` must have been added, and `target` must be before [`Self::finish`].
    pub fn add_move(&mut self, source: StateId, letter: Letter, target: StateId) {
        self.0.moves[source as usize].push((letter, target));
    }

    pub fn finish(self) -> Nfa {
        self.0
    }
}

impl Automaton {
    /// The minimal relation that accepts the mirror image of each accepted word, on the same tracks.
    pub fn reverse_words(&self, budget: &Budget) -> Result<Automaton, Exceeded> {
        let mut mirror = NfaBuilder::new(self.alphabet().clone());
        for state in self.states() {
            mirror.add_state(state == 0);
            if self.accepts(state) {
                mirror.add_initial(state);
            }
        }
        for state in self.states() {
            self.row(state).moves().for_each(|(letter, target)| mirror.add_move(target, letter, state));
        }
        mirror.finish().determinize(budget)
    }
}
