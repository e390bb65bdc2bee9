//! The automata, words, morphisms and transducers that scripts may use with no library, under Walnut's names for them.

mod definition;
mod morphic;
mod relations;
mod standard;
mod words;

use filbert_automata::{Automaton, Output};

pub use standard::Standard;

use crate::cache::Cache;
use crate::{Morphism, Transducer};
use definition::build;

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

/// The morphism that `promote` and `image` know by `name`.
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

/// Every name that [`automaton`] knows.
pub fn automaton_names() -> Vec<&'static str> {
    relations::ALL.iter().map(|&(name, _)| name).collect()
}

/// Every name that [`word`] knows.
pub fn word_names() -> Vec<&'static str> {
    words::ALL.iter().map(|&(name, _)| name).collect()
}

/// Every name that [`morphism`] knows.
pub fn morphism_names() -> Vec<&'static str> {
    MORPHISMS.iter().map(|&(name, _)| name).collect()
}

/// Every name that [`transducer`] knows.
pub fn transducer_names() -> Vec<&'static str> {
    TRANSDUCERS.iter().map(|&(name, _)| name).collect()
}

#[cfg(test)]
mod tests;
