//! A certificate: adders for some number systems, and then hints, which the rules read as they need them.
//!
//! ```text
//! certificate = "FILBCRT\0" version count (bytes-of-system bytes-of-adder)* hint*
//! ```

use super::artifact;
pub(crate) use super::reader::Reader as Hints;
use super::statement::{SystemSpec, decode};
use crate::automata::{Automaton, Kind, Method, Track, Variable};
use crate::budget::Budget;
use crate::error::{Result, ensure, wrong};

pub(crate) struct Certificate<'a> {
    /// The systems whose arithmetic is to come from an adder, each with the bytes of that adder.
    pub adders: Vec<(SystemSpec, &'a [u8])>,
    pub hints: Hints<'a>,
}

impl<'a> Certificate<'a> {
    pub(crate) fn read(bytes: &'a [u8]) -> Result<Self> {
        let mut hints =
            Hints(bytes.strip_prefix(b"FILBCRT\0").ok_or_else(|| wrong("it is not a certificate"))?);
        ensure(hints.number()? == 1, "its version is not 1")?;
        let count = hints.below(1 << 10)?;
        let adder = |_| Ok((decode(hints.bytes()?, "a system is malformed")?, hints.bytes()?));
        let adders = (0..count).map(adder).collect::<Result<_>>()?;
        Ok(Self { adders, hints })
    }
}

impl Hints<'_> {
    pub(crate) fn variable(&mut self) -> Result<Variable> {
        Ok(self.below(1 << 32)? as Variable)
    }

    pub(crate) fn method(&mut self) -> Result<Method> {
        Ok([Method::Subsets, Method::Reversal, Method::Simulation][self.index(3)?])
    }
}

/// A relation that the prover offers on `tracks`. Nothing is known of it yet but that it holds valid words alone.
pub(crate) fn offered(bytes: &[u8], tracks: Vec<Track>, budget: &Budget) -> Result<Automaton> {
    let automaton = artifact::read(bytes, budget)?;
    let fits =
        automaton.tracks.iter().map(|track| &track.digits).eq(tracks.iter().map(|track| &track.digits));
    ensure(
        fits && automaton.kind == Kind::Relation,
        "an offered automaton is not a relation on the right digits",
    )?;
    let automaton = automaton.relabelled(tracks).minimized(budget)?;
    ensure(automaton.accepts_only_valid_words(budget)?, "an offered automaton accepts an invalid word")?;
    Ok(automaton)
}
