//! The subset construction. It can be stopped by its budget and taken up again.
//!
//! Sets of few possible states are bitsets, and others are sorted lists. Either kind is interned.

use super::successors::Successors;
use crate::intern::SliceInterner;
use crate::{Automaton, Budget, Builder, Exceeded, Kind, Nfa, StateId};

pub(super) struct Subsets<'a> {
    nfa: &'a Nfa,
    builder: Builder,
    sets: Sets<'a>,
}

enum Sets<'a> {
    Lists(SliceInterner<StateId>, Successors<'a>),
    Bits(Bitsets),
}

struct Bitsets {
    known: SliceInterner<u64>,
    words: usize,
    accepting: Vec<u64>,
    /// For each state, its successors as one bitset for each symbol.
    rows: Vec<u64>,
    successors: Vec<u64>,
}

impl<'a> Subsets<'a> {
    /// Bitsets pay while a state's row of them is at most this many words for each of its moves.
    const WORDS_PER_MOVE: usize = 8;

    pub(super) fn new(nfa: &'a Nfa) -> Self {
        let words = nfa.state_count().div_ceil(64);
        let row_words = nfa.state_count() * words * nfa.letters.len();
        let sets = if row_words > 0 && words <= 8 && row_words <= Self::WORDS_PER_MOVE * nfa.move_count() {
            Sets::Bits(Bitsets::new(nfa, words))
        } else {
            let mut known = SliceInterner::default();
            known.intern(&nfa.initial);
            Sets::Lists(known, Successors::new(nfa))
        };
        Self { nfa, builder: Builder::new(nfa.alphabet.clone(), Kind::Relation), sets }
    }

    /// Goes on until every reachable set has its row.
    pub(super) fn advance(&mut self, budget: &Budget) -> Result<(), Exceeded> {
        let Self { nfa, builder, sets } = self;
        let mut meter = budget.meter();
        match sets {
            Sets::Lists(known, successors) => {
                while builder.state_count() < known.len() {
                    let set = known.get(builder.state_count() as StateId);
                    let (accepts, work) = (nfa.any_accepts(set), successors.compute(set));
                    let row = successors.iter().map(|(x, set)| (nfa.letters[x as usize], known.intern(set)));
                    builder.push_state(accepts.into(), row);
                    meter.tick(work, || (known.len(), known.bytes() + builder.bytes()))?;
                }
            }
            Sets::Bits(bits) => {
                while builder.state_count() < bits.known.len() {
                    let (accepts, members) = bits.compute(builder.state_count() as StateId);
                    let sets = nfa.letters.iter().zip(bits.successors.chunks_exact(bits.words));
                    let live = sets.filter(|(_, set)| set.iter().any(|&word| word != 0));
                    builder.push_state(
                        accepts.into(),
                        live.map(|(&letter, set)| (letter, bits.known.intern(set))),
                    );
                    let work = nfa.letters.len() * 2 + members * bits.successors.len() / 16;
                    meter.tick(work, || (bits.known.len(), bits.known.bytes() + builder.bytes()))?;
                }
            }
        }
        Ok(())
    }

    /// Not minimized.
    pub(super) fn finish(self) -> Automaton {
        self.builder.finish()
    }
}

impl Bitsets {
    fn new(nfa: &Nfa, words: usize) -> Self {
        let set = |bits: &mut [u64], state: StateId| bits[state as usize / 64] |= 1 << (state % 64);
        let width = words * nfa.letters.len();
        let (mut initial, mut accepting) = (vec![0; words], vec![0; words]);
        let mut rows = vec![0; width * nfa.state_count()];
        nfa.initial.iter().for_each(|&state| set(&mut initial, state));
        for (state, row) in nfa.states().zip(rows.chunks_exact_mut(width)) {
            if nfa.accepting[state as usize] {
                set(&mut accepting, state);
            }
            nfa.moves(state)
                .iter()
                .for_each(|&(symbol, target)| set(&mut row[symbol as usize * words..], target));
        }
        let mut known = SliceInterner::default();
        known.intern(&initial);
        Self { known, words, accepting, rows, successors: vec![0; width] }
    }

    /// Fills `successors`. Returns whether the set accepts, and its size.
    fn compute(&mut self, id: StateId) -> (bool, usize) {
        let set = self.known.get(id);
        crate::bits::union_of_rows(&mut self.successors, &self.rows, crate::bits::members(set));
        let accepts = set.iter().zip(&self.accepting).any(|(a, b)| a & b != 0);
        (accepts, set.iter().map(|word| word.count_ones() as usize).sum())
    }
}
