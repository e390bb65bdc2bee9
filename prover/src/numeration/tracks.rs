//! Which tracks stand for numbers, and how a relation on bare digits is put on one.

use filbert_automata::{Alphabet, Automaton, Context, Kind, Product, Track, all_accept};

use crate::error::Result;

/// Whether words on `track` stand for numbers: zero is the empty word, and padding keeps a word valid or invalid.
pub(crate) fn is_regular(track: &Track) -> bool {
    track.direction().is_some_and(|direction| {
        track.index_of(0).is_some()
            && track.valid().is_none_or(|valid| valid.accepts(0) && valid.is_closed_under_padding(direction))
    })
}

/// The valid words of a relation on bare digits, with `track` for each of its own.
pub(super) fn on_track(relation: &Automaton, track: &Track, context: &Context) -> Result<Automaton> {
    let tracks: Vec<usize> = (0..relation.alphabet().tracks().len()).collect();
    let alphabet = Alphabet::new(vec![track.clone(); tracks.len()])?;
    let valid = Product::new(&alphabet).require(relation, &tracks).valid_on(0..tracks.len());
    Ok(valid.build(Kind::Relation, &all_accept, context)?)
}
