//! Number systems: their valid words, adder and order, and the automata of linear atoms.
//!
//! Everything is worked out reading msd first. An lsd system is the mirror image.

mod atom;
mod built_in;
mod composed;
mod digit_sums;
mod direct;
pub(crate) mod dumont_thomas;
mod files;
mod linear;
mod order;
mod ostrowski;
mod phased;
mod pisot;
mod positional;
mod ranking;
pub(crate) mod relations;
mod system;
mod tracks;
mod values;
mod weights;

pub(crate) use atom::{Atom, Sense};
pub(crate) use built_in::is_named_negative;
pub use built_in::{is_built_in_system, named_systems};
pub(crate) use order::{covering, lexicographic, place_values, zero};
pub(crate) use ranking::Ranking;
pub(crate) use system::{Numeration, Systems};
pub(crate) use tracks::is_regular;
pub use values::{digit_writer, digit_writer_within, digits_of, value_of};
pub(crate) use values::{digits_within, padded_word, path, valid_words, value_within};

#[cfg(test)]
pub(crate) mod tests;
