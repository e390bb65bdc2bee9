//! Walnut's text format for automata and transducers, and exports for other tools.

mod export;
mod lines;
mod read;
mod transducer;
mod write;

pub use export::{write_ba, write_gv};
pub use read::read;
pub use transducer::{TransducerRow, read_transducer};
pub use write::{write, write_on};

use crate::Exceeded;

/// Why a file could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct TextError {
    /// The number of the line, counted from 1.
    pub line: usize,
    /// What is wrong with the line.
    pub cause: String,
    /// Set when the fault is not the file's, but that of too small a budget.
    pub exceeded: Option<Exceeded>,
}

impl TextError {
    fn new(line: usize, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into(), exceeded: None }
    }

    fn stopped(line: usize, exceeded: Exceeded) -> Self {
        Self { line, cause: format!("reading the automaton {exceeded}"), exceeded: Some(exceeded) }
    }
}

#[cfg(test)]
mod tests;
