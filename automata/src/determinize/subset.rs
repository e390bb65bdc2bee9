//! The subset construction of Rabin and Scott, breadth first. It can be stopped by a limit and resumed.
//!
//! Each reachable set costs the moves of its members, and n states have up to 2ⁿ sets. Sets are interned, as bitsets
//! for a small automaton and as sorted lists for others.

use std::sync::Arc;

use super::expansion::{Expansion, SetRepresentation};
use super::successors::Successors;
use crate::bits::{insert, members, union_of_rows};
use crate::nfa::Symbol;
use crate::{Automaton, Builder, Context, Exceeded, Kind, Nfa, StateId};

pub(super) struct Construction<'a, K: SetRepresentation> {
    builder: Builder,
    expansion: Expansion<'a, K>,
}

impl<'a, K: SetRepresentation> Construction<'a, K> {
    pub(super) fn new(nfa: &'a Nfa, mut representation: K) -> Self {
        let initial = representation.initial();
        let mut expansion = Expansion::new(nfa, representation);
        expansion.sets.intern(&initial);
        Self { builder: Builder::new(nfa.alphabet.clone(), Kind::Relation), expansion }
    }

    /// Goes on until every reachable set has its row.
    pub(super) fn advance(&mut self, context: &Context) -> Result<(), Exceeded> {
        let Self { builder, expansion } = self;
        let mut meter = context.meter();
        while builder.state_count() < expansion.sets.len() {
            let done = builder.state_count();
            let work =
                expansion.advance(expansion.sets.len() - done, |at| (done + at) as u32, builder, context);
            meter.tick(work, || (expansion.sets.len(), expansion.bytes() + builder.bytes()))?;
            meter.report_frontier(builder.state_count(), expansion.sets.len());
        }
        Ok(())
    }

    /// Not minimized.
    pub(super) fn finish(self) -> Automaton {
        self.builder.finish().known_breadth_first()
    }
}

impl SetRepresentation for Successors<'_> {
    type Item = StateId;

    fn initial(&mut self) -> Vec<StateId> {
        self.nfa.initial.clone()
    }

    fn expand(&mut self, set: &[StateId]) -> (bool, usize) {
        (self.nfa.any_accepts(set), self.compute(set))
    }

    fn scratch_bytes(&self) -> usize {
        self.bytes()
    }

    fn successors(&self) -> impl Iterator<Item = (Symbol, &[StateId])> {
        self.iter()
    }
}

#[derive(Clone)]
pub(super) struct Bitsets {
    initial: Vec<u64>,
    accepting: Vec<u64>,
    /// For each state, its successors as one bitset for each symbol.
    rows: Arc<[u64]>,
    successors: Vec<u64>,
}

impl Bitsets {
    /// `None` where lists do better: bitsets pay while they are short, and a state's row of them is not mostly 0.
    fn new(nfa: &Nfa) -> Option<Self> {
        let words = nfa.state_count().div_ceil(64);
        let width = words * nfa.letters.len();
        // The rows are filled before any limit is checked, so they must be small.
        const MOST_WORDS: usize = 2 << 20;
        if width == 0
            || words > 8
            || width * nfa.state_count() > MOST_WORDS
            || width * nfa.state_count() > 8 * nfa.move_count()
        {
            return None;
        }
        let (mut initial, mut accepting) = (vec![0; words], vec![0; words]);
        let mut rows = vec![0; width * nfa.state_count()];
        nfa.initial.iter().for_each(|&state| insert(&mut initial, state));
        for (state, row) in nfa.states().zip(rows.chunks_exact_mut(width)) {
            if nfa.accepting[state as usize] {
                insert(&mut accepting, state);
            }
            nfa.moves(state)
                .iter()
                .for_each(|&(symbol, target)| insert(&mut row[symbol as usize * words..], target));
        }
        Some(Self { initial, accepting, rows: rows.into(), successors: vec![0; width] })
    }
}

impl SetRepresentation for Bitsets {
    type Item = u64;

    fn initial(&mut self) -> Vec<u64> {
        self.initial.clone()
    }

    fn expand(&mut self, set: &[u64]) -> (bool, usize) {
        union_of_rows(&mut self.successors, &self.rows, members(set));
        let size: u32 = set.iter().map(|word| word.count_ones()).sum();
        let accepts = set.iter().zip(&self.accepting).any(|(a, b)| a & b != 0);
        (accepts, self.successors.len() * (8 / set.len() + size as usize / 4).max(1))
    }

    fn scratch_bytes(&self) -> usize {
        size_of_val(&self.successors[..])
    }

    fn shared_bytes(&self) -> usize {
        size_of_val(&self.rows[..])
    }

    fn successors(&self) -> impl Iterator<Item = (Symbol, &[u64])> {
        (0..)
            .zip(self.successors.chunks_exact(self.initial.len()))
            .filter(|(_, set)| set.iter().any(|&word| word != 0))
    }
}

/// The construction with the representation that suits the automaton.
pub(super) enum Subsets<'a> {
    Lists(Construction<'a, Successors<'a>>),
    Bits(Construction<'a, Bitsets>),
}

impl<'a> Subsets<'a> {
    pub(super) fn new(nfa: &'a Nfa) -> Self {
        match Bitsets::new(nfa) {
            Some(representation) => Self::Bits(Construction::new(nfa, representation)),
            None => Self::Lists(Construction::new(nfa, Successors::new(nfa))),
        }
    }

    pub(super) fn advance(&mut self, context: &Context) -> Result<(), Exceeded> {
        match self {
            Self::Lists(construction) => construction.advance(context),
            Self::Bits(construction) => construction.advance(context),
        }
    }

    pub(super) fn finish(self) -> Automaton {
        match self {
            Self::Lists(construction) => construction.finish(),
            Self::Bits(construction) => construction.finish(),
        }
    }
}
