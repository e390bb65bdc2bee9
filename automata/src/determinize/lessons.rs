//! Turns words on which a guess is wrong into tests that tell its states apart, as Rivest and Schapire do.

use std::sync::Mutex;

use rustc_hash::FxHashSet;

use super::suffixes::{Suffixes, Test};
use crate::intern::SliceInterner;
use crate::parallel::{Crew, lock};
use crate::{Automaton, Budget, Exceeded, Letter, StateId};

pub(super) struct Lessons<'a> {
    pub(super) guess: &'a Automaton,
    /// The number of the set that stands for each state of the guess.
    pub(super) states: &'a [u32],
    pub(super) sets: &'a SliceInterner<StateId>,
}

/// What the threads that read the words share.
#[derive(Default)]
struct Progress<'w> {
    unread: &'w [Vec<Letter>],
    /// A wrong move needs one test, however many words show it.
    corrected: FxHashSet<(StateId, Letter)>,
    tested: FxHashSet<&'w [Letter]>,
    tests: Vec<Test>,
    work: usize,
}

/// A word, and the states that the guess passes on it, up to a missing move.
type Traced<'w> = (&'w [Letter], Vec<StateId>);

impl Lessons<'_> {
    /// `readers` holds at least one, and gains one for each thread that helps.
    pub(super) fn tests(
        &self,
        words: &[Vec<Letter>],
        readers: &mut Vec<Suffixes>,
        budget: &Budget,
    ) -> Result<Vec<Test>, Exceeded> {
        /// The work that a thread takes between two looks at the budget.
        const BATCH_WORK: usize = 1 << 20;
        let mut meter = budget.meter();
        let progress = Mutex::new(Progress { unread: words, ..Progress::default() });
        let work_each = readers[0].work_for_a_letter() * words.last().map_or(0, Vec::len) + 1;
        loop {
            let batches = lock(&progress).unread.len().div_ceil(Suffixes::LANES);
            if batches == 0 {
                break;
            }
            let crew = Crew::for_work(batches * work_each.min(Crew::MIN_WORK), budget);
            while readers.len() < crew.size() {
                readers.push(readers[0].clone());
            }
            // Alone, it looks for an idle core after every batch.
            let each = if crew.size() == 1 { 1 } else { BATCH_WORK.div_ceil(work_each).min(batches) };
            let batches = 0..crew.size() * each;
            crew.each_with(&mut *readers, batches, |reader, _| self.read_batch(reader, &progress));
            drop(crew);
            let mut progress = lock(&progress);
            let bytes = progress.tests.len() * progress.tests.first().map_or(0, |test| test.len() * 8);
            meter.tick(std::mem::take(&mut progress.work), || (self.states.len(), bytes))?;
        }
        let mut tests = std::mem::take(&mut lock(&progress).tests);
        tests.sort_unstable();
        tests.dedup();
        Ok(tests)
    }

    /// Up to one word for each lane, of those that pass no move which is corrected already.
    fn next_batch<'w>(&self, progress: &Mutex<Progress<'w>>) -> Vec<Traced<'w>> {
        let mut batch = Vec::new();
        loop {
            let words = {
                let unread = &mut lock(progress).unread;
                unread.split_off(..unread.len().min(Suffixes::LANES - batch.len())).unwrap_or_default()
            };
            if words.is_empty() {
                return batch;
            }
            let traced: Vec<Traced> = words.iter().map(|word| (&word[..], self.path(word))).collect();
            let corrected = &lock(progress).corrected;
            batch.extend(traced.into_iter().filter(|(word, path)| {
                !path.iter().zip(*word).any(|(&state, &letter)| corrected.contains(&(state, letter)))
            }));
        }
    }

    /// From each word's end, finds the move across which the rest of the word changes its answer.
    fn read_batch(&self, reader: &mut Suffixes, progress: &Mutex<Progress>) {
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
                    let mut progress = lock(progress);
                    progress.corrected.insert((path[position], word[position]))
                        && progress.tested.insert(&word[position + 1..])
                };
                if !agrees && is_news() {
                    tests.push(reader.test_before_last_letter(lane));
                }
                agrees
            });
        }
        let mut progress = lock(progress);
        progress.tests.append(&mut tests);
        progress.work += work;
    }

    fn path(&self, word: &[Letter]) -> Vec<StateId> {
        let mut path = Vec::with_capacity(word.len() + 1);
        path.push(0);
        path.extend(word.iter().scan(0, |state, &letter| {
            *state = self.guess.step(*state, letter)?;
            Some(*state)
        }));
        path
    }
}
