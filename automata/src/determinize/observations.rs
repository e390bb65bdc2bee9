//! The observation table of L*: which tests each set of states passes. A row is kept only as its hash.
//!
//! A collision only makes a guess wrong. The test that it hides is then found again, and hashes differently.

use super::suffixes::Test;
use crate::bits::{members, union_of_rows};
use crate::intern::SliceInterner;
use crate::parallel::ThreadGroup;
use crate::{Context, Exceeded, StateId};

/// The sum of a hash of each word of answers. A set that passes no test has class 0.
pub(super) type Class = u64;

#[derive(Default)]
pub(super) struct ObservationTable {
    rounds: Vec<Round>,
    /// By the number of the set.
    classes: Vec<Class>,
}

/// The tests that were added together.
struct Round {
    /// One random odd factor for each word of answers.
    factors: Vec<u64>,
    /// For each state of the automaton, one bit for each test.
    answers: Vec<u64>,
}

impl Round {
    /// Its part in the class of `set`. `union` is scratch.
    #[inline]
    fn hash(&self, set: &[StateId], union: &mut Vec<u64>) -> Class {
        let hash = |word: u64, factor: u64| folded(folded(word, factor), GOLDEN);
        // Most rounds have few tests, and vector instructions would only add a call.
        if let [factor] = self.factors[..] {
            return hash(set.iter().fold(0, |word, &state| word | self.answers[state as usize]), factor);
        }
        union.resize(self.factors.len(), 0);
        union_of_rows(union, &self.answers, set.iter().copied());
        union.iter().zip(&self.factors).fold(0, |sum, (&word, &factor)| sum.wrapping_add(hash(word, factor)))
    }
}

impl ObservationTable {
    #[inline]
    pub(super) fn class(&self, set: u32) -> Class {
        self.classes[set as usize]
    }

    /// Refines the classes known so far by `tests`, on an automaton with `states` states.
    pub(super) fn add_tests(
        &mut self,
        tests: &[Test],
        states: usize,
        sets: &SliceInterner<StateId>,
        context: &Context,
    ) -> Result<(), Exceeded> {
        let words = tests.len().div_ceil(64);
        let mut meter = context.meter();
        meter.hold(0, words * states * 8)?;
        let mut answers = vec![0; words * states];
        let group = ThreadGroup::for_work(tests.len() * states / 16, context);
        group.each(answers.chunks_mut(64 * words.max(1)).enumerate(), |(block, rows)| {
            for (number, test) in tests.iter().enumerate() {
                members(&test[block..=block])
                    .for_each(|state| rows[state as usize * words + number / 64] |= 1 << (number % 64));
            }
        });
        drop(group);
        let seed = (self.rounds.len() as u64 + 1) << 32;
        let factors = (seed..).take(words).map(|seed| folded(folded(seed, GOLDEN), GOLDEN) | 1).collect();
        self.rounds.push(Round { factors, answers });
        add_hashes(&self.rounds[self.rounds.len() - 1..], &mut self.classes, 0, sets, context)
    }

    /// Finds the classes of the sets that are new since the last call.
    pub(super) fn catch_up(
        &mut self,
        sets: &SliceInterner<StateId>,
        context: &Context,
    ) -> Result<(), Exceeded> {
        let first = self.classes.len();
        self.classes.resize(sets.len(), 0);
        add_hashes(&self.rounds, &mut self.classes[first..], first, sets, context)
    }

    pub(super) fn bytes(&self) -> usize {
        self.classes.len() * 8 + self.rounds.iter().map(|round| round.answers.len() * 8).sum::<usize>()
    }
}

/// Adds what `rounds` contribute to the `classes` of the sets from number `first` on.
fn add_hashes(
    rounds: &[Round],
    classes: &mut [Class],
    first: usize,
    sets: &SliceInterner<StateId>,
    context: &Context,
) -> Result<(), Exceeded> {
    const BATCH_WORK: usize = 1 << 18;
    let words: usize = rounds.iter().map(|round| round.factors.len() + 4).sum();
    let work_each = words * (sets.mean_length() + 4) / 16 + 1;
    let (batch, each) = (BATCH_WORK.div_ceil(work_each), (ThreadGroup::MIN_WORK / 4).div_ceil(work_each));
    let mut meter = context.meter();
    for (first, classes) in (first..).step_by(batch).zip(classes.chunks_mut(batch)) {
        let work = classes.len() * work_each;
        let chunks = (first..).step_by(each).zip(classes.chunks_mut(each));
        ThreadGroup::for_work(work, context).each(chunks, |(first, classes)| {
            let mut union = Vec::new();
            for round in rounds {
                for (set, class) in (first as u32..).zip(&mut *classes) {
                    *class = class.wrapping_add(round.hash(sets.get(set), &mut union));
                }
            }
        });
        meter.tick(work, || (0, 0))?;
    }
    Ok(())
}

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
fn folded(word: u64, factor: u64) -> u64 {
    let product = u128::from(word) * u128::from(factor);
    (product >> 64) as u64 ^ product as u64
}
