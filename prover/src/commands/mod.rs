//! Every command but `def` and `eval`: a function from operands to an automaton, a verdict or a message.

pub(crate) mod accepted;
mod alphabet;
mod concatenate;
mod convert;
mod describe;
pub(crate) mod image;
pub(crate) mod operands;
pub(crate) mod overlay;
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

use filbert_automata::{Alphabet, Artifact, Automaton, Direction, Kind, RegexError, Track};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::numeration::Numeration;
use crate::{Answer, Note, Operation, Outcome, SystemPart, Value};
use operands::{all, first, first_two};

pub(crate) fn run(operation: &Operation, inputs: &[Artifact], context: &Context) -> Result<Outcome> {
    let mut outcome = compute(operation, inputs, context)?;
    outcome.answer.warnings.extend(warnings::of(operation, inputs, &outcome.answer.value, context)?);
    Ok(outcome)
}

fn compute(operation: &Operation, inputs: &[Artifact], context: &Context) -> Result<Outcome> {
    let automaton = match operation {
        Operation::Regex { tracks, pattern } => {
            regex(&operands::alphabet(tracks, inputs, context)?, pattern, context)?
        }
        Operation::Union => sets::union(&all(inputs)?, context)?,
        Operation::Intersect => sets::intersection(&all(inputs)?, context)?,
        Operation::Concat => concatenate::concat(&all(inputs)?, context)?,
        Operation::Star => concatenate::star(first(inputs)?, context)?,
        Operation::RightQuotient => quotient::right(first_two(inputs)?, context)?,
        Operation::LeftQuotient => quotient::left(first_two(inputs)?, context)?,
        Operation::Alphabet { tracks } => {
            alphabet::on_tracks(first(inputs)?, &operands::alphabet(tracks, inputs, context)?, context)?
        }
        Operation::FixLeadingZeros => padding::fix(first(inputs)?, Direction::Msd, context)?,
        Operation::FixTrailingZeros => padding::fix(first(inputs)?, Direction::Lsd, context)?,
        Operation::Reverse => reverse::reverse(first(inputs)?, context)?,
        Operation::Minimize => overlay::completed(first(inputs)?, context)?,
        Operation::Convert { direction, base, to_word } => {
            let kind = if *to_word { Kind::Word } else { Kind::Relation };
            convert::convert(first(inputs)?, *direction, *base, kind, context)?
        }
        Operation::Combine { values } => overlay::combine(&all(inputs)?, values, context)?,
        Operation::Join { tracks } => overlay::join(&all(inputs)?, tracks, context)?,
        Operation::Promote(morphism) => promote::promote(morphism, context)?,
        Operation::Image { morphism, systems } => {
            image::image(morphism, first(inputs)?, systems, inputs, context)?
        }
        Operation::Transduce(transducer) => transduce::transduce(transducer, first(inputs)?, context)?,
        Operation::Split { signs, reverse, systems } => {
            split::split(first(inputs)?, signs, *reverse, systems, inputs, context)?
        }
        Operation::SystemPart { system, part } => {
            system_part(&*context.system(system, inputs)?, *part, context)?
        }
        Operation::Infinite => {
            let family = accepted::infinite_family(first(inputs)?, context)?;
            return Ok(with_message(Value::Verdict(family.is_some()), accepted::about_family(family)));
        }
        Operation::FirstAccepted { count } => {
            return Ok(with_message(Value::Done, accepted::list(first(inputs)?, *count, context)?));
        }
        Operation::Describe => {
            return Ok(with_message(Value::Done, describe::describe(operands::any(inputs)?, context)?));
        }
        Operation::Formula(_) | Operation::CheckSystem(_) => {
            return Err(Error::invalid("this operation is not a command on automata"));
        }
    };
    let artifact = Artifact::new(automaton, context)?;
    let value =
        Value::Automaton { digest: artifact.digest(), states: artifact.reported_states(context)? as u64 };
    Ok(Outcome { answer: value.into(), artifact: Some(artifact) })
}

fn with_message(value: Value, message: String) -> Outcome {
    Outcome { answer: Answer { message: Some(Note::new(message)), ..value.into() }, artifact: None }
}

fn regex(alphabet: &Alphabet, pattern: &str, context: &Context) -> Result<Automaton> {
    Automaton::from_regex(alphabet, pattern, context).map_err(|error| match error {
        RegexError::Malformed(cause) => Error::invalid(cause),
        RegexError::Exceeded(exceeded) => exceeded.into(),
    })
}

/// The files of a system have bare digits on their tracks, since they are what defines the system.
fn system_part(system: &Numeration, part: SystemPart, context: &Context) -> Result<Automaton> {
    let bare = |tracks: usize| Alphabet::new(vec![Track::bare(system.track()); tracks]);
    match (part, system.track().valid()) {
        (SystemPart::Adder, _) => Ok(system.adder(context)?.relabelled(bare(3)?)),
        (SystemPart::Valid, Some(valid)) => Ok(valid.clone()),
        (SystemPart::Valid, None) => regex(&bare(1)?, ".*", context),
    }
}

#[cfg(test)]
pub(crate) mod tests;
