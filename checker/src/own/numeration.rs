//! `numeration`: digit i leads from a letter to letter i of its image, and the valid words are the paths from 0.

use std::collections::BTreeSet;

use super::guessed::guess;
use crate::automata::{Automaton, Direction, Kind, Output, System, Track, explore};
use crate::budget::Budget;
use crate::commands::image_of;
use crate::error::{Result, sensible};
use crate::formats::statement::{Morphism, SystemSpec};
use crate::numbers::{Given, prove_adder};
use crate::rules::Rules;

/// The word of the letters, and the relation of the valid words, both on bare digits.
fn paths(morphism: &Morphism, budget: &Budget) -> Result<[Automaton; 2]> {
    sensible(matches!(image_of(morphism, 0)?, [0, _, ..]), "the morphism has no fixed point from 0")?;
    let (mut letters, mut waiting, mut longest) = (BTreeSet::new(), vec![0], 0);
    while let Some(letter) = waiting.pop() {
        if letters.insert(letter) {
            longest = image_of(morphism, letter)?.len().max(longest);
            waiting.extend(image_of(morphism, letter)?);
        }
    }
    let word = explore(&[Track::of_digits(0..longest as i32)], Kind::Word, &[0], budget, |state, moves| {
        let image = image_of(morphism, state[0] as Output)?;
        (0..).zip(image).for_each(|(digit, &letter)| moves.add(digit, &[letter as u32]));
        Ok(state[0] as Output)
    })?;
    let valid = word.with_outputs(Kind::Relation, |_| 1, budget)?.minimized(budget)?;
    Ok([word, valid])
}

pub(super) fn adder(morphism: &Morphism, rules: &mut Rules) -> Result<Automaton> {
    let [_, valid] = paths(morphism, rules.budget)?;
    let digits = valid.tracks[0].clone();
    let system = System {
        direction: Direction::Msd,
        name: String::new(),
        valid: Some(valid),
        has_custom_order: false,
    };
    let adder = guess(vec![digits.with_system(system); 3], rules)?;
    prove_adder(&adder, rules.budget)?;
    Ok(adder.relabelled(vec![digits; 3]))
}

pub(super) fn fixed_point(morphism: &Morphism, system: &SystemSpec, given: &Given) -> Result<Automaton> {
    let ([word, valid], track) = (paths(morphism, given.budget)?, given.track(system)?);
    let own = track.valid().cloned().map_or_else(|| Automaton::every_word(&track, given.budget), Ok)?;
    sensible(own == valid, "the system is not that of the morphism")?;
    Ok(word.relabelled(vec![track]))
}
