//! How a built-in automaton is defined and built.

use filbert_automata::{Automaton, Budget, Direction, Track};

use crate::cache::Cache;
use crate::commands::operands;
use crate::context::Context;
use crate::error::Result;

/// A name, and the construction that it stands for.
pub(super) type Definition = (&'static str, fn(&Context) -> Result<Automaton>);

pub(super) fn build(definitions: &[Definition], name: &str, cache: &Cache) -> Option<Automaton> {
    let (_, define) = definitions.iter().find(|&&(known, _)| known == name)?;
    let context = Context::new(&Budget::unlimited()).with_cache(cache);
    let minimal = define(&context).and_then(|automaton| Ok(automaton.into_minimal(&context)?));
    Some(minimal.expect("a built-in definition is sound and small"))
}

pub(super) fn msd(name: &str, context: &Context) -> Result<Track> {
    Ok(operands::system(Direction::Msd, name, &[], &[], context)?.track().clone())
}
