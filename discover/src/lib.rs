//! Guesses automata from the terms of a sequence, and writes the scripts that build and prove the first columns
//! of Stolarsky interspersions.
//!
//! This crate emits automata and scripts. It runs no script, and opens no file.

#![deny(missing_docs)]

mod guess;
pub mod interspersion;
mod solve;
mod terms;

pub use guess::{Attempt, Conclusion, GuessError, Guesses, guess, guess_until_settled};
pub use terms::{Data, Layout, Terms, TermsError};
