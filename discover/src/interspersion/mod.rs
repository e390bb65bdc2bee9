//! Stolarsky interspersions: arrays whose rows obey Fibonacci's recurrence, and start with the least positive
//! integer that no earlier row holds. A rule gives the second entry of each row.

mod array;
mod mex;
mod rule;
mod scripts;
mod sweep;

pub use array::Array;
pub use mex::{RuleFault, first_column};
pub use rule::{Classification, Rule};
pub use scripts::{
    COLUMNS, PROOF_STEPS, ProofStep, RULE, SCREENING_STEPS, SEQUENCE_MARKS, SEQUENCE_STEP, is_name_free,
    screening_of,
};
pub use sweep::{Swept, periodic_sequences, sweep_plot};
