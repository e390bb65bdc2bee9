//! `describe`: facts about an automaton.

use std::collections::BTreeSet;

use filbert_automata::{Artifact, Context, Kind};

use super::operands::tracks_of;
use crate::error::Result;

pub(super) fn describe(operand: &Artifact, context: &Context) -> Result<String> {
    const OUTPUTS_SHOWN: usize = 32;
    let automaton = operand.automaton();
    if let Some(verdict) = automaton.as_truth() {
        return Ok(format!("{{i0}} is {}", if verdict { "TRUE" } else { "FALSE" }));
    }
    let (kind, outputs) = match automaton.kind() {
        Kind::Relation => {
            let accepting = automaton.states().filter(|&state| automaton.accepts(state)).count();
            ("an automaton", format!("accepting states: {accepting}"))
        }
        Kind::Word => {
            let outputs: BTreeSet<_> = automaton.states().map(|state| automaton.output(state)).collect();
            let shown: Vec<_> = outputs.iter().take(OUTPUTS_SHOWN).map(ToString::to_string).collect();
            let more = if outputs.len() > OUTPUTS_SHOWN {
                format!(", … ({} in all)", outputs.len())
            } else {
                String::new()
            };
            ("a word automaton", format!("outputs: {}{more}", shown.join(", ")))
        }
    };
    let (tracks, states, moves) =
        (tracks_of(automaton), operand.reported_states(context)?, automaton.move_count());
    let digest = operand.digest();
    Ok(format!(
        "{{i0}} is {kind}\ntracks: {tracks}\nstates: {states}\nmoves: {moves}\n{outputs}\ndigest: {digest}"
    ))
}
