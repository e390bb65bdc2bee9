//! The terms of a sequence as words, most significant digit first.

use filbert_automata::{Alphabet, Automaton, Context, Digit, Kind, Letter, Meter, Output, Track};
use filbert_prover::digit_writer_within;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::error::GuessError;
use crate::solve::solve;

/// What the last track of a sample stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// An index, as the others do. The term is the output.
    Word,
    /// The term at the indices before it.
    Function,
    /// An element of a set. The numbers between the samples are no elements.
    Set,
}

pub(super) struct Samples {
    /// The indices, and for a function also the term.
    pub(super) alphabet: Alphabet,
    pub(super) form: Form,
    /// For each term, its word with no padding and the output there. Their largest indices increase.
    pub(super) words: Vec<(Vec<Letter>, Output)>,
    /// How many of them come before the last one's largest index, less its last digit.
    pub(super) one_digit_earlier: usize,
}

impl Samples {
    /// Each of `terms` is its indices and its term. They count on `meter`.
    pub(super) fn new<'a>(
        terms: impl Iterator<Item = (Vec<BigInt>, &'a BigInt)>,
        tracks: &[Track],
        form: Form,
        context: &Context,
        meter: &mut Meter,
    ) -> Result<Self, GuessError> {
        let alphabet = Alphabet::new(tracks.to_vec())?;
        let mut writers: Vec<_> = tracks.iter().map(|track| digit_writer_within(track, context)).collect();
        let mut digits_of = |track: usize, number: &BigInt| {
            writers.get_mut(track).and_then(Option::as_mut).map_or(Ok(None), |write| write(number))
        };
        let (mut words, mut bytes) = (Vec::new(), 0);
        for (indices, value) in terms {
            let mut numbers = Vec::new();
            for ((position, index), track) in indices.iter().enumerate().zip(tracks) {
                let unwritable = || GuessError::Index { track: track.clone(), index: index.clone() };
                numbers.push(digits_of(position, index)?.ok_or_else(unwritable)?);
            }
            let largest =
                numbers.iter().map(|digits| (digits.len(), digits.clone())).max().unwrap_or_default();
            let (index, last) = (|| indices.first().cloned().unwrap_or_default(), tracks.len() - 1);
            let output = match form {
                Form::Word => value.to_i32().ok_or_else(|| GuessError::Output(index()))?,
                Form::Function => {
                    let unwritable = || GuessError::Value {
                        track: tracks[last].clone(),
                        index: index(),
                        value: value.clone(),
                    };
                    numbers.push(digits_of(last, value)?.ok_or_else(unwritable)?);
                    1
                }
                Form::Set => 1,
            };
            let word = side_by_side(&alphabet, &numbers);
            bytes += 176 + 2 * size_of_val(&word[..]);
            meter.tick(word.len(), || (0, bytes))?;
            words.push((largest, (word, output)));
        }
        // In a negative base or a table, the order of the terms is not that of their lengths.
        words.sort_by(|(one, _), (other, _)| one.cmp(other));
        let mut shortened = words.last().map(|((_, digits), _)| digits.clone()).unwrap_or_default();
        shortened.pop();
        let shortened = (shortened.len(), shortened);
        let one_digit_earlier = words.partition_point(|(largest, _)| *largest < shortened);
        Ok(Self {
            alphabet,
            form,
            words: words.into_iter().map(|(_, sample)| sample).collect(),
            one_digit_earlier,
        })
    }

    pub(super) fn kind(&self) -> Kind {
        if self.form == Form::Word { Kind::Word } else { Kind::Relation }
    }

    /// The tracks of the indices.
    pub(super) fn index_tracks(&self) -> &[Track] {
        let tracks = self.alphabet.tracks();
        &tracks[..tracks.len() - usize::from(self.form == Form::Function)]
    }

    /// `letter` on the tracks of the indices alone.
    pub(super) fn index_letter(&self, letter: Letter) -> Letter {
        letter / self.alphabet.stride(self.index_tracks().len() - 1)
    }

    /// How many terms `automaton` gives before its first mistake. A function must give no other value either.
    pub(super) fn right(&self, automaton: &Automaton, context: &Context) -> Result<usize, GuessError> {
        const PADDING: [Letter; 2] = [0; 2];
        let mut meter = context.meter();
        for (position, (word, output)) in self.words.iter().enumerate() {
            meter.tick(word.len(), || (automaton.state_count(), 0))?;
            let index = PADDING.iter().chain(word).map(|&letter| self.index_letter(letter));
            let is_right = automaton.run(word.iter().copied()) == Some(*output)
                && (self.form != Form::Function || solve(automaton, 0, index).is_some());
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
