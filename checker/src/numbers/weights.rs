//! What each digit of a valid word is worth, reading msd first.
//!
//! Let N_q(k) be the number of words of length k that the automaton of valid words accepts from state q. The value of
//! a word is its rank among the valid words of its length: a digit with k more to come adds N_q(k) for each smaller
//! digit that could have stood there, q being where that one leads. So the value of a prefix is v·N(k) for a vector v.
//!
//! Where places alternate in sign, they are 1, −b, b², … in base b and 1, −1, 2, −3, … on Fibonacci words. Both are
//! ±N_q(k), for the state q after the largest digit.

use num_traits::{CheckedAdd, Zero};

use crate::automata::{Automaton, Letter, State, Track};
use crate::budget::Budget;
use crate::error::Result;

#[derive(Clone)]
pub(super) struct Weights {
    pub valid: Automaton,
    pub alternates: bool,
}

impl Weights {
    pub(super) fn of(msd: &Track, alternates: bool, budget: &Budget) -> Result<Self> {
        let valid =
            msd.valid().map_or_else(|| Automaton::every_word(msd, budget), |valid| Ok(valid.clone()))?;
        Ok(Self { valid, alternates })
    }

    /// The vector that `digit` adds in `state`, if an `odd` number of digits is still to come.
    pub(super) fn added(&self, state: State, digit: Letter, odd: bool) -> Vec<i64> {
        let (mut added, targets) = (vec![0; self.valid.states().len()], self.valid.targets(state));
        if self.alternates {
            let after_largest = self.valid.targets(0).last().map_or(0, |&state| state as usize);
            added[after_largest] = if odd { -(digit as i64) } else { digit as i64 };
        } else {
            let smaller = self.valid.letters(state).partition_point(|&other| other < digit);
            targets[..smaller].iter().for_each(|&passed| added[passed as usize] += 1);
        }
        added
    }

    /// The vector that is worth with k digits to come what `vector` is with k + 1. `None` after an overflow.
    pub(super) fn shifted<T: Clone + Zero + CheckedAdd>(&self, vector: &[T]) -> Option<Vec<T>> {
        let mut shifted = vec![T::zero(); vector.len()];
        for (state, entry) in self.valid.states().zip(vector) {
            for &target in self.valid.targets(state) {
                shifted[target as usize] = shifted[target as usize].checked_add(entry)?;
            }
        }
        Some(shifted)
    }

    /// What `vector` is worth if no digit follows. `None` after an overflow.
    pub(super) fn value<T: Zero + CheckedAdd>(&self, vector: &[T]) -> Option<T> {
        let mut counted = self.valid.states().zip(vector).filter(|&(state, _)| self.valid.accepts(state));
        counted.try_fold(T::zero(), |sum, (_, entry)| sum.checked_add(entry))
    }
}
