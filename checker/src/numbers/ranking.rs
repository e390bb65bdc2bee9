//! The valid word of a given rank among those of one length.
//!
//! On a regular track whose least digit is 0, padding keeps the rank. So ranks number the track's numbers from 0 up.

use super::weights::Weights;
use crate::automata::{Automaton, Direction, Layout, Letter, Track};
use crate::budget::{Budget, Charge};
use crate::error::Result;

pub(crate) struct Ranking {
    /// Reads msd first.
    valid: Automaton,
    is_lsd: bool,
    /// For each length and state, how many words of that length it accepts, or `i128::MAX` if that is less.
    counts: Vec<Vec<i128>>,
    _charge: Charge,
}

impl Ranking {
    /// No word is longer.
    pub(crate) const LONGEST: usize = 96;

    pub(crate) fn of(track: &Track, budget: &Budget) -> Result<Self> {
        let is_lsd = track.direction() == Some(Direction::Lsd);
        let valid =
            Weights::of(&if is_lsd { track.reversed(budget)? } else { track.clone() }, false, budget)?.valid;
        let _charge = budget.charge(16 * Self::LONGEST * valid.states().len())?;
        let mut counts: Vec<Vec<i128>> =
            vec![valid.states().map(|state| valid.accepts(state).into()).collect()];
        for length in 0..Self::LONGEST {
            let onward = |state| valid.targets(state).iter().map(|&next| counts[length][next as usize]);
            let longer = valid.states().map(|state| onward(state).fold(0, i128::saturating_add)).collect();
            counts.push(longer);
        }
        Ok(Self { valid, is_lsd, counts, _charge })
    }

    /// How many numbers have a word of `length` digits.
    pub(crate) fn count(&self, length: usize) -> i128 {
        self.counts[length][0]
    }

    /// The fewest digits that write `rank`.
    pub(crate) fn length_of(&self, rank: i128) -> Option<usize> {
        self.counts.iter().position(|counts| rank < counts[0])
    }

    /// Puts the digits of `rank` on one `track` of `word`, which is long enough and has 0 there.
    pub(crate) fn write(&self, mut rank: i128, layout: &Layout, track: usize, word: &mut [Letter]) {
        let mut state = 0;
        for rest in (0..word.len()).rev() {
            for (digit, target) in self.valid.moves(state) {
                let count = self.counts[rest][target as usize];
                if rank < count {
                    word[if self.is_lsd { rest } else { word.len() - 1 - rest }] |= layout.put(digit, track);
                    state = target;
                    break;
                }
                rank -= count;
            }
        }
    }
}
