//! Words that morphisms define.

use filbert_automata::{Alphabet, Automaton, Kind, Letter, Output, explore};
use rustc_hash::FxHashMap;

use super::definition::msd;
use crate::Morphism;
use crate::commands::promote::promote_on;
use crate::context::Context;
use crate::error::Result;

pub(super) fn letters(image: &str) -> impl Iterator<Item = Output> {
    image.bytes().map(|byte| Output::from(byte - b'0'))
}

/// `images` are those of 0, 1, ….
pub(super) fn morphism(images: &[&str]) -> Morphism {
    Morphism((0..).zip(images.iter().map(|image| letters(image).collect())).collect())
}

/// The fixed point, where the digits of `system` are positions in the images.
pub(super) fn fixed_point(system: &str, images: &[&str], context: &Context) -> Result<Automaton> {
    promote_on(&morphism(images), msd(system, context)?, context)
}

/// The fixed point of `images` under `outer`, in a system whose digits are not positions in the images.
///
/// The automaton is read off the terms with up to `length` digits: two prefixes lead to one state if they give the
/// same terms with any `lookahead` more digits. The tests hold it against many more terms.
pub(super) fn from_first_terms(
    system: &str,
    [images, outer]: [&[&str]; 2],
    [length, lookahead]: [u32; 2],
    context: &Context,
) -> Result<Automaton> {
    let track = msd(system, context)?;
    let (base, valid) = (track.digits().len(), track.valid().expect("a named system has valid words"));
    // A word of digits is indexed by its value in the plain base, which keeps the order and ignores leading zeros.
    let mut states = vec![Some(0)];
    for word in 1..base.pow(length) {
        states.push(states[word / base].and_then(|state| valid.step(state, (word % base) as Letter)));
    }
    let is_valid = |state: &Option<_>| state.is_some_and(|state| valid.accepts(state));
    let apply = |images: &[&str], word: &[Output]| -> Vec<Output> {
        word.iter().flat_map(|&letter| letters(images[letter as usize])).collect()
    };
    let (mut prefix, count) = (vec![0], states.iter().filter(|state| is_valid(state)).count());
    while prefix.len() < count {
        prefix = apply(images, &prefix);
    }
    let mut terms = apply(outer, &prefix).into_iter();
    let table: Vec<_> =
        states.iter().map(|state| if is_valid(state) { terms.next() } else { None }).collect();

    let future = |word: usize| {
        let widths = (0..=lookahead).map(|more| base.pow(more));
        widths.map(|width| &table[word * width..][..width]).collect::<Vec<_>>()
    };
    let mut first_with = FxHashMap::from_iter([(future(0), 0)]);
    let word = explore(Alphabet::new(vec![track.clone()])?, Kind::Word, 0, 0, context, |&word, moves| {
        for (digit, longer) in (0..).zip(word * base..(word + 1) * base) {
            moves.push((digit, *first_with.entry(future(longer)).or_insert(longer)));
        }
        table[word].unwrap_or(0)
    })?;
    Ok(word.on_valid_words(context)?)
}
