//! Equality, order and succession of valid words, which need no arithmetic.

use std::cmp::Ordering;

use filbert_automata::{Alphabet, Automaton, Builder, Context, Direction, Kind, Product, Track, all_accept};

use crate::error::Result;

/// x < y, decided by the most significant digit on which they differ.
pub(crate) fn lexicographic(track: &Track, context: &Context) -> Result<Automaton> {
    let msd = track.direction() != Some(Direction::Lsd);
    let digits = track.digits().len() as u64;
    context.meter().hold(0, (digits * digits * 48) as usize)?;
    let mut builder = Builder::new(Alphabet::new(vec![track.clone(); 2])?, Kind::Relation);
    let orderings = [Ordering::Equal, Ordering::Less, Ordering::Greater];
    for so_far in orderings {
        let moves = (0..digits * digits).map(|letter| {
            let here = (letter / digits).cmp(&(letter % digits));
            let next = if msd { so_far.then(here) } else { here.then(so_far) };
            (letter, u32::from(next.is_lt()) + 2 * u32::from(next.is_gt()))
        });
        builder.push_state(so_far.is_lt().into(), moves);
    }
    Ok(builder.finish().on_valid_words(context)?)
}

pub(super) fn equal(track: &Track, context: &Context) -> Result<Automaton> {
    let digits = track.digits().len() as u64;
    let mut builder = Builder::new(Alphabet::new(vec![track.clone(); 2])?, Kind::Relation);
    builder.push_state(1, (0..digits).map(|digit| (digit * digits + digit, 0)));
    Ok(builder.finish().on_valid_words(context)?)
}

/// x < y with nothing between them.
pub(crate) fn covering(less: &Automaton, context: &Context) -> Result<Automaton> {
    let track = &less.alphabet().tracks()[0];
    let triples = Alphabet::new(vec![track.clone(); 3])?;
    let chain = Product::new(&triples).require(less, &[0, 2]).require(less, &[2, 1]);
    let apart = chain.build(Kind::Relation, &all_accept, context)?.without_tracks(&[2], context)?;
    let apart = apart.padded(track.direction().unwrap_or(Direction::Msd)).determinize(context)?;
    let adjacent = Product::new(less.alphabet()).require(less, &[0, 1]).consult(&apart, &[0, 1]);
    Ok(adjacent.build(
        Kind::Relation,
        &|outputs| all_accept(&outputs[..1]) & !all_accept(&outputs[1..]),
        context,
    )?)
}

/// The words with one 1 among zeros, if all of them are valid. No number lies beyond them all.
pub(crate) fn place_values(track: &Track, context: &Context) -> Result<Option<Automaton>> {
    if !track.digits().starts_with(&[0, 1]) {
        return Ok(None);
    }
    let mut builder = Builder::new(Alphabet::new(vec![track.clone()])?, Kind::Relation);
    builder.push_state(0, [(0, 0), (1, 1)]);
    builder.push_state(1, [(0, 1)]);
    let places = builder.finish().into_minimal(context)?;
    Ok(places.accepts_only_valid_words(context)?.then_some(places))
}

/// The number 0, with any padding.
pub(crate) fn zero(track: &Track, context: &Context) -> Result<Automaton> {
    Ok(super::values::padded_word(track, &[], context)?)
}
