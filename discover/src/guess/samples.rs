//! The terms of a sequence as words, most significant digit first.

use filbert_automata::{Alphabet, Automaton, Context, Digit, Kind, Letter, Meter, Output, Track};
use filbert_prover::digit_writer_within;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::error::GuessError;
use crate::Terms;
use crate::solve::solve;

pub(super) struct Samples {
    /// The index, and for a relation also the term.
    pub(super) alphabet: Alphabet,
    pub(super) kind: Kind,
    /// For each term, shortest index first, its word with no padding and the output there.
    pub(super) words: Vec<(Vec<Letter>, Output)>,
}

impl Samples {
    /// They count on `meter`.
    pub(super) fn new(
        terms: &Terms,
        track: &Track,
        kind: Kind,
        context: &Context,
        meter: &mut Meter,
    ) -> Result<Self, GuessError> {
        let alphabet = Alphabet::new(vec![track.clone(); if kind == Kind::Word { 1 } else { 2 }])?;
        let unwritable = |index: &BigInt| GuessError::Index { track: track.clone(), index: index.clone() };
        let mut digits_of = digit_writer_within(track, context).ok_or_else(|| unwritable(&terms.offset))?;
        let mut bytes = 0;
        let (mut words, mut index) = (Vec::new(), terms.offset.clone());
        for value in &terms.values {
            let mut numbers = vec![digits_of(&index)?.ok_or_else(|| unwritable(&index))?];
            let output = if kind == Kind::Word {
                value.to_i32().ok_or_else(|| GuessError::Output(index.clone()))?
            } else {
                let unwritable =
                    || GuessError::Value { track: track.clone(), index: index.clone(), value: value.clone() };
                numbers.push(digits_of(value)?.ok_or_else(unwritable)?);
                1
            };
            let word = side_by_side(&alphabet, &numbers);
            bytes += 80 + size_of_val(&word[..]);
            meter.tick(word.len(), || (0, bytes))?;
            words.push((numbers[0].len(), (word, output)));
            index += 1;
        }
        // In a negative base, the order of the indices is not that of their lengths.
        words.sort_by_key(|&(length, _)| length);
        Ok(Self { alphabet, kind, words: words.into_iter().map(|(_, sample)| sample).collect() })
    }

    /// The position of the index's digit in `letter`.
    pub(super) fn index_digit(&self, letter: Letter) -> Letter {
        letter / self.alphabet.stride(0)
    }

    /// How many terms `automaton` gives before its first mistake. A relation must give no other value either.
    pub(super) fn right(&self, automaton: &Automaton, context: &Context) -> Result<usize, GuessError> {
        const PADDING: [Letter; 2] = [0; 2];
        let mut meter = context.meter();
        for (position, (word, output)) in self.words.iter().enumerate() {
            meter.tick(word.len(), || (automaton.state_count(), 0))?;
            let index = PADDING.iter().chain(word).map(|&letter| self.index_digit(letter));
            let is_right = automaton.run(word.iter().copied()) == Some(*output)
                && (self.kind == Kind::Word || solve(automaton, 0, index).is_some());
            if !is_right {
                return Ok(position);
            }
        }
        Ok(self.words.len())
    }
}

/// The digits of a system that can write numbers start at 0, so padding is letter 0.
fn side_by_side(alphabet: &Alphabet, numbers: &[Vec<Digit>]) -> Vec<Letter> {
    let mut word = vec![0; numbers.iter().map(Vec::len).max().unwrap_or(0)];
    for (position, (digits, track)) in numbers.iter().zip(alphabet.tracks()).enumerate() {
        for (letter, &digit) in word.iter_mut().rev().zip(digits.iter().rev()) {
            *letter += track.index_of(digit).unwrap_or(0) as Letter * alphabet.stride(position);
        }
    }
    word
}
