//! Everything that a worker can be asked to do, and what comes of it.
//!
//! The bytes of a job or a result are a tag, the format's version, the semantics version and then the value, in the
//! postcard wire format. That format numbers variants by position, so a new variant goes last.

mod count;
mod cross_check;
mod explanation;
#[cfg(test)]
mod tests;

use filbert_automata::{Artifact, Digest};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Answer, InputId, Key, Operation, Outcome, SEMANTICS_VERSION, Task, TaskError};
pub use count::{CountDifference, CountRequest, Counts, MinimalRepresentation};
pub use cross_check::{CrossCheck, Dissent};
pub use explanation::{Explanation, Part, PartValue, StepAction, TimedStep};

/// No task starts with a 0, since that is no semantics version. The last byte is the version of the format.
const TAG: [u8; 5] = *b"\0job\x01";

/// Work on some input automata. [`Operation`] is closed, so each new kind of work is a variant here.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Job {
    /// Gives [`JobResult::Answer`]. It may take costly steps from a store, and its answer may be stored.
    Compute(Operation),
    /// Gives [`JobResult::Answer`], and takes nothing from a store. This is for an audit.
    Recompute(Operation),
    /// Gives [`JobResult::CrossCheck`], by the plain evaluator and by each strategy. It takes nothing from a store.
    CrossCheck(Operation),
    /// Gives [`JobResult::Explanation`]. It takes nothing from a store.
    Explain(Operation),
    /// Gives [`JobResult::Counts`] or [`JobResult::Uncountable`].
    Count(CountRequest),
    /// Gives [`JobResult::Certified`]. It takes nothing from a store.
    Certify(Operation),
    /// As [`Self::Certify`], on one thread and with no cache, so that equal tasks get equal certificates.
    CertifyReproducibly(Operation),
}

impl Job {
    /// The operation that it is about, if there is one.
    pub fn operation(&self) -> Option<&Operation> {
        match self {
            Self::Compute(operation)
            | Self::Recompute(operation)
            | Self::CrossCheck(operation)
            | Self::Certify(operation)
            | Self::CertifyReproducibly(operation)
            | Self::Explain(operation) => Some(operation),
            Self::Count(_) => None,
        }
    }

    /// Identifies the job on these inputs. That of [`Self::Compute`] is the key of its task, and no other is.
    pub fn key(&self, inputs: &[Digest]) -> Key {
        match self {
            Self::Compute(operation) => Task { operation: operation.clone(), inputs: inputs.to_vec() }.key(),
            _ => Key(Digest::of(&encode(&(self, inputs)))),
        }
    }

    /// For the wire.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(self)
    }

    /// Accepts only what [`Self::to_bytes`] writes. A kind of job that this release lacks is malformed.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, TaskError> {
        decode(bytes)
    }
}

/// What a [`Job`] found. It speaks of an automaton by its digest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum JobResult {
    /// Of [`Job::Compute`] and [`Job::Recompute`].
    Answer(Answer),
    /// Of [`Job::CrossCheck`].
    CrossCheck(CrossCheck),
    /// Of [`Job::Explain`].
    Explanation(Explanation),
    /// Of [`Job::Count`].
    Counts(Counts),
    /// Of a [`Job::Count`] that would fail on any machine with any budget.
    Uncountable {
        /// The relation that has no counts, if that is the cause.
        input: Option<InputId>,
        /// Why, as a clause.
        cause: String,
    },
    /// Of [`Job::Certify`] and [`Job::CertifyReproducibly`]. Nobody has checked the certificate yet.
    Certified {
        /// The same as that of [`Job::Compute`].
        answer: Answer,
        /// For `filbert-checker`.
        certificate: Vec<u8>,
    },
}

impl JobResult {
    /// The answer to the job's operation, if it gave one. That of a cross-check is the plain evaluator's.
    pub fn answer(&self) -> Option<&Answer> {
        match self {
            Self::Answer(answer) | Self::Certified { answer, .. } => Some(answer),
            Self::CrossCheck(check) => Some(&check.plain),
            Self::Explanation(explanation) => explanation.answer.as_ref().ok(),
            Self::Counts(_) | Self::Uncountable { .. } => None,
        }
    }

    /// For the wire.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(self)
    }

    /// Accepts only what [`Self::to_bytes`] writes.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, TaskError> {
        decode(bytes)
    }
}

/// A result with its automaton.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobOutcome {
    /// What the job found.
    pub result: JobResult,
    /// The automaton that a [`JobResult::Answer`] or [`JobResult::Certified`] names. Other results have none.
    pub artifact: Option<Artifact>,
}

impl JobOutcome {
    /// From its fields, in order.
    pub fn new(result: JobResult, artifact: Option<Artifact>) -> Self {
        Self { result, artifact }
    }

    /// The outcome of an operation, if the result is a [`JobResult::Answer`].
    pub fn into_outcome(self) -> Option<Outcome> {
        let JobResult::Answer(answer) = self.result else { return None };
        Some(Outcome { answer, artifact: self.artifact })
    }
}

impl From<JobResult> for JobOutcome {
    fn from(result: JobResult) -> Self {
        Self { result, artifact: None }
    }
}

impl From<Outcome> for JobOutcome {
    fn from(Outcome { answer, artifact }: Outcome) -> Self {
        Self { result: JobResult::Answer(answer), artifact }
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(&(TAG, SEMANTICS_VERSION, value)).expect("every job and result has an encoding")
}

fn decode<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Result<T, TaskError> {
    let tagged = bytes.strip_prefix(&TAG).ok_or(TaskError::Malformed)?;
    let (version, rest) = postcard::take_from_bytes::<u32>(tagged).map_err(|_| TaskError::Malformed)?;
    if version != SEMANTICS_VERSION {
        return Err(TaskError::Version(version));
    }
    postcard::from_bytes(rest).ok().filter(|value| encode(value) == bytes).ok_or(TaskError::Malformed)
}
