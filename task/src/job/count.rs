//! What `count` asks for and gets. Numbers are in decimal, since they may have any size, and a count may be `inf`.

use filbert_automata::Digit;
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

/// What to find out about the number of solutions of a relation, which is input 0 of the job.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CountRequest {
    /// The track to count by. The tuples on the others are counted.
    pub by: u32,
    /// The first value at which to count.
    pub from: BigInt,
    /// How many consecutive values to count at.
    pub terms: u32,
    /// Whether to find a minimal linear representation.
    pub representation: bool,
    /// The track of input 1 to count by, if its counts are to be compared with those of input 0.
    pub comparison: Option<u32>,
}

impl CountRequest {
    /// It asks for nothing yet.
    pub fn new(by: u32) -> Self {
        Self { by, from: BigInt::ZERO, terms: 0, representation: false, comparison: None }
    }

    /// Also asks for the counts at `terms` consecutive values, the first of which is `from`.
    pub fn with_terms(self, from: BigInt, terms: u32) -> Self {
        Self { from, terms, ..self }
    }

    /// Also asks for a minimal linear representation.
    pub fn with_representation(self) -> Self {
        Self { representation: true, ..self }
    }

    /// Also asks where the counts first differ from those of input 1 by its track `other_by`.
    pub fn with_comparison(self, other_by: u32) -> Self {
        Self { comparison: Some(other_by), ..self }
    }
}

/// The result of [`crate::Job::Count`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// One for each value that was asked for.
    pub terms: Vec<String>,
    /// If it was asked for.
    pub representation: Option<MinimalRepresentation>,
    /// `None` if the counts are equal everywhere, or no comparison was asked for.
    pub difference: Option<CountDifference>,
}

/// The value with the first representation in shortlex order at which two relations have different counts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CountDifference {
    /// The value.
    pub at: String,
    /// The counts of inputs 0 and 1 there.
    pub counts: [String; 2],
}

impl CountDifference {
    /// From its fields, in order.
    pub fn new(at: String, counts: [String; 2]) -> Self {
        Self { at, counts }
    }
}

/// The count at `n` is `start · M(d₁) ⋯ M(dₖ) · end`, where `d₁` is the most significant digit of `n`.
/// Where the count is infinite, that product is 0. Entries are integers or fractions, such as `-3/2`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MinimalRepresentation {
    /// The row vector.
    pub start: Vec<String>,
    /// Each digit with the rows of its matrix.
    pub matrices: Vec<(Digit, Vec<Vec<String>>)>,
    /// The column vector.
    pub end: Vec<String>,
}
