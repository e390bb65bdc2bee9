//! Why no guess could be tried.

use filbert_automata::{Exceeded, Track};
use num_bigint::BigInt;

/// Why [`guess`](crate::guess()) came to no conclusion.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GuessError {
    /// The number system cannot write an index.
    #[error("{track} cannot write the index {index}")]
    Index {
        /// The track that numbers are read on.
        track: Track,
        /// The first index that has no word.
        index: BigInt,
    },
    /// The number system cannot write a term.
    #[error("{track} cannot write {value}, the term at {index}")]
    Value {
        /// The track that numbers are read on.
        track: Track,
        /// The index of the term.
        index: BigInt,
        /// The term.
        value: BigInt,
    },
    /// The term at this index does not fit an output.
    #[error("the term at {0} is too large for the output of a word automaton, which has 32 bits")]
    Output(BigInt),
    /// The tracks do not fit the data or one another, for this reason.
    #[error("{0}")]
    Tracks(String),
    /// The guess was found msd first, and its reversal failed.
    #[error("the guess cannot be turned to read from its least significant digit")]
    Reversal,
    /// A limit was hit.
    #[error("guessing {0}")]
    Exceeded(Exceeded),
}

/// The limit is in the message, so it is not also the error's source.
impl From<Exceeded> for GuessError {
    fn from(exceeded: Exceeded) -> Self {
        Self::Exceeded(exceeded)
    }
}
