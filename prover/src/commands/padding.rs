//! `fixleadzero` and `fixtrailzero`: the padding step of a quantifier, by itself.

use filbert_automata::{Automaton, Budget, Direction};

use super::operands::tracks_of;
use crate::error::{Error, Result};

pub(super) fn fix(operand: &Automaton, direction: Direction, budget: &Budget) -> Result<Automaton> {
    if operand.alphabet().zero().is_none() {
        let tracks = tracks_of(operand);
        return Err(Error::invalid(format!(
            "padding needs the digit 0 on every track, but {{i0}} has {tracks}"
        )));
    }
    Ok(operand.without_tracks(&[], budget)?.padded(direction).determinize(budget)?)
}
