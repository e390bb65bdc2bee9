//! The integer that a word stands for, as a witness or a list shows it.

use num_bigint::BigInt;

use super::definition::{can_alternate, is_named_negative};
use super::weights::Weights;
use crate::automata::{Direction, Letter, Track};
use crate::budget::Budget;
use crate::error::Result;

/// `None` if the word is invalid, or the track alone does not tell its value.
pub(crate) fn value_of(track: &Track, word: &[Letter], budget: &Budget) -> Result<Option<BigInt>> {
    let Some(system) = &track.system else { return Ok(None) };
    let (mut word, mut track) = (word.to_vec(), track.clone());
    if system.direction == Direction::Lsd {
        word.reverse();
        track = track.reversed(budget)?;
    }
    let weights = Weights::of(&track, is_named_negative(&track), budget)?;
    let has_values =
        !system.has_custom_order && track.digits[0] == 0 && weights.valid.grows_exponentially(budget)?;
    if !has_values || (weights.alternates && !can_alternate(&track, budget)?) {
        return Ok(None);
    }
    let (mut state, mut vector) = (0, vec![BigInt::ZERO; weights.valid.states().len()]);
    for (&digit, to_come) in [0].iter().chain(&word).zip((0..=word.len()).rev()) {
        let (Some(next), Some(shifted)) = (weights.valid.step(state, digit), weights.shifted(&vector)) else {
            return Ok(None);
        };
        vector = shifted
            .into_iter()
            .zip(weights.added(state, digit, to_come % 2 == 1))
            .map(|(a, b)| a + b)
            .collect();
        state = next;
        budget.tick(word.len(), 0)?;
    }
    Ok(weights.value(&vector).filter(|_| weights.valid.accepts(state)))
}
