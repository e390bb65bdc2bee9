//! What `--paranoid` finds out.

use serde::{Deserialize, Serialize};

use crate::Answer;

/// The result of [`crate::Job::CrossCheck`]. Whoever holds a claimed answer compares it with `plain`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CrossCheck {
    /// The answer of the plain evaluator.
    pub plain: Answer,
    /// The first strategy of the tuned evaluator that ended quickly with another result.
    pub dissent: Option<Dissent>,
}

impl CrossCheck {
    /// From its fields, in order.
    pub fn new(plain: Answer, dissent: Option<Dissent>) -> Self {
        Self { plain, dissent }
    }
}

/// A strategy that does not give the answer of the plain evaluator. That is a bug in Filbert.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dissent {
    /// Its name, such as `Reversal`.
    pub strategy: String,
    /// Its answer, or the check of its own work that failed.
    pub result: Result<Answer, String>,
}

impl Dissent {
    /// From its fields, in order.
    pub fn new(strategy: String, result: Result<Answer, String>) -> Self {
        Self { strategy, result }
    }
}
