//! Counterexample analysis after Rivest and Schapire: each word on which a guess is wrong gives one suffix that tells
//! two of its merged sets apart.
//!
//! Words are read backwards, 128 at a time, in O(m) a letter for an automaton with m moves.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use super::suffixes::{Suffixes, Test};
use crate::intern::SliceInterner;
use crate::parallel::{ThreadGroup, lock};
use crate::{Automaton, Context, Exceeded, Letter, StateId};

/// Turns a letter of a possible counterexample into a letter of the guess.
pub type LetterMap<'a> = &'a (dyn Fn(Letter) -> Letter + Sync);

pub(super) struct Counterexamples<'a> {
    pub(super) guess: &'a Automaton,
    /// The number of the set that stands for each state of the guess.
    pub(super) states: &'a [u32],
    pub(super) sets: &'a SliceInterner<StateId>,
    pub(super) words: &'a [Vec<Letter>],
    pub(super) maps: &'a [LetterMap<'a>],
}

/// What the threads that read the words share.
struct Progress {
    /// The words that have been handed out. It may run past their end.
    taken: AtomicUsize,
    /// For each state, the moves that have a new test, each as its [`mark`]. One test is enough for a move.
    corrected: Vec<AtomicU64>,
    tests: Mutex<Vec<Test>>,
    work: AtomicUsize,
}

/// A bit for `letter`. Of two wrong moves that share it, one is only corrected after the next guess.
#[inline]
fn mark(letter: Letter) -> u64 {
    1 << (letter % 64)
}

/// A permutation of `0..count`. Words that were found together tend to show the same wrong move.
fn scattered(position: usize, count: usize) -> usize {
    const PRIME: u64 = (1 << 61) - 1;
    (position as u64 * (PRIME % count as u64) % count as u64) as usize
}

/// A word, and the states that the guess passes on it, up to a missing move.
type Traced = (Vec<Letter>, Vec<StateId>);

impl Counterexamples<'_> {
    /// The new tests. `readers` must hold at least one, and gains one for each thread that helps.
    pub(super) fn tests(
        &self,
        readers: &mut Vec<Suffixes>,
        context: &Context,
    ) -> Result<Vec<Test>, Exceeded> {
        /// The work that a thread takes between two looks at the budget.
        const BATCH_WORK: usize = 1 << 20;
        let mut meter = context.meter();
        let (taken, tests, work) = Default::default();
        let progress = Progress { taken, corrected: zeroed_vec(self.states.len()), tests, work };
        let work_each = readers[0].work_for_a_letter() * self.words.last().map_or(0, Vec::len) + 1;
        while let unread @ 1.. = self.words.len().saturating_sub(progress.taken.load(Relaxed)) {
            let batches = (unread * self.maps.len()).div_ceil(Suffixes::LANES);
            let group = ThreadGroup::for_work(batches * work_each.min(ThreadGroup::MIN_WORK), context);
            while readers.len() < group.size() {
                readers.push(readers[0].clone());
            }
            // A single thread looks for an idle core after every batch.
            let each = if group.size() == 1 { 1 } else { BATCH_WORK.div_ceil(work_each).min(batches) };
            let batches = 0..group.size() * each;
            group.each_with(&mut *readers, batches, |reader, _| self.read_batch(reader, &progress));
            drop(group);
            let bytes = lock(&progress.tests).len() * readers[0].test_bytes();
            meter.tick(progress.work.swap(0, Relaxed), || (self.states.len(), bytes))?;
        }
        let mut tests = std::mem::take(&mut *lock(&progress.tests));
        tests.sort_unstable();
        tests.dedup();
        Ok(tests)
    }

    /// Up to one word for each lane. A word is left out if, under any map, it passes a move that is corrected already.
    fn next_batch(&self, progress: &Progress) -> Vec<Traced> {
        let mut batch = Vec::with_capacity(Suffixes::LANES);
        loop {
            let room = (Suffixes::LANES - batch.len()) / self.maps.len();
            let first = progress.taken.fetch_add(room, Relaxed);
            if room == 0 || first >= self.words.len() {
                return batch;
            }
            for at in first..self.words.len().min(first + room) {
                let word = &self.words[scattered(at, self.words.len())];
                let before = batch.len();
                batch.extend(self.maps.iter().map_while(|read| self.trace(word, read, &progress.corrected)));
                if batch.len() < before + self.maps.len() {
                    batch.truncate(before);
                }
            }
        }
    }

    /// Walks back from the end of each word to the wrong move: the last before which the automaton and the guess
    /// disagree on the rest of the word.
    fn read_batch(&self, reader: &mut Suffixes, progress: &Progress) {
        let batch = self.next_batch(progress);
        if batch.is_empty() {
            return;
        }
        reader.restart();
        let set_at = |path: &[StateId], position: usize| {
            path.get(position).map_or(&[][..], |&state| self.sets.get(self.states[state as usize]))
        };
        let guessed =
            |(word, path): &Traced| path.get(word.len()).is_some_and(|&end| self.guess.accepts(end));
        let mut open: Vec<(usize, bool)> = batch.iter().map(guessed).enumerate().collect();
        let (mut tests, mut work) = (Vec::new(), 0);
        for length in 1.. {
            open.retain(|&(lane, _)| batch[lane].0.len() >= length);
            if open.is_empty() {
                break;
            }
            let letters = open.iter().map(|&(lane, _)| (lane, batch[lane].0[batch[lane].0.len() - length]));
            work += reader.prepend(letters);
            open.retain(|&(lane, guessed)| {
                let (word, path) = &batch[lane];
                let position = word.len() - length;
                let agrees = reader.is_accepted_from(set_at(path, position), lane) == guessed;
                let is_news = || {
                    let mark = mark(word[position]);
                    progress.corrected[path[position] as usize].fetch_or(mark, Relaxed) & mark == 0
                };
                if !agrees && is_news() {
                    tests.push(reader.test_before_last_letter(lane));
                }
                agrees
            });
        }
        lock(&progress.tests).append(&mut tests);
        progress.work.fetch_add(work, Relaxed);
    }

    /// `None` if it passes a move that is `corrected`.
    fn trace(&self, word: &[Letter], read: LetterMap, corrected: &[AtomicU64]) -> Option<Traced> {
        let (mut letters, mut path) = (Vec::with_capacity(word.len()), Vec::with_capacity(word.len() + 1));
        path.push(0);
        for letter in word.iter().map(|&letter| read(letter)) {
            if let Some(&state) = path.get(letters.len()) {
                if corrected[state as usize].load(Relaxed) & mark(letter) != 0 {
                    return None;
                }
                path.extend(self.guess.step(state, letter));
            }
            letters.push(letter);
        }
        Some((letters, path))
    }
}
