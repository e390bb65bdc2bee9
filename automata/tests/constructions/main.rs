//! The constructions, each against its definition on random automata.

mod budgets;
mod compat;
mod determinize;
mod product;
mod races;
mod random;

use filbert_automata::{Budget, Context, Cores};

fn on_cores(count: usize) -> Context {
    Context::on_system(Budget::unlimited(), Cores::new(count))
}
