//! The automata, words, morphisms and transducers that scripts may use with no library, under the names that Walnut gives them.

mod morphic;
mod relations;
mod standard;
mod words;

use filbert_automata::{Automaton, Budget, Direction, Output, Track};

pub use standard::Standard;

use crate::cache::Cache;
use crate::commands::operands;
use crate::context::Context;
use crate::error::Result;
use crate::{Morphism, Transducer};

type Definition = (&'static str, fn(&Context) -> Result<Automaton>);

const TRANSDUCERS: [(&str, u32); 3] = [("RUNSUM2", 2), ("RUNSUM3", 3), ("RUNSUM4", 4)];

/// The morphisms whose fixed points are `T` and `B4`, by the images of 0, 1, ….
const MORPHISMS: [(&str, &[&str]); 2] = [("T", &["01", "10"]), ("gam", words::B4)];

/// The relation that `$name` calls.
pub fn automaton(name: &str) -> Option<Automaton> {
    build(relations::ALL, name, &Cache::default())
}

/// The sequence that `name[n]` reads.
pub fn word(name: &str) -> Option<Automaton> {
    build(words::ALL, name, &Cache::default())
}

pub fn morphism(name: &str) -> Option<Morphism> {
    MORPHISMS.iter().find(|&&(known, _)| known == name).map(|(_, images)| morphic::morphism(images))
}

/// `RUNSUMk` writes the sum so far, modulo k.
pub fn transducer(name: &str) -> Option<Transducer> {
    let &(_, modulus) = TRANSDUCERS.iter().find(|&&(known, _)| known == name)?;
    let add =
        |sum, letter| (letter as Output, (sum + letter) % modulus, ((sum + letter) % modulus) as Output);
    Some(Transducer((0..modulus).map(|sum| (0..modulus).map(|letter| add(sum, letter)).collect()).collect()))
}

pub fn automaton_names() -> Vec<&'static str> {
    relations::ALL.iter().map(|&(name, _)| name).collect()
}

pub fn word_names() -> Vec<&'static str> {
    words::ALL.iter().map(|&(name, _)| name).collect()
}

pub fn morphism_names() -> Vec<&'static str> {
    MORPHISMS.iter().map(|&(name, _)| name).collect()
}

pub fn transducer_names() -> Vec<&'static str> {
    TRANSDUCERS.iter().map(|&(name, _)| name).collect()
}

fn build(definitions: &[Definition], name: &str, cache: &Cache) -> Option<Automaton> {
    let (_, define) = definitions.iter().find(|&&(known, _)| known == name)?;
    let context = Context::new(&Budget::unlimited()).with_cache(cache);
    let minimal = define(&context).and_then(|automaton| Ok(automaton.into_minimal(&context)?));
    Some(minimal.expect("a built-in definition is sound and small"))
}

fn msd(name: &str, context: &Context) -> Result<Track> {
    Ok(operands::system(Direction::Msd, name, &[], &[], context)?.track().clone())
}

#[cfg(test)]
mod tests;
