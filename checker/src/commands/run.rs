//! What each operation comes to.

use super::accepted::{first_lines, unpadded};
use super::languages::{concatenation, left_quotient, right_quotient, translated};
use super::regex::regex;
use super::sequences::{base_of, convert, image, promote, split, transduce};
use super::words::{Overlay, completed, reversed};
use crate::automata::{Automaton, Direction, Kind, Method, Nfa, Product, Track, accepts};
use crate::error::{Error, Result, sensible};
use crate::formats::statement::{Binding, Operation, SystemPart};
use crate::meaning::evaluate;
use crate::numbers::{Atom, Given};
use crate::rules::Rules;

pub(crate) enum Outcome {
    /// With no track it is a verdict, which may have a witness.
    Automaton(Automaton, Vec<Binding>),
    /// The lines of `test`.
    Listed(Vec<String>),
    Done,
}

pub(crate) fn run(operation: &Operation, given: &mut Given, rules: &mut Rules) -> Result<Outcome> {
    let (inputs, budget) = (given.inputs, given.budget);
    let operand = |position: usize| {
        inputs
            .get(position)
            .filter(|operand| !operand.tracks.is_empty())
            .ok_or(Error::Meaningless("an operand has no track"))
    };
    let all =
        || (0..inputs.len().max(1)).try_for_each(|position| operand(position).map(drop)).map(|()| inputs);
    let alike = || {
        sensible(all()?.iter().all(|other| other.tracks == inputs[0].tracks), "operands have other tracks")
    };
    let automaton = match operation {
        Operation::Formula { nodes, systems } => {
            return evaluate(nodes, systems, given, rules)
                .map(|(automaton, witness)| Outcome::Automaton(automaton, witness));
        }
        Operation::Regex { tracks, pattern } => regex(given.tracks(tracks)?, pattern, budget)?,
        Operation::Union | Operation::Intersect => {
            alike()?;
            let (tracks, variables) = inputs[0].own_tracks();
            inputs[1..].iter().try_fold(inputs[0].clone(), |so_far, next| {
                let product = Product::on(&tracks);
                if matches!(operation, Operation::Union) {
                    let product = product.consult(&so_far, &variables).consult(next, &variables).valid();
                    return product.relation(budget, |outputs| outputs.iter().copied().any(accepts));
                }
                let product = product.require(&so_far, &variables).require(next, &variables);
                product.relation(budget, |outputs| outputs.iter().copied().all(accepts))
            })?
        }
        Operation::Concat => {
            alike().and(sensible(inputs.len() > 1, "concat needs two operands"))?;
            concatenation(&without_named_systems(&inputs[0]), inputs, false, budget)?
        }
        Operation::Star => concatenation(&without_named_systems(operand(0)?), &inputs[..1], true, budget)?,
        Operation::RightQuotient => right_quotient(operand(0)?, operand(1)?, budget)?,
        Operation::LeftQuotient => left_quotient(operand(0)?, operand(1)?, budget)?,
        Operation::Alphabet(tracks) => {
            completed(&translated(operand(0)?, &given.tracks(tracks)?, budget)?, budget)?
        }
        Operation::FixLeadingZeros | Operation::FixTrailingZeros => {
            sensible(
                operand(0)?.tracks.iter().all(|track| track.position(0).is_some()),
                "a track lacks the digit 0",
            )?;
            let direction =
                if matches!(operation, Operation::FixLeadingZeros) { Direction::Msd } else { Direction::Lsd };
            Nfa::of(&inputs[0], budget)?.padded(direction, budget)?.determinized(Method::Subsets, budget)?
        }
        Operation::Reverse => reversed(operand(0)?, budget)?,
        Operation::Minimize => completed(operand(0)?, budget)?,
        &Operation::Convert { direction, base, to_word } => {
            convert(operand(0)?, direction, base, if to_word { Kind::Word } else { Kind::Relation }, budget)?
        }
        Operation::Combine(values) => {
            let mut overlay =
                Overlay::under(all()?, &vec![operand(0)?.own_tracks().1; values.len()], budget)?;
            inputs
                .iter()
                .zip(values)
                .try_for_each(|(relation, &value)| overlay.paint(relation, value, budget))?;
            overlay.0
        }
        Operation::Join(places) => {
            let mut overlay = Overlay::under(all()?, places, budget)?;
            for (layer, own) in inputs.iter().zip(places) {
                overlay.lay(layer, own, |old, new| if old != 0 { old } else { new }, budget)?;
            }
            let kind =
                if inputs.iter().any(|layer| layer.kind == Kind::Word) { Kind::Word } else { Kind::Relation };
            overlay.0.with_outputs(kind, |state| overlay.0.output(state), budget)?
        }
        Operation::Promote(morphism) => promote(morphism, budget)?,
        Operation::Image(morphism, systems) => image(morphism, operand(0)?, systems, given)?,
        Operation::Transduce(transducer) => transduce(transducer, operand(0)?, budget)?,
        Operation::Split { signs, reverse, systems } => split(operand(0)?, signs, *reverse, systems, given)?,
        Operation::Infinite => Automaton::truth(unpadded(operand(0)?, budget)?.cycles()[0][0], budget)?,
        Operation::FirstAccepted(count) => {
            return first_lines(operand(0)?, *count, budget).map(Outcome::Listed);
        }
        Operation::Describe => return given.input(0).map(|_| Outcome::Done),
        Operation::CheckSystem(system) => return given.track(system).map(|_| Outcome::Done),
        Operation::SystemPart(system, SystemPart::Valid) => {
            let track = given.track(system)?;
            track.valid().cloned().map_or_else(|| Automaton::every_word(&track, budget), Ok)?
        }
        Operation::SystemPart(system, SystemPart::Adder) => {
            let adder = given.system(system)?.atom(&Atom::sum(), budget)?;
            adder.relabelled(adder.tracks.iter().map(Track::bare).collect())
        }
    };
    Ok(Outcome::Automaton(automaton.minimized(budget)?, Vec::new()))
}

/// Joining valid words can give invalid ones, so the track of a named system becomes a base, or bare digits.
fn without_named_systems(operand: &Automaton) -> Vec<Track> {
    let unnamed = |track: &Track| match &track.system {
        Some(system) if system.name.trim_start_matches("neg_").parse::<u32>().is_err() => {
            base_of(track, system.direction).unwrap_or_else(|| track.bare())
        }
        _ => track.clone(),
    };
    operand.tracks.iter().map(unnamed).collect()
}
