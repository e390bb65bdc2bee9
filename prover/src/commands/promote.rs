//! `promote`: the word automaton whose states are the letters of a morphism.

use filbert_automata::{Alphabet, Automaton, Context, Direction, Kind, Output, Track, explore};

use crate::Morphism;
use crate::error::{Error, Result};

pub(crate) fn image_of(morphism: &Morphism, letter: Output) -> Result<&[Output]> {
    let position = morphism.0.binary_search_by_key(&letter, |&(letter, _)| letter);
    let position =
        position.map_err(|_| Error::invalid(format!("the morphism gives no image of {letter}")))?;
    Ok(&morphism.0[position].1)
}

pub(super) fn promote(morphism: &Morphism, context: &Context) -> Result<Automaton> {
    let longest = morphism.0.iter().map(|(_, image)| image.len()).max().unwrap_or(0);
    if longest < 2 {
        return Err(Error::invalid("promote needs a morphism with an image of two letters or more"));
    }
    // One row is built between two checks.
    const BYTES_PER_MOVE: usize = 40;
    context.meter().hold(0, longest * BYTES_PER_MOVE)?;
    promote_on(morphism, Track::base(Direction::Msd, longest as u32), context)
}

/// `track` has a digit for each position in an image.
pub(crate) fn promote_on(morphism: &Morphism, track: Track, context: &Context) -> Result<Automaton> {
    for &letter in morphism.0.iter().flat_map(|(_, image)| image).chain(&[0]) {
        image_of(morphism, letter)?;
    }
    Ok(explore(Alphabet::new(vec![track])?, Kind::Word, 0, 0, context, |&letter, moves| {
        moves.extend((0..).zip(image_of(morphism, letter).unwrap_or_default().iter().copied()));
        letter
    })?)
}
