//! The unit of work, the same on a thread and across the network, and its key.
//!
//! A task's bytes are the semantics version and then the task, in the postcard wire format. That format numbers
//! variants by position, so a new variant goes last, and any other change raises [`SEMANTICS_VERSION`].

use std::fmt;

use filbert_automata::Digest;
use serde::{Deserialize, Serialize};

use crate::Operation;

/// Raised whenever the encoding of a task changes, or the answer to some task does.
pub const SEMANTICS_VERSION: u32 = 2;

/// An operation with the digests of its inputs. It holds no name, layout or comment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Task {
    /// What to compute.
    pub operation: Operation,
    /// In the order in which the operation numbers them.
    pub inputs: Vec<Digest>,
}

/// The hash of a task's bytes. Tasks with one key have one answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key(pub Digest);

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Why some bytes are not a task, a job or a job's result.
#[derive(Debug, thiserror::Error)]
pub enum TaskError {
    /// They are of this other semantics version.
    #[error("the task has semantics version {0}, and this Filbert has version {SEMANTICS_VERSION}")]
    Version(u32),
    /// This release would not have written them.
    #[error("malformed task")]
    Malformed,
}

impl Task {
    /// The key under which its answer is stored.
    pub fn key(&self) -> Key {
        Key(Digest::of(&self.to_bytes()))
    }

    /// Its one encoding, which the key hashes.
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(&(SEMANTICS_VERSION, self)).expect("every task has an encoding")
    }

    /// The inputs of an encoded task, also one of an earlier semantics version. All so far have one encoding.
    pub fn inputs_in(bytes: &[u8]) -> Option<Vec<Digest>> {
        let (version, task) = postcard::from_bytes::<(u32, Self)>(bytes).ok()?;
        (version <= SEMANTICS_VERSION).then_some(task.inputs)
    }

    /// Accepts only what [`Self::to_bytes`] writes. The prover checks the indices in a task when it runs it.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, TaskError> {
        let (version, rest) = postcard::take_from_bytes::<u32>(bytes).map_err(|_| TaskError::Malformed)?;
        if version != SEMANTICS_VERSION {
            return Err(TaskError::Version(version));
        }
        postcard::from_bytes::<Self>(rest)
            .ok()
            .filter(|task| task.to_bytes() == bytes)
            .ok_or(TaskError::Malformed)
    }
}
