//! Finds and numbers the successors of sets of states.
//!
//! A wide frontier is shared among threads, which look successors up and leave the new ones to be numbered in order.

use std::hash::Hash;
use std::ops::Range;

use crate::intern::SliceInterner;
use crate::nfa::Symbol;
use crate::parallel::Crew;
use crate::{Budget, Builder, Letter, Nfa};

/// A way to write sets of states and to find their successors. A clone has scratch of its own.
pub(super) trait Kernel: Clone + Send {
    type Item: Copy + Eq + Hash + Send + Sync;

    fn initial(&mut self) -> Vec<Self::Item>;

    /// Returns whether `set` accepts, and the work done.
    fn expand(&mut self, set: &[Self::Item]) -> (bool, usize);

    /// The memory that each clone has for itself.
    fn scratch_bytes(&self) -> usize;

    /// The memory that clones share.
    fn shared_bytes(&self) -> usize {
        0
    }

    /// The successors of the set last expanded that are not empty, in order of symbol.
    fn successors(&self) -> impl Iterator<Item = (Symbol, &[Self::Item])>;
}

pub(super) struct Expansion<'a, K: Kernel> {
    nfa: &'a Nfa,
    pub(super) sets: SliceInterner<K::Item>,
    parts: Vec<Part<K>>,
    expanded: usize,
    work: usize,
}

/// One thread's part of a batch. It is aligned so that no two share a cache line.
#[repr(align(128))]
struct Part<K: Kernel> {
    kernel: K,
    /// Whether each set accepts, and its number of moves.
    rows: Vec<(bool, usize)>,
    /// A target is a known set, or else one of `fresh`.
    moves: Vec<(Letter, Result<u32, u32>)>,
    fresh: SliceInterner<K::Item>,
    work: usize,
}

impl<'a, K: Kernel> Expansion<'a, K> {
    /// The work that one thread takes in one batch, if it has company. It grows with the work done, so that a
    /// first try or a turn in a race is not overrun by much.
    const SHARED_BATCH_WORK: Range<usize> = 1 << 14..1 << 18;
    /// The sets that are expanded between two looks for idle cores.
    const STRIDE: usize = 16;

    pub(super) fn new(nfa: &'a Nfa, kernel: K) -> Self {
        Self { nfa, sets: SliceInterner::default(), parts: vec![Part::new(kernel)], expanded: 0, work: 0 }
    }

    pub(super) fn bytes(&self) -> usize {
        let own = |part: &Part<K>| part.kernel.scratch_bytes() + part.moves.capacity() * 16;
        self.sets.bytes() + self.parts[0].kernel.shared_bytes() + self.parts.iter().map(own).sum::<usize>()
    }

    /// Adds to `rows` that of the first of `waiting` sets, and maybe more. `set` gives the number of each.
    /// Returns the work done.
    #[inline]
    pub(super) fn advance(
        &mut self,
        waiting: usize,
        set: impl Fn(usize) -> u32 + Sync,
        rows: &mut Builder,
        budget: &Budget,
    ) -> usize {
        let Self { nfa, sets, parts, .. } = self;
        let work_each = self.work / self.expanded.max(1) + 1;
        let shareable = if self.expanded.is_multiple_of(Self::STRIDE) { waiting * work_each / 4 } else { 0 };
        let crew = Crew::for_work(shareable, budget);
        let (count, work) = if crew.size() == 1 {
            let kernel = &mut parts[0].kernel;
            let (accepts, work) = kernel.expand(sets.get(set(0)));
            let moves =
                kernel.successors().map(|(symbol, set)| (nfa.letters[symbol as usize], sets.intern(set)));
            rows.push_state(accepts.into(), moves);
            (1, work)
        } else {
            while parts.len() < crew.size() {
                parts.push(Part::new(parts[0].kernel.clone()));
            }
            let parts = &mut parts[..crew.size()];
            let share = (self.work / 32).clamp(Self::SHARED_BATCH_WORK.start, Self::SHARED_BATCH_WORK.end);
            let count = (crew.size() * share.div_ceil(work_each)).next_multiple_of(Self::STRIDE);
            let count = count.min(waiting);
            let cut = |member| count * member / crew.size();
            crew.each(parts.iter_mut().enumerate(), |(member, part)| {
                (cut(member)..cut(member + 1)).for_each(|position| part.expand(set(position), nfa, sets));
            });
            (count, parts.iter_mut().map(|part| part.commit(sets, rows)).sum())
        };
        self.expanded += count;
        self.work += work;
        work
    }
}

impl<K: Kernel> Part<K> {
    fn new(kernel: K) -> Self {
        Self { kernel, rows: Vec::new(), moves: Vec::new(), fresh: SliceInterner::default(), work: 0 }
    }

    fn expand(&mut self, set: u32, nfa: &Nfa, known: &SliceInterner<K::Item>) {
        let (accepts, work) = self.kernel.expand(known.get(set));
        let before = self.moves.len();
        for (symbol, set) in self.kernel.successors() {
            self.moves.push((nfa.letters[symbol as usize], known.find_or_intern_in(set, &mut self.fresh)));
        }
        self.rows.push((accepts, self.moves.len() - before));
        self.work += work;
    }

    /// Returns the work that the part took.
    fn commit(&mut self, known: &mut SliceInterner<K::Item>, rows: &mut Builder) -> usize {
        let numbers = known.take_all(&mut self.fresh);
        let numbered = |(letter, target): (Letter, Result<_, u32>)| {
            (letter, target.unwrap_or_else(|id| numbers[id as usize]))
        };
        let mut moves = self.moves.drain(..).map(numbered);
        for (accepts, width) in self.rows.drain(..) {
            rows.push_state(accepts.into(), moves.by_ref().take(width));
        }
        std::mem::take(&mut self.work)
    }
}
