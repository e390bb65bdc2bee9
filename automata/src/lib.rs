//! Finite automata over tuples of digits: the types, the constructions on them and their formats.
//!
//! This crate knows nothing of formulas, files or async code. Every construction that can blow up takes a
//! [`Budget`] and returns [`Exceeded`] as an ordinary error value.

mod alphabet;
mod artifact;
mod automaton;
mod bits;
mod buckets;
mod budget;
mod concatenation;
mod cores;
mod determinize;
mod explore;
mod intern;
mod minimize;
mod nfa;
mod parallel;
mod placement;
mod product;
mod project;
mod race;
mod regex;
mod stream;
pub mod text;
mod track;
mod wellformed;

pub use alphabet::{Alphabet, Letter};
pub use artifact::{Artifact, ArtifactError, Digest};
pub use automaton::{Automaton, Builder, Kind, Output, Row, StateId};
pub use budget::{Budget, Cancel, Exceeded, Limit, MemoryGuard, Meter};
pub use cores::{CoreLoan, Cores};
pub use determinize::{Guesser, Method, Reading};
pub use explore::explore;
pub use nfa::{Nfa, NfaBuilder};
pub use product::{Combine, Product, SearchRoom, all_accept};
pub(crate) use race::Promise;
pub use race::{Rival, Stop, race};
pub use regex::RegexError;
pub use track::{Digit, Direction, System, Track};
