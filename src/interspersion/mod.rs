//! Stolarsky interspersions: finds the automaton of an array's first column, and proves it.
//!
//! `docs/interspersions.md` has the method.

mod method;
mod proof;
mod sequences;
mod sweep;

pub use filbert_discover::interspersion::{
    Array, Classification, PROOF_STEPS, ProofStep, Rule, SEQUENCE_STEP, Swept, is_name_free, sweep_plot,
};
pub use method::{Method, Proved};
