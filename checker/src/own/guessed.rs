//! What the rules share that take a guess, and prove it to be the one solution of an equation.

use crate::automata::{Automaton, Table, Track, common_direction};
use crate::error::{Result, ensure};
use crate::formats::certificate::offered;
use crate::rules::Rules;

/// The guess, which is a relation on the numbers of `tracks`.
pub(super) fn guess(tracks: Vec<Track>, rules: &mut Rules) -> Result<Automaton> {
    let direction = common_direction(&tracks);
    let guess = offered(rules.hints.bytes()?, tracks, rules.budget)?;
    ensure(
        direction.is_some_and(|direction| guess.ignores_padding(direction)),
        "a guess depends on padding",
    )?;
    Ok(guess)
}

/// No numbers may satisfy all of `tables`.
pub(super) fn refute(tables: &[Table], otherwise: &'static str, rules: &Rules) -> Result<()> {
    ensure(Table::contradict(tables, rules.budget)?, otherwise)
}

/// Whether the valid words of each length stand for 0, 1, 2, … in lexicographic order.
pub(super) fn counts_up(track: &Track) -> bool {
    let is_positive = track.system.as_ref().is_some_and(|system| !system.name.starts_with("neg_"));
    is_positive && track.is_regular() && track.digits[0] == 0 && !track.has_custom_order()
}
