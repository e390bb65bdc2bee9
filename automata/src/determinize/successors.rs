//! The successors of a set of states on every letter at once, as sorted lists.

use crate::nfa::Symbol;
use crate::{Nfa, StateId};

#[derive(Clone)]
pub(super) struct Successors<'a> {
    pub(super) nfa: &'a Nfa,
    by_symbol: Vec<Vec<StateId>>,
    symbols: Vec<Symbol>,
    /// Words in a bitset of states.
    words: usize,
    /// Bitsets of states, all clear between uses: one, or one for each symbol once a large set has needed that.
    marks: Vec<u64>,
    /// The most moves that one set has had.
    most_moves: usize,
}

impl<'a> Successors<'a> {
    pub(super) fn new(nfa: &'a Nfa) -> Self {
        let words = nfa.state_count().div_ceil(64);
        Self {
            nfa,
            by_symbol: vec![Vec::new(); nfa.letters.len()],
            symbols: Vec::new(),
            words,
            marks: vec![0; words],
            most_moves: 0,
        }
    }

    /// Computes the successors of `states`, and returns the work done.
    pub(super) fn compute(&mut self, states: &[StateId]) -> usize {
        self.symbols.drain(..).for_each(|symbol| self.by_symbol[symbol as usize].clear());
        let expected_moves = states.len() * self.nfa.move_count() / self.nfa.state_count().max(1);
        let moves = match states.len() > 4 && expected_moves * 3 > self.words * self.by_symbol.len() {
            true => self.by_marking(states),
            false => self.by_sorting(states),
        };
        self.most_moves = self.most_moves.max(moves);
        moves + 4 * self.symbols.len()
    }

    /// An estimate, in which each list has a small block of the heap.
    pub(super) fn bytes(&self) -> usize {
        self.by_symbol.len() * (size_of::<Vec<StateId>>() + 20)
            + self.most_moves * 4
            + size_of_val(&self.marks[..])
    }

    fn by_marking(&mut self, states: &[StateId]) -> usize {
        let words = self.words;
        self.marks.resize(words * self.by_symbol.len(), 0);
        let marks = &mut self.marks[..];
        let mut count = 0;
        for &state in states {
            let moves = self.nfa.moves(state);
            count += moves.len();
            for &(symbol, target) in moves {
                marks[symbol as usize * words + target as usize / 64] |= 1 << (target % 64);
            }
        }
        for ((symbol, marks), targets) in (0..).zip(marks.chunks_exact_mut(words)).zip(&mut self.by_symbol) {
            take_marked(marks, targets);
            if !targets.is_empty() {
                self.symbols.push(symbol);
            }
        }
        count
    }

    fn by_sorting(&mut self, states: &[StateId]) -> usize {
        let mut count = 0;
        for &state in states {
            let moves = self.nfa.moves(state);
            count += moves.len();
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
                let targets = &mut self.by_symbol[symbol as usize];
                if targets.len() > 8 && targets.len() * 12 >= self.words {
                    targets.drain(..).for_each(|state| self.marks[state as usize / 64] |= 1 << (state % 64));
                    take_marked(&mut self.marks[..self.words], targets);
                } else if targets.len() > 1 {
                    targets.sort_unstable();
                    targets.dedup();
                }
            }
        }
        count
    }

    /// The successors that are not empty, in increasing order of symbol.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Symbol, &[StateId])> {
        self.symbols.iter().map(|&symbol| (symbol, self.on(symbol)))
    }

    pub(super) fn on(&self, symbol: Symbol) -> &[StateId] {
        &self.by_symbol[symbol as usize]
    }
}

/// Appends the marked states in order, and clears the marks.
#[inline]
fn take_marked(marks: &mut [u64], states: &mut Vec<StateId>) {
    for (index, word) in (0..).zip(marks) {
        if *word != 0 {
            let mut rest = std::mem::take(word);
            states.extend((0..rest.count_ones()).map(|_| {
                let state = index * 64 + rest.trailing_zeros();
                rest &= rest - 1;
                state
            }));
        }
    }
}
