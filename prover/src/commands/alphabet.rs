//! `alphabet`: the same automaton on other tracks.

use filbert_automata::{Alphabet, Automaton, Builder, Context, Kind};

use super::overlay::completed;
use crate::error::{Error, Result};

pub(super) fn on_tracks(operand: &Automaton, alphabet: &Alphabet, context: &Context) -> Result<Automaton> {
    let (has, given) = (operand.alphabet().tracks().len(), alphabet.tracks().len());
    if has != given {
        return Err(Error::invalid(format!("{{i0}} has {has} track(s), but the command gives {given}")));
    }
    let moved = translated(operand, alphabet, context)?;
    if operand.kind() == Kind::Word { completed(&moved, context) } else { Ok(moved.on_valid_words(context)?) }
}

/// Keeps the moves whose digits `alphabet` has. It has as many tracks as `automaton`.
pub(super) fn translated(automaton: &Automaton, alphabet: &Alphabet, context: &Context) -> Result<Automaton> {
    let old = automaton.alphabet();
    if old.tracks().iter().zip(alphabet.tracks()).all(|(old, new)| old.digits() == new.digits()) {
        return Ok(automaton.relabelled(alphabet.clone()));
    }
    let mut meter = context.meter();
    let mut builder = Builder::new(alphabet.clone(), automaton.kind());
    for state in automaton.states() {
        let row = automaton.row(state);
        let kept =
            row.moves().filter_map(|(letter, next)| Some((alphabet.letter(&old.digits(letter))?, next)));
        builder.push_state(automaton.output(state), kept);
        meter.tick(row.letters.len(), || (builder.state_count(), builder.bytes()))?;
    }
    Ok(builder.finish())
}
