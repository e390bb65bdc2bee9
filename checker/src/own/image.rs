//! The image of a word W under any morphism M: `N[L(q) + r]` is letter r of M(W[q]).
//!
//! A relation with L(0) = 0 and L(q + 1) = L(q) + |M(W[q])|, and with no second value anywhere, is L by induction.

use super::guessed::{counts_up, guess, refute};
use crate::automata::{Automaton, Direction, Kind, Method, Product, Table};
use crate::commands::{Overlay, base_of, image_of, outputs_of, system_with_track};
use crate::error::{Error, Result, sensible};
use crate::formats::statement::{Morphism, SystemSpec};
use crate::numbers::{Atom, Given, zero};
use crate::rules::Rules;

pub(super) fn image(
    morphism: &Morphism,
    systems: &[SystemSpec],
    given: &mut Given,
    rules: &mut Rules,
) -> Result<Automaton> {
    let (word, budget) = (given.input(0)?, given.budget);
    let [track] = &word.tracks[..] else { return Err(Error::Meaningless("the command needs one track")) };
    let track =
        base_of(track, Direction::Msd).filter(|_| track.system.is_none()).unwrap_or_else(|| track.clone());
    sensible(counts_up(&track), "the system is not the naturals in lexicographic order")?;
    let (word, direction) =
        (word.relabelled(vec![track.clone()]), track.direction().unwrap_or(Direction::Msd));
    let turned = |relation: Automaton| {
        if direction == Direction::Msd { Ok(relation) } else { relation.reversed(budget) }
    };
    let msd = if direction == Direction::Msd { track.clone() } else { track.reversed(budget)? };
    let (tracks, all) = word.own_tracks();
    let undefined =
        Product::on(&tracks).consult(&word, &all).valid().first_word(budget, |letter| letter[0].is_none())?;
    sensible(undefined.is_none(), "the word has no letter at some index")?;
    let (mut layers, mut is_infinite) = (Vec::new(), false);
    for letter in outputs_of(&word) {
        let indices =
            word.with_outputs(Kind::Relation, |state| (word.output(state) == letter).into(), budget)?;
        let indices = indices.on_valid_words(budget)?;
        sensible(indices.ignores_padding(direction), "a letter of the word depends on padding")?;
        if indices.is_empty() {
            continue;
        }
        let (image, indices) = (image_of(morphism, letter)?, turned(indices)?);
        is_infinite |= !image.is_empty() && indices.has_infinitely_many_values();
        layers.push((image, indices));
    }
    sensible(is_infinite, "the image is finite")?;

    let system = system_with_track(&track, systems, given)?;
    let lengths = guess(vec![msd.clone(); 2], rules)?;
    let system = if direction == Direction::Msd { system } else { system.mirrored() };
    let further = |distance: usize| system.atom(&Atom::equation(&[-1, 1], distance as i64), budget);
    let ([q, y, q1, z], next) = ([0, 1, 2, 3], further(1)?);
    refute(
        &[zero(&msd, budget)?.of(&[q]), lengths.of(&[q, q]).not()],
        "the empty prefix has another length",
        rules,
    )?;
    let second = [lengths.of(&[q, y]), lengths.of(&[q, z]), further(0)?.of(&[y, z]).not()];
    refute(&second, "a prefix has two lengths", rules)?;

    let mut overlay = Overlay::zeros(&word.tracks, budget)?;
    for (image, indices) in layers {
        let starts = Table::join(&[indices.of(&[q]), lengths.of(&[q, y])], budget)?;
        let missed = [
            starts.clone(),
            next.of(&[q, q1]),
            further(image.len())?.of(&[y, z]),
            lengths.of(&[q1, z]).not(),
        ];
        refute(&missed, "a longer prefix has another length", rules)?;
        let mut places = starts.exists(&[q], Method::Subsets, budget)?.automaton;
        for &letter in image {
            overlay.paint(&turned(places.clone())?, letter, budget)?;
            let later = Table::join(&[places.of(&[y]), next.of(&[y, z])], budget)?;
            places = later.exists(&[y], Method::Subsets, budget)?.automaton;
        }
    }
    Ok(overlay.0)
}
