//! Number systems: which words are valid, what they are worth, and the automata of linear atoms.
//!
//! A system is used for arithmetic only once it is known to be the naturals or the integers under + and <.

mod adder;
mod atom;
mod definition;
mod order;
mod ranking;
mod ranks;
mod system;
mod values;
mod weights;

pub(crate) use adder::prove_adder;
pub(crate) use atom::Atom;
pub(crate) use order::{lexicographic, successor, zero};
pub(crate) use ranking::Ranking;
pub(crate) use system::{Given, NumberSystem, Numbers};
pub(crate) use values::value_of;
