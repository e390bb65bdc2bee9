//! `image` of a morphism M that is not uniform: `N[L(q) + r]` is letter r of M(W[q]), where L(q) is the length of the
//! image of the first q letters of W.
//!
//! L is guessed, and proved by induction: L(0) = 0 and L(q + 1) = L(q) + |M(W[q])|. Then each letter of each image takes
//! one projection. L must have an automaton in the system of W.

use filbert_automata::{Alphabet, Artifact, Automaton, Direction, Kind, Output, Product};
use num_bigint::BigInt;

use super::function::{COUNTEREXAMPLES, Function, GaveUp, learn};
use super::sums::Sums;
use super::{direction_of_naturals, turned};
use crate::commands::accepted::infinite_family;
use crate::commands::image::base_of_bare_digits;
use crate::commands::operands::{first, only_track, system_of};
use crate::commands::overlay::Overlay;
use crate::commands::promote::image_of;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::Hints;
use crate::numeration::relations::{Relations, fails, holds};
use crate::numeration::{Numeration, valid_words, zero};
use crate::{Morphism, SystemSpec};

/// The image of a letter, and the indices at which the word has that letter.
type Layer<'a> = (&'a [Output], Automaton);

/// The word is the first of `inputs`. The certificate is the relation of L.
pub(crate) fn image(
    morphism: &Morphism,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<Automaton> {
    let written = only_track(first(inputs)?)?;
    let track = base_of_bare_digits(written).unwrap_or_else(|| written.clone());
    let direction = direction_of_naturals(&track, "the image under a morphism that is not uniform")?;
    let word = first(inputs)?.relabelled(Alphabet::new(vec![track.clone()])?);
    let layers = layers(morphism, &word, direction, context)?;
    let system = system_of(&track, systems, inputs, context)?;
    let system = if direction == Direction::Msd { system } else { system.mirrored(context)? };
    let lengths = prefix_lengths(&layers, &system, context)?.map_err(|GaveUp(states)| {
        Error::gave_up(format!("no automaton in {track} was found for the length of the image of each prefix of the word, which a \
             morphism that is not uniform needs: the guesses kept growing, to {states} states"
        ))
    })?;

    let (numbers, next) =
        (Relations { track: system.track(), context }, system.equation(&[-1, 1], 1, context)?);
    let mut overlay = Overlay::zeros(word.alphabet(), context)?;
    for (image, indices) in layers.iter().filter(|(image, _)| !image.is_empty()) {
        let mut places = numbers.exists(0, &[holds(indices, &[0]), holds(&lengths, &[0, 1])])?;
        for &letter in *image {
            overlay.assign(&turned(&places, direction, context)?, letter)?;
            places = numbers.exists(0, &[holds(&places, &[0]), holds(&next, &[0, 1])])?;
        }
    }
    hints.guess(&lengths, context);
    Ok(overlay.finish())
}

/// One for each letter that occurs. They read msd first.
fn layers<'a>(
    morphism: &'a Morphism,
    word: &Automaton,
    direction: Direction,
    context: &Context,
) -> Result<Vec<Layer<'a>>> {
    let defined = Product::new(word.alphabet()).consult(word, &[0]).valid_on([0]);
    if defined.first_word(&|outputs| outputs[0].is_none().into(), context)?.is_some() {
        return Err(Error::invalid("{i0} has no letter at some index, so the later images have no place"));
    }
    let (mut layers, mut is_infinite) = (Vec::new(), false);
    for letter in std::collections::BTreeSet::from_iter(word.states().map(|state| word.output(state))) {
        let indices =
            word.map_outputs(Kind::Relation, |output| (output == letter).into()).on_valid_words(context)?;
        if !indices.is_closed_under_padding(direction) {
            return Err(Error::invalid(
                "the letter of {i0} at some index changes when that is padded with zeros",
            ));
        }
        if indices.first_word(context)?.is_some() {
            let (image, indices) = (image_of(morphism, letter)?, turned(&indices, direction, context)?);
            is_infinite |= !image.is_empty() && infinite_family(&indices, context)?.is_some();
            layers.push((image, indices));
        }
    }
    if !is_infinite {
        return Err(Error::invalid(
            "the image is finite: the morphism erases all but finitely many letters of {i0}",
        ));
    }
    Ok(layers)
}

fn prefix_lengths(
    layers: &[Layer],
    system: &Numeration,
    context: &Context,
) -> Result<Result<Automaton, GaveUp>> {
    let numbers = Relations { track: system.track(), context };
    let mut summed = Overlay::zeros(&Alphabet::new(vec![numbers.track.clone()])?, context)?;
    layers.iter().try_for_each(|(image, indices)| summed.assign(indices, image.len() as Output))?;
    let (summed, valid) = (summed.finish(), valid_words(numbers.track, context)?);
    let (zero, next) = (zero(numbers.track, context)?, system.equation(&[-1, 1], 1, context)?);
    let longest = layers.iter().map(|(image, _)| image.len()).max().unwrap_or(0);
    let most_states = 10_000 + 100 * longest * summed.state_count();

    let mut ranks = Sums::new(&valid, context);
    learn(numbers, Function { summed: &summed, finish: &mut |sum| sum }, most_states, |guess, share| {
        let numbers = Relations { context: share, ..numbers };
        if !numbers.solutions(1, &[holds(&zero, &[0]), fails(guess, &[0, 0])])?.is_empty() {
            return Ok(vec![BigInt::ZERO]);
        }
        let mut suspects = Vec::new();
        for (image, indices) in layers {
            let further = system.equation(&[-1, 1], image.len() as i32, context)?;
            let missed_step = [
                holds(indices, &[0]),
                holds(guess, &[0, 1]),
                holds(&next, &[0, 2]),
                holds(&further, &[1, 3]),
                fails(guess, &[2, 3]),
            ];
            for words in numbers.solutions(COUNTEREXAMPLES, &missed_step)? {
                ranks.extend_to(words[0].len())?;
                suspects.extend([0, 2].map(|index| ranks.before(0, &words[index], 0)));
            }
        }
        Ok(suspects)
    })
}
