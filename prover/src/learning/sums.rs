//! Sums of the outputs of an automaton over the words that come before a given one, among those of its length.
//!
//! For the automaton of valid words that is a word's rank, and so its value. With a table of O(lm) integers for m moves
//! and l digits, each sum takes O(l) additions.

use filbert_automata::{Automaton, Context, Letter, Meter, StateId};
use num_bigint::BigInt;

use crate::error::Result;

pub(super) struct Sums<'a> {
    pub automaton: &'a Automaton,
    /// By length and state, over all the words of that length.
    totals: Vec<Vec<BigInt>>,
    /// By the digits still to come, state and position in its row, over the words that start with a smaller digit.
    passed: Vec<Vec<Vec<BigInt>>>,
    bytes: usize,
    meter: Meter,
}

impl<'a> Sums<'a> {
    pub(super) fn new(automaton: &'a Automaton, context: &Context) -> Self {
        let outputs = automaton.states().map(|state| automaton.output(state).into()).collect();
        Self { automaton, totals: vec![outputs], passed: Vec::new(), bytes: 0, meter: context.meter() }
    }

    /// Makes ready for words of up to `length` digits.
    pub(super) fn extend_to(&mut self, length: usize) -> Result<()> {
        while self.passed.len() < length {
            let shorter = &self.totals[self.passed.len()];
            let row = |state| {
                let mut sum = BigInt::ZERO;
                let pass = |&target: &StateId| {
                    let more = &sum + &shorter[target as usize];
                    std::mem::replace(&mut sum, more)
                };
                let passed: Vec<BigInt> = self.automaton.row(state).targets.iter().map(pass).collect();
                (passed, sum)
            };
            let (passed, totals): (Vec<_>, Vec<_>) = self.automaton.states().map(row).unzip();
            let entries = self.automaton.move_count() + totals.len();
            self.bytes += entries * (48 + totals[0].bits() as usize / 8);
            self.passed.push(passed);
            self.totals.push(totals);
            self.meter.tick(8 * entries, || (0, self.bytes))?;
        }
        Ok(())
    }

    /// The sum over all the words of `length` digits from `state`.
    pub(super) fn total(&self, state: StateId, length: usize) -> &BigInt {
        &self.totals[length][state as usize]
    }

    /// The sum over the words from `state` that start below `prefix`, and have `rest` more digits. The automaton must
    /// have a path for `prefix`.
    pub(super) fn before(&self, mut state: StateId, prefix: &[Letter], rest: usize) -> BigInt {
        let mut sum = BigInt::ZERO;
        for (&letter, later) in prefix.iter().zip((0..prefix.len()).rev()) {
            let row = self.automaton.row(state);
            let position = row.letters.partition_point(|&other| other < letter);
            sum += &self.passed[later + rest][state as usize][position];
            state = row.targets[position];
        }
        sum
    }

    /// The word of `length` digits in whose part of the total `sum` lies. For ranks, that is the word of this rank.
    pub(super) fn word_at(&self, mut sum: BigInt, length: usize) -> Vec<Letter> {
        let mut state = 0;
        let digit = |rest: usize| {
            let (row, passed) = (self.automaton.row(state), self.passed(state, rest));
            let position = passed.partition_point(|passed| *passed <= sum) - 1;
            sum -= &passed[position];
            state = row.targets[position];
            row.letters[position]
        };
        (0..length).rev().map(digit).collect()
    }

    /// For each move of `state`, what it adds to [`Self::before`] with `rest` digits after it.
    pub(super) fn passed(&self, state: StateId, rest: usize) -> &[BigInt] {
        &self.passed[rest][state as usize]
    }
}
