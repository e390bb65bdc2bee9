//! The successors of a set of states on every letter at once, as sorted lists.

use crate::nfa::Symbol;
use crate::{Nfa, StateId};

pub(super) struct Successors<'a> {
    nfa: &'a Nfa,
    by_symbol: Vec<Vec<StateId>>,
    symbols: Vec<Symbol>,
    /// One bit for each state, all clear between uses.
    marks: Vec<u64>,
}

impl<'a> Successors<'a> {
    pub(super) fn new(nfa: &'a Nfa) -> Self {
        let marks = vec![0; nfa.state_count().div_ceil(64)];
        Self { nfa, by_symbol: vec![Vec::new(); nfa.letters.len()], symbols: Vec::new(), marks }
    }

    /// Computes the successors of `states`, and returns the number of moves that it read.
    pub(super) fn compute(&mut self, states: &[StateId]) -> usize {
        self.symbols.drain(..).for_each(|symbol| self.by_symbol[symbol as usize].clear());
        let mut work = 0;
        for &state in states {
            let moves = self.nfa.moves(state);
            work += moves.len();
            for &(symbol, target) in moves {
                let targets = &mut self.by_symbol[symbol as usize];
                if targets.is_empty() {
                    self.symbols.push(symbol);
                }
                targets.push(target);
            }
        }
        if states.len() > 1 {
            self.symbols.sort_unstable();
            for &symbol in &self.symbols {
                sort_distinct(&mut self.by_symbol[symbol as usize], &mut self.marks);
            }
        }
        work
    }

    /// The successors that are not empty, in increasing order of symbol.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Symbol, &[StateId])> {
        self.symbols.iter().map(|&symbol| (symbol, self.on(symbol)))
    }

    pub(super) fn on(&self, symbol: Symbol) -> &[StateId] {
        &self.by_symbol[symbol as usize]
    }
}

fn sort_distinct(states: &mut Vec<StateId>, marks: &mut [u64]) {
    if states.len() * 12 >= marks.len() && states.len() > 4 {
        states.drain(..).for_each(|state| marks[state as usize / 64] |= 1 << (state % 64));
        for (index, word) in (0..).zip(marks) {
            while *word != 0 {
                states.push(index * 64 + word.trailing_zeros());
                *word &= *word - 1;
            }
        }
    } else {
        states.sort_unstable();
        states.dedup();
    }
}
