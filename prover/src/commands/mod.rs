//! Every command but `def` and `eval`: a function from operands to an automaton, a verdict or a message.

pub(crate) mod accepted;
mod alphabet;
mod concatenate;
mod convert;
mod describe;
mod image;
pub(crate) mod operands;
mod overlay;
mod padding;
mod partial;
pub(crate) mod promote;
mod quotient;
pub(crate) mod reverse;
mod sets;
mod split;
mod substitute;
pub(crate) mod transduce;
mod warnings;

use filbert_automata::{Alphabet, Artifact, Automaton, Budget, Direction, Kind, RegexError, Track};

use crate::error::{Error, Result};
use crate::numeration::Numeration;
use crate::{Answer, Note, Operation, Outcome, SystemPart, Value};
use operands::{all, first, first_two};

pub(crate) fn run(operation: &Operation, inputs: &[Artifact], budget: &Budget) -> Result<Outcome> {
    let mut outcome = compute(operation, inputs, budget)?;
    outcome.answer.warnings.extend(warnings::of(operation, inputs, &outcome.answer.value, budget)?);
    Ok(outcome)
}

fn compute(operation: &Operation, inputs: &[Artifact], budget: &Budget) -> Result<Outcome> {
    let automaton = match operation {
        Operation::Regex { tracks, pattern } => {
            regex(&operands::alphabet(tracks, inputs, budget)?, pattern, budget)?
        }
        Operation::Union => sets::union(&all(inputs)?, budget)?,
        Operation::Intersect => sets::intersection(&all(inputs)?, budget)?,
        Operation::Concat => concatenate::concat(&all(inputs)?, budget)?,
        Operation::Star => concatenate::star(first(inputs)?, budget)?,
        Operation::RightQuotient => quotient::right(first_two(inputs)?, budget)?,
        Operation::LeftQuotient => quotient::left(first_two(inputs)?, budget)?,
        Operation::Alphabet { tracks } => {
            alphabet::on_tracks(first(inputs)?, &operands::alphabet(tracks, inputs, budget)?, budget)?
        }
        Operation::FixLeadingZeros => padding::fix(first(inputs)?, Direction::Msd, budget)?,
        Operation::FixTrailingZeros => padding::fix(first(inputs)?, Direction::Lsd, budget)?,
        Operation::Reverse => reverse::reverse(first(inputs)?, budget)?,
        Operation::Minimize => overlay::completed(first(inputs)?, budget)?,
        Operation::Convert { direction, base, to_word } => {
            let kind = if *to_word { Kind::Word } else { Kind::Relation };
            convert::convert(first(inputs)?, *direction, *base, kind, budget)?
        }
        Operation::Combine { values } => overlay::combine(&all(inputs)?, values, budget)?,
        Operation::Join { tracks } => overlay::join(&all(inputs)?, tracks, budget)?,
        Operation::Promote(morphism) => promote::promote(morphism, budget)?,
        Operation::Image { morphism, systems } => {
            image::image(morphism, first(inputs)?, systems, inputs, budget)?
        }
        Operation::Transduce(transducer) => transduce::transduce(transducer, first(inputs)?, budget)?,
        Operation::Split { signs, reverse, systems } => {
            split::split(first(inputs)?, signs, *reverse, systems, inputs, budget)?
        }
        Operation::SystemPart { system, part } => {
            system_part(&*Numeration::of(system, inputs, budget)?, *part, budget)?
        }
        Operation::Infinite => {
            let family = accepted::infinite_family(first(inputs)?, budget)?;
            return Ok(said(Value::Verdict(family.is_some()), accepted::about_family(family)));
        }
        Operation::FirstAccepted { count } => {
            return Ok(said(Value::Done, accepted::list(first(inputs)?, *count, budget)?));
        }
        Operation::Describe => {
            return Ok(said(Value::Done, describe::describe(operands::any(inputs)?, budget)?));
        }
        Operation::Formula(_) | Operation::CheckSystem(_) => {
            return Err(Error::invalid("this operation is not a command on automata"));
        }
    };
    let artifact = Artifact::new(automaton, budget)?;
    let value =
        Value::Automaton { digest: artifact.digest(), states: artifact.reported_states(budget)? as u64 };
    Ok(Outcome { answer: value.into(), artifact: Some(artifact) })
}

fn said(value: Value, message: String) -> Outcome {
    Outcome { answer: Answer { message: Some(Note::new(message)), ..value.into() }, artifact: None }
}

fn regex(alphabet: &Alphabet, pattern: &str, budget: &Budget) -> Result<Automaton> {
    Automaton::from_regex(alphabet, pattern, budget).map_err(|error| match error {
        RegexError::Malformed(cause) => Error::invalid(cause),
        RegexError::Exceeded(exceeded) => exceeded.into(),
    })
}

/// The files of a system have bare digits on their tracks, since they are what defines the system.
fn system_part(system: &Numeration, part: SystemPart, budget: &Budget) -> Result<Automaton> {
    let bare = |tracks: usize| Alphabet::new(vec![Track::bare(system.track()); tracks]);
    match (part, system.track().valid()) {
        (SystemPart::Adder, _) => Ok(system.adder(budget)?.relabelled(bare(3)?)),
        (SystemPart::Valid, Some(valid)) => Ok(valid.clone()),
        (SystemPart::Valid, None) => regex(&bare(1)?, ".*", budget),
    }
}

#[cfg(test)]
pub(crate) mod tests;
