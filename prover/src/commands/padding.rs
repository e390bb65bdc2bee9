//! `fixleadzero` and `fixtrailzero`: the padding step of a quantifier, by itself.

use filbert_automata::{Automaton, Context, Direction};

use super::operands::tracks_of;
use crate::error::{Error, Result};

pub(super) fn fix(operand: &Automaton, direction: Direction, context: &Context) -> Result<Automaton> {
    if operand.alphabet().zero().is_none() {
        let tracks = tracks_of(operand);
        return Err(Error::invalid(format!(
            "padding needs the digit 0 on every track, but {{i0}} has {tracks}"
        )));
    }
    Ok(operand.without_tracks(&[], context)?.padded(direction).determinize(context)?)
}
