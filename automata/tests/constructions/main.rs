//! The constructions, each against its definition on random automata.

mod budgets;
mod determinize;
mod product;
mod random;
