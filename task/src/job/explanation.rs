//! What `explain` finds out: the steps that gave an answer, and why a sentence has its verdict.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Answer, Binding, Failure, NodeId};

/// The result of [`crate::Job::Explain`]. It has steps even if a limit stopped the operation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// What came of the operation.
    pub answer: Result<Answer, Failure>,
    /// The time that the operation took, without that for `parts`. 0 if the prover had no clock.
    pub seconds: f64,
    /// In the order in which they were taken.
    pub steps: Vec<TimedStep>,
    /// Empty unless the operation is a sentence and has a verdict.
    pub parts: Result<Vec<Part>, Failure>,
}

impl Explanation {
    /// From its fields, in order.
    pub fn new(
        answer: Result<Answer, Failure>,
        seconds: f64,
        steps: Vec<TimedStep>,
        parts: Result<Vec<Part>, Failure>,
    ) -> Self {
        Self { answer, seconds, steps, parts }
    }
}

/// One automaton that was built on the way to a result, or one search.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimedStep {
    /// The smallest part of the formula that the step belongs to.
    pub place: Option<NodeId>,
    /// What was done.
    pub action: StepAction,
    /// The number of tracks of the result, or of the product that was searched.
    pub tracks: usize,
    /// Of the result. A search builds nothing, and has 0.
    pub states: usize,
    /// 0 if the prover had no clock.
    pub seconds: f64,
}

impl TimedStep {
    /// From its fields, in order.
    pub fn new(
        place: Option<NodeId>,
        action: StepAction,
        tracks: usize,
        states: usize,
        seconds: f64,
    ) -> Self {
        Self { place, action, tracks, states, seconds }
    }
}

/// The construction of a [`TimedStep`]. It displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum StepAction {
    /// The automaton of a linear constraint.
    Atom,
    /// An intersection.
    And,
    /// A union.
    Or,
    /// A complement.
    Not,
    /// The words on which two automata agree.
    Iff,
    /// A projection, and its determinization.
    Exists,
    /// A search for one accepted word.
    Search,
    /// The reversal of a result that was computed in the other direction.
    Reverse,
    /// The formula was put in other words, to which the steps after this belong.
    Reword,
    /// An intersection with a conjunct that was never built alone.
    Restrict,
    /// A search for one accepted word by trying numbers.
    Enumerate,
}

impl StepAction {
    /// Its name in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Atom => "atom",
            Self::And => "and",
            Self::Or => "or",
            Self::Not => "not",
            Self::Iff => "iff",
            Self::Exists => "exists",
            Self::Search => "search",
            Self::Reverse => "reverse",
            Self::Reword => "reword",
            Self::Restrict => "restrict",
            Self::Enumerate => "enumerate",
        }
    }
}

impl fmt::Display for StepAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// One line of an explanation. Lines come in pre-order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    /// The subformula or term.
    pub node: NodeId,
    /// 0 for the whole sentence.
    pub depth: usize,
    /// Its value where the variables around it have theirs.
    pub value: PartValue,
    /// For a quantifier, the values that decide it. The parts below it are evaluated there.
    pub witness: Vec<Binding>,
}

/// The value of one part of a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PartValue {
    /// Of a statement.
    Truth(bool),
    /// In decimal, or as digits where they spell no number.
    Number(String),
    /// A subterm is negative over the naturals, or a word is undefined there.
    Undefined,
}
