//! `image`: a k-uniform morphism applied to a word, so that `N[kq + r]` is letter r of the image of `W[q]`.

use std::collections::BTreeSet;

use filbert_automata::{Alphabet, Artifact, Automaton, Direction, Kind, Output, Track};

use super::operands::{self, only_track};
use super::overlay::{Overlay, completed};
use super::padding;
use super::partial::PartialWord;
use super::promote::image_of;
use super::substitute::assign_through;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::logic::operand::is_closed_under_padding;
use crate::{Morphism, SystemSpec};

pub(super) fn image(
    morphism: &Morphism,
    word: &Automaton,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
) -> Result<Automaton> {
    let track = only_track(word)?;
    if let Some(base) = base_of_bare_digits(track) {
        return image(morphism, &word.relabelled(Alphabet::new(vec![base])?), systems, inputs, context);
    }
    let length = uniform_length(morphism)?;
    for letter in PartialWord::of(word, context)?.range() {
        image_of(morphism, letter)?;
    }
    let column = |position: usize| {
        let letter_there = |letter: Output| image_of(morphism, letter).map_or(0, |image| image[position]);
        word.map_outputs(Kind::Word, letter_there)
    };
    let ignores_padding = word.alphabet().zero().is_some_and(|zero| word.step(0, zero) == Some(0));
    let needs_no_arithmetic = match track.direction() {
        Some(direction) => direction == Direction::Msd && ignores_padding,
        None => true,
    };
    if length == 1 && needs_no_arithmetic {
        return completed(&column(0), context);
    }

    if track.system().is_none() {
        return Err(Error::invalid(format!(
            "image needs a number system or the digits of a base, but {{i0}} has {track}"
        )));
    }
    let system = operands::system_of(track, systems, inputs, context)?;
    let mut overlay = Overlay::zeros(word.alphabet(), context)?;
    for position in 0..length {
        let link = system.equation(&[1, -(length as i32)], position as i32, context)?;
        for layer in padded_layers(column(position), context)? {
            assign_through(&mut overlay, word.alphabet(), &layer, 0, &link, context)?;
        }
    }
    Ok(overlay.finish())
}

/// Each comparison of `word` with a letter ends with the padding step. If that changes it, a number may have several
/// letters, so this gives a word for each, with 0 elsewhere.
fn padded_layers(word: Automaton, context: &Context) -> Result<Vec<Automaton>> {
    let direction = only_track(&word)?.direction().unwrap_or(Direction::Msd);
    if is_closed_under_padding(&word.minimize(context)?, direction) {
        return Ok(vec![word]);
    }
    let letters: BTreeSet<Output> = word.states().map(|state| word.output(state)).collect();
    let layer = |letter| {
        let places = word.map_outputs(Kind::Relation, |output| (output == letter).into());
        Ok(padding::fix(&places, direction, context)?.map_outputs(Kind::Word, |holds| holds * letter))
    };
    letters.into_iter().map(layer).collect()
}

/// `msd_k`, for a track that has no system and the digits 0 to k − 1.
pub(crate) fn base_of_bare_digits(track: &Track) -> Option<Track> {
    let count = track.digits().len();
    let is_base = count >= 2 && track.digits().iter().copied().eq((0..).take(count));
    (is_base && track.system().is_none()).then(|| Track::base(Direction::Msd, count as u32))
}

fn uniform_length(morphism: &Morphism) -> Result<usize> {
    let Some((first, model)) = morphism.0.first().filter(|(_, image)| !image.is_empty()) else {
        return Err(Error::invalid("image needs a morphism with no empty image"));
    };
    match morphism.0.iter().find(|(_, image)| image.len() != model.len()) {
        None => Ok(model.len()),
        Some((other, image)) => Err(Error::invalid(format!(
            "image needs a uniform morphism, but the image of {first} has {} letters and that of {other} has {}",
            model.len(),
            image.len()
        ))),
    }
}
