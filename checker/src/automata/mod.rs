//! Finite automata, by the textbook. Nothing here reads a certificate.

mod automaton;
mod explore;
mod inclusion;
mod interner;
mod minimize;
mod nfa;
mod product;
mod properties;
mod simulation;
mod table;

pub(crate) use automaton::{
    Automaton, Builder, Direction, Kind, Layout, Letter, Output, State, System, Track,
};
pub(crate) use explore::explore;
pub(crate) use interner::Interner;
pub(crate) use nfa::{Method, Nfa};
pub(crate) use product::{Product, Tracks, Variable, accepts};
pub(crate) use properties::common_direction;
pub(crate) use table::Table;
