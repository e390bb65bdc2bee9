//! The values of the plain algebra.

use filbert_automata::{Alphabet, Automaton};

use crate::error::Result;
use crate::logic::algebra::Tracks;

/// An automaton with one track for each variable, in order. Once the algebra hands it out, it is minimal.
#[derive(Clone)]
pub(crate) struct Relation {
    pub(super) tracks: Tracks,
    pub(super) automaton: Automaton,
}

pub(super) fn alphabet_of(tracks: &Tracks) -> Result<Alphabet> {
    Ok(Alphabet::new(tracks.values().cloned().collect())?)
}
