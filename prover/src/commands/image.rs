//! `image`: a k-uniform morphism applied to a word, so that `N[kq + r]` is letter r of the image of `W[q]`.

use filbert_automata::{Artifact, Automaton, Budget, Direction, Kind, Output};

use super::operands::{self, only_track};
use super::overlay::{Overlay, completed};
use super::partial::PartialWord;
use super::promote::image_of;
use super::substitute::paint_through;
use crate::error::{Error, Result};
use crate::{Morphism, SystemSpec};

pub(super) fn image(
    morphism: &Morphism,
    word: &Automaton,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    budget: &Budget,
) -> Result<Automaton> {
    let track = only_track(word)?;
    let length = uniform_length(morphism)?;
    for letter in PartialWord::of(word, budget)?.range() {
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
        return completed(&column(0), budget);
    }

    let named =
        track.system().ok_or_else(|| Error::invalid("image needs a number system, and {i0} has none"))?;
    let system = operands::system(named.direction, &named.name, systems, inputs, budget)?;
    if system.track().digits() != track.digits() {
        return Err(Error::invalid(format!("{{i0}} has other digits than {track} now has")));
    }
    let mut overlay = Overlay::zeros(word.alphabet(), budget)?;
    for position in 0..length {
        let link = system.equation(&[1, -(length as i32)], position as i32, budget)?;
        paint_through(&mut overlay, word.alphabet(), &column(position), 0, &link, budget)?;
    }
    Ok(overlay.finish())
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
