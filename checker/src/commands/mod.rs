//! The commands that are not formulas. They take no hints: each is done again from its definition.

mod accepted;
mod languages;
mod regex;
mod run;
mod sequences;
mod words;

pub(crate) use run::{Outcome, run};
