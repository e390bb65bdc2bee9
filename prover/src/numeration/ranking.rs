//! The words of small numbers, by unranking in machine integers. One word costs one pass over its digits' moves.
//!
//! The track must be regular, with 0 its least digit. A number is then the rank of its word among the valid words of any
//! length that is enough.

use filbert_automata::{Automaton, Context, Direction, Letter, Track};

use super::values::valid_words;
use crate::error::Result;

pub(crate) struct Ranking {
    /// Reads msd first.
    valid: Automaton,
    is_lsd: bool,
    /// For each length and state, how many words of that length it accepts.
    counts: Vec<Vec<i64>>,
}

impl Ranking {
    /// No word is longer.
    pub(crate) const LONGEST: usize = 96;

    pub(crate) fn of(track: &Track, context: &Context) -> Result<Self> {
        let is_lsd = track.direction() == Some(Direction::Lsd);
        let valid = valid_words(&if is_lsd { track.reversed(context)? } else { track.clone() }, context)?;
        let mut meter = context.meter();
        let mut counts: Vec<Vec<i64>> =
            vec![valid.states().map(|state| valid.accepts(state).into()).collect()];
        for length in 0..Self::LONGEST {
            let count = |state| {
                let onward = valid.row(state).targets.iter().map(|&next| counts[length][next as usize]);
                onward.fold(0, i64::saturating_add)
            };
            let longer = valid.states().map(count).collect();
            counts.push(longer);
            meter.tick(valid.move_count(), || (0, 8 * length * valid.state_count()))?;
        }
        Ok(Self { valid, is_lsd, counts })
    }

    /// How many numbers have a word of `length` digits, or `i64::MAX` if that is less.
    pub(crate) fn count(&self, length: usize) -> i64 {
        self.counts[length][0]
    }

    /// The fewest digits that write `value`.
    pub(crate) fn length_of(&self, value: i64) -> Option<usize> {
        self.counts.iter().position(|counts| value < counts[0])
    }

    /// Adds `stride` times each digit of `value` to the letters of `word`, which must be long enough.
    pub(crate) fn write(&self, mut value: i64, stride: Letter, word: &mut [Letter]) {
        let mut state = 0;
        for rest in (0..word.len()).rev() {
            for (digit, target) in self.valid.row(state).moves() {
                let count = self.counts[rest][target as usize];
                if value < count {
                    word[if self.is_lsd { rest } else { word.len() - 1 - rest }] += digit * stride;
                    state = target;
                    break;
                }
                value -= count;
            }
        }
    }
}
