//! One step of a subset construction: finds and numbers the successors of some sets of states.
//!
//! Threads share a wide frontier. They only look successors up, and the caller then numbers the new ones in order, so
//! the numbers are the same with any number of threads.

use std::hash::Hash;
use std::ops::Range;

use crate::intern::SliceInterner;
use crate::nfa::Symbol;
use crate::parallel::ThreadGroup;
use crate::{Builder, Context, Letter, Nfa};

/// A way to write sets of states and to find their successors. A clone has scratch of its own.
pub(super) trait SetRepresentation: Clone + Send {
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

pub(super) struct Expansion<'a, K: SetRepresentation> {
    nfa: &'a Nfa,
    pub(super) sets: SliceInterner<K::Item>,
    parts: Vec<Part<K>>,
    expanded: usize,
    work: usize,
}

/// One thread's part of a batch. It is aligned so that no two share a cache line.
#[repr(align(128))]
struct Part<K: SetRepresentation> {
    representation: K,
    /// Whether each set accepts, and its number of moves.
    rows: Vec<(bool, usize)>,
    /// A target is a known set, or else one of `fresh`.
    moves: Vec<(Letter, Result<u32, u32>)>,
    fresh: SliceInterner<K::Item>,
    work: usize,
}

impl<'a, K: SetRepresentation> Expansion<'a, K> {
    /// The work that one thread takes in a shared batch. It grows with the work done, so that a
    /// first try or a turn in a race is not overrun by much.
    const SHARED_BATCH_WORK: Range<usize> = 1 << 14..1 << 18;
    /// The sets that are expanded between two looks for idle cores.
    const STRIDE: usize = 16;

    pub(super) fn new(nfa: &'a Nfa, representation: K) -> Self {
        Self {
            nfa,
            sets: SliceInterner::default(),
            parts: vec![Part::new(representation)],
            expanded: 0,
            work: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let own = |part: &Part<K>| part.representation.scratch_bytes() + part.moves.capacity() * 16;
        self.sets.bytes()
            + self.parts[0].representation.shared_bytes()
            + self.parts.iter().map(own).sum::<usize>()
    }

    /// Expands at least the first of `waiting` sets, and adds their rows to `rows`. `set` gives the number of each
    /// waiting set. Returns the work done.
    #[inline]
    pub(super) fn advance(
        &mut self,
        waiting: usize,
        set: impl Fn(usize) -> u32 + Sync,
        rows: &mut Builder,
        context: &Context,
    ) -> usize {
        let Self { nfa, sets, parts, .. } = self;
        let work_each = self.work / self.expanded.max(1) + 1;
        let shareable = if self.expanded.is_multiple_of(Self::STRIDE) { waiting * work_each / 4 } else { 0 };
        let group = ThreadGroup::for_work(shareable, context);
        let (count, work) = if group.size() == 1 {
            let representation = &mut parts[0].representation;
            let (accepts, work) = representation.expand(sets.get(set(0)));
            let moves = representation
                .successors()
                .map(|(symbol, set)| (nfa.letters[symbol as usize], sets.intern(set)));
            rows.push_state(accepts.into(), moves);
            (1, work)
        } else {
            while parts.len() < group.size() {
                parts.push(Part::new(parts[0].representation.clone()));
            }
            let parts = &mut parts[..group.size()];
            let share = (self.work / 32).clamp(Self::SHARED_BATCH_WORK.start, Self::SHARED_BATCH_WORK.end);
            let count = (group.size() * share.div_ceil(work_each)).next_multiple_of(Self::STRIDE);
            let count = count.min(waiting);
            let cut = |thread| count * thread / group.size();
            group.each(parts.iter_mut().enumerate(), |(thread, part)| {
                (cut(thread)..cut(thread + 1)).for_each(|position| part.expand(set(position), nfa, sets));
            });
            (count, parts.iter_mut().map(|part| part.commit(sets, rows)).sum())
        };
        self.expanded += count;
        self.work += work;
        work
    }
}

impl<K: SetRepresentation> Part<K> {
    fn new(representation: K) -> Self {
        Self { representation, rows: Vec::new(), moves: Vec::new(), fresh: SliceInterner::default(), work: 0 }
    }

    fn expand(&mut self, set: u32, nfa: &Nfa, known: &SliceInterner<K::Item>) {
        let (accepts, work) = self.representation.expand(known.get(set));
        let before = self.moves.len();
        for (symbol, set) in self.representation.successors() {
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
