//! `concat` and `star`. Joining valid words can give invalid ones, so a named system's track becomes base k.

use filbert_automata::{Alphabet, Automaton, Context, Digit, Track};

use super::operands::common_alphabet;
use crate::error::{Error, Result};

pub(super) fn concat(operands: &[&Automaton], context: &Context) -> Result<Automaton> {
    if operands.len() < 2 {
        return Err(Error::invalid("concat needs at least two operands"));
    }
    let alphabet = without_named_systems(common_alphabet(operands)?)?;
    let parts: Vec<Automaton> = operands.iter().map(|&operand| operand.clone()).collect();
    Ok(Automaton::concatenation(alphabet, &parts, context)?)
}

pub(super) fn star(operand: &Automaton, context: &Context) -> Result<Automaton> {
    Ok(operand.relabelled(without_named_systems(operand.alphabet())?).star(context)?)
}

fn without_named_systems(alphabet: &Alphabet) -> Result<Alphabet> {
    let unnamed = |track: &Track| {
        let count = track.digits().len();
        match track.system() {
            Some(system) if system.name.trim_start_matches("neg_").parse::<u32>().is_err() => {
                let is_base = count >= 2 && track.digits().iter().copied().eq(0..count as Digit);
                if is_base { Track::base(system.direction, count as u32) } else { track.bare() }
            }
            _ => track.clone(),
        }
    };
    Ok(Alphabet::new(alphabet.tracks().iter().map(unnamed).collect())?)
}
