//! Checks the operands of commands: their number, their tracks and their systems.

use std::sync::Arc;

use filbert_automata::{Alphabet, Artifact, Automaton, Direction, Track};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::numeration::{Numeration, is_built_in_system};
use crate::{SystemDefinition, SystemSpec, TrackSpec};

/// The first operand, which may be a verdict.
pub(super) fn any(inputs: &[Artifact]) -> Result<&Artifact> {
    inputs.first().ok_or_else(|| Error::invalid("the command needs an operand"))
}

fn at(inputs: &[Artifact], position: usize) -> Result<&Automaton> {
    let missing = || Error::invalid(format!("the command needs at least {} operand(s)", position + 1));
    let automaton = inputs.get(position).ok_or_else(missing)?.automaton();
    if automaton.as_truth().is_some() {
        return Err(Error::invalid(format!(
            "{{i{position}}} is TRUE or FALSE, not an automaton with tracks"
        )));
    }
    Ok(automaton)
}

pub(crate) fn first(inputs: &[Artifact]) -> Result<&Automaton> {
    at(inputs, 0)
}

pub(super) fn first_two(inputs: &[Artifact]) -> Result<[&Automaton; 2]> {
    Ok([at(inputs, 0)?, at(inputs, 1)?])
}

/// At least one.
pub(super) fn all(inputs: &[Artifact]) -> Result<Vec<&Automaton>> {
    (0..inputs.len().max(1)).map(|position| at(inputs, position)).collect()
}

/// As the first line of a file has them.
pub(super) fn tracks_of(automaton: &Automaton) -> String {
    automaton.alphabet().tracks().iter().map(Track::to_string).collect::<Vec<_>>().join(" ")
}

/// The positions of all the tracks.
pub(super) fn positions(automaton: &Automaton) -> Vec<usize> {
    (0..automaton.alphabet().tracks().len()).collect()
}

/// The error for an operand whose tracks do not go with those of the first.
pub(super) fn mismatch(first: &Automaton, position: usize, other: &Automaton, need: &str) -> Error {
    let (ours, theirs) = (tracks_of(first), tracks_of(other));
    Error::invalid(format!(
        "the operands need {need}, but {{i0}} has {ours} and {{i{position}}} has {theirs}"
    ))
}

pub(super) fn common_alphabet<'a>(operands: &[&'a Automaton]) -> Result<&'a Alphabet> {
    let alphabet = operands[0].alphabet();
    match operands.iter().position(|other| other.alphabet() != alphabet) {
        Some(position) => Err(mismatch(operands[0], position, operands[position], "equal tracks")),
        None => Ok(alphabet),
    }
}

pub(crate) fn only_track(operand: &Automaton) -> Result<&Track> {
    match operand.alphabet().tracks() {
        [track] => Ok(track),
        tracks => {
            Err(Error::invalid(format!("the command needs one track, but {{i0}} has {}", tracks.len())))
        }
    }
}

pub(super) fn alphabet(specs: &[TrackSpec], inputs: &[Artifact], context: &Context) -> Result<Alphabet> {
    if specs.is_empty() {
        return Err(Error::invalid("the command needs at least one track"));
    }
    let track = |spec: &TrackSpec| match spec {
        TrackSpec::Digits(digits) if digits.is_empty() => {
            Err(Error::invalid("a track needs at least one digit"))
        }
        TrackSpec::Digits(digits) => Ok(Track::of_digits(digits.iter().copied())),
        TrackSpec::System(system) => Ok(context.system(system, inputs)?.track().clone()),
    };
    Ok(Alphabet::new(specs.iter().map(track).collect::<Result<_>>()?)?)
}

/// The system of this name among `systems`, else the built-in one.
pub(crate) fn system(
    direction: Direction,
    name: &str,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
) -> Result<Arc<Numeration>> {
    let built_in = SystemSpec { direction, name: name.to_owned(), definition: SystemDefinition::BuiltIn };
    let given = systems.iter().find(|spec| spec.direction == direction && spec.name == name);
    context.system(given.unwrap_or(&built_in), inputs)
}

/// The system that a track is written in. Its name may have had several meanings, so the track itself must fit.
pub(crate) fn system_of(
    track: &Track,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
) -> Result<Arc<Numeration>> {
    let named = track.system().ok_or_else(|| Error::invalid("{i0} has no number system"))?;
    let (direction, name) = (named.direction, &named.name);
    let built_in = is_built_in_system(name).then(|| SystemSpec {
        direction,
        name: name.clone(),
        definition: SystemDefinition::BuiltIn,
    });
    let given = systems.iter().filter(|spec| spec.direction == direction && spec.name == *name);
    for spec in given.chain(&built_in) {
        let system = context.system(spec, inputs)?;
        if system.track() == track {
            return Ok(system);
        }
    }
    Err(Error::invalid(format!("{{i0}} is in {track}, but that name now means another system")))
}
