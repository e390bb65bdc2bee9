//! The subset construction. It can be stopped by its budget and taken up again.
//!
//! Sets of few possible states are bitsets, and others are sorted lists. Either kind is interned. A wide frontier is
//! shared among threads, which look successors up and leave the new ones to be numbered in order.

use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use super::successors::Successors;
use crate::bits::{members, union_of_rows};
use crate::intern::SliceInterner;
use crate::nfa::Symbol;
use crate::parallel::Crew;
use crate::{Automaton, Budget, Builder, Exceeded, Kind, Letter, Nfa, StateId};

/// A way to write sets of states and to find their successors. A clone has scratch of its own.
pub(super) trait Kernel: Clone + Send {
    type Item: Copy + Eq + Hash + Send + Sync;

    fn initial(&mut self) -> Vec<Self::Item>;

    /// Returns whether `set` accepts, and the work done.
    fn expand(&mut self, set: &[Self::Item]) -> (bool, usize);

    /// The successors of the set last expanded that are not empty, in order of symbol.
    fn successors(&self) -> impl Iterator<Item = (Symbol, &[Self::Item])>;
}

pub(super) struct Construction<'a, K: Kernel> {
    nfa: &'a Nfa,
    builder: Builder,
    known: SliceInterner<K::Item>,
    parts: Vec<Part<K>>,
    work: usize,
}

/// One thread's part of a batch.
struct Part<K: Kernel> {
    kernel: K,
    /// Whether each set accepts, and its number of moves.
    rows: Vec<(bool, usize)>,
    /// A target is a known set, or else one of `fresh`.
    moves: Vec<(Letter, Result<StateId, u32>)>,
    fresh: SliceInterner<K::Item>,
}

impl<'a, K: Kernel> Construction<'a, K> {
    /// The work that one thread takes in one batch, if it has company.
    const SHARED_BATCH_WORK: usize = 1 << 18;

    pub(super) fn new(nfa: &'a Nfa, mut kernel: K) -> Self {
        let mut known = SliceInterner::default();
        known.intern(&kernel.initial());
        let builder = Builder::new(nfa.alphabet.clone(), Kind::Relation);
        Self { nfa, builder, known, parts: vec![Part::new(kernel)], work: 0 }
    }

    /// Goes on until every reachable set has its row.
    pub(super) fn advance(&mut self, budget: &Budget) -> Result<(), Exceeded> {
        let Self { nfa, builder, known, parts, work: total } = self;
        let mut meter = budget.meter();
        while builder.state_count() < known.len() {
            let (done, found) = (builder.state_count(), known.len());
            let work_each = *total / done.max(1) + 1;
            let crew = Crew::for_work(if done % 16 == 0 { (found - done) * work_each } else { 0 }, budget);
            let work = if crew.size() == 1 {
                let kernel = &mut parts[0].kernel;
                let (accepts, work) = kernel.expand(known.get(done as StateId));
                let row = kernel
                    .successors()
                    .map(|(symbol, set)| (nfa.letters[symbol as usize], known.intern(set)));
                builder.push_state(accepts.into(), row);
                work
            } else {
                while parts.len() < crew.size() {
                    parts.push(Part::new(parts[0].kernel.clone()));
                }
                let sets = (crew.size() * Self::SHARED_BATCH_WORK.div_ceil(work_each)).next_multiple_of(16);
                let batch = done..found.min(done + sets);
                let work =
                    crew.run(&mut *parts, |member, part| part.expand(crew.part(&batch, member), nfa, known));
                parts.iter_mut().for_each(|part| part.commit(known, builder));
                work.into_iter().sum()
            };
            *total += work;
            meter.tick(work, || (known.len(), known.bytes() + builder.bytes()))?;
            meter.report_frontier(builder.state_count(), known.len());
        }
        Ok(())
    }

    /// Not minimized.
    pub(super) fn finish(self) -> Automaton {
        self.builder.finish()
    }
}

impl<K: Kernel> Part<K> {
    fn new(kernel: K) -> Self {
        Self { kernel, rows: Vec::new(), moves: Vec::new(), fresh: SliceInterner::default() }
    }

    fn expand(&mut self, sets: Range<usize>, nfa: &Nfa, known: &SliceInterner<K::Item>) -> usize {
        let mut total = 0;
        for id in sets {
            let (accepts, work) = self.kernel.expand(known.get(id as StateId));
            let before = self.moves.len();
            for (symbol, set) in self.kernel.successors() {
                self.moves.push((
                    nfa.letters[symbol as usize],
                    known.find(set).ok_or_else(|| self.fresh.intern(set)),
                ));
            }
            self.rows.push((accepts, self.moves.len() - before));
            total += work;
        }
        total
    }

    fn commit(&mut self, known: &mut SliceInterner<K::Item>, builder: &mut Builder) {
        let fresh = std::mem::take(&mut self.fresh);
        let numbers: Vec<StateId> = (0..fresh.len() as u32).map(|id| known.intern(fresh.get(id))).collect();
        let numbered = |(letter, target): (Letter, Result<_, u32>)| {
            (letter, target.unwrap_or_else(|id| numbers[id as usize]))
        };
        let mut moves = self.moves.drain(..).map(numbered);
        for (accepts, width) in self.rows.drain(..) {
            builder.push_state(accepts.into(), moves.by_ref().take(width));
        }
    }
}

impl Kernel for Successors<'_> {
    type Item = StateId;

    fn initial(&mut self) -> Vec<StateId> {
        self.nfa.initial.clone()
    }

    fn expand(&mut self, set: &[StateId]) -> (bool, usize) {
        (self.nfa.any_accepts(set), self.compute(set))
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
        if width == 0 || words > 8 || width * nfa.state_count() > 8 * nfa.move_count() {
            return None;
        }
        let set = |bits: &mut [u64], state: StateId| bits[state as usize / 64] |= 1 << (state % 64);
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
        Some(Self { initial, accepting, rows: rows.into(), successors: vec![0; width] })
    }
}

impl Kernel for Bitsets {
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

    fn successors(&self) -> impl Iterator<Item = (Symbol, &[u64])> {
        (0..)
            .zip(self.successors.chunks_exact(self.initial.len()))
            .filter(|(_, set)| set.iter().any(|&word| word != 0))
    }
}

/// The construction with the kernel that suits the automaton.
pub(super) enum Subsets<'a> {
    Lists(Construction<'a, Successors<'a>>),
    Bits(Construction<'a, Bitsets>),
}

impl<'a> Subsets<'a> {
    pub(super) fn new(nfa: &'a Nfa) -> Self {
        match Bitsets::new(nfa) {
            Some(kernel) => Self::Bits(Construction::new(nfa, kernel)),
            None => Self::Lists(Construction::new(nfa, Successors::new(nfa))),
        }
    }

    pub(super) fn advance(&mut self, budget: &Budget) -> Result<(), Exceeded> {
        match self {
            Self::Lists(construction) => construction.advance(budget),
            Self::Bits(construction) => construction.advance(budget),
        }
    }

    pub(super) fn finish(self) -> Automaton {
        match self {
            Self::Lists(construction) => construction.finish(),
            Self::Bits(construction) => construction.finish(),
        }
    }
}
