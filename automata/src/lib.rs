//! Finite automata over tuples of digits: the types, the constructions on them and their formats.
//!
//! This crate knows nothing of formulas or files. Every construction that can blow up takes a [`Context`], and returns
//! [`Exceeded`] as an ordinary error when it reaches a limit of that context's [`Budget`].
//!
//! Threads and the time come from the caller, as [`Threads`] and a [`Clock`], and both are optional. The default
//! feature `system` adds those of the operating system. Without it the crate needs none, and runs on
//! `wasm32-unknown-unknown`.
//!
//! ```
//! use filbert_automata::{Alphabet, Automaton, Context, Direction, Track};
//!
//! let context = Context::default();
//! let pairs = Alphabet::new(vec![Track::base(Direction::Msd, 2); 2])?;
//! // y = 2x: each digit of y is the next digit of x.
//! let double = Automaton::from_regex(&pairs, "([0,0]|[0,1][1,1]*[1,0])*", &context)?;
//! // The y for which there is such an x.
//! let even = double.without_tracks(&[0], &context)?.padded(Direction::Msd).determinize(&context)?;
//! assert_eq!(even.run([1, 1, 0]), Some(1));
//! assert_eq!(even.complement(&context)?.first_word(&context)?, Some(vec![1]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(missing_docs)]

mod alphabet;
mod artifact;
mod automaton;
mod bits;
mod buckets;
mod budget;
mod challenge;
mod compat;
mod concatenation;
mod context;
mod cores;
mod determinize;
mod explore;
mod intern;
mod limits;
mod meter;
mod minimize;
mod nfa;
mod parallel;
mod platform;
mod product;
mod project;
mod race;
mod regex;
mod stream;
#[cfg(feature = "system")]
mod system;
pub mod text;
mod track;
mod turns;
mod wellformed;

pub use alphabet::{Alphabet, Letter};
pub use artifact::{Artifact, ArtifactError, Digest};
pub use automaton::{Automaton, Builder, Kind, Output, Row, StateId};
pub use budget::Budget;
pub use challenge::Challenger;
#[allow(deprecated)]
pub use compat::{Reading, Rival, SearchRoom, Stop, race};
pub use context::Context;
pub use cores::{CoreLoan, Cores};
pub use determinize::{Guesser, LetterMap, Method};
pub use explore::explore;
pub use limits::{Cancel, Exceeded, Limit, MemoryGuard, WorkObserver};
pub use meter::Meter;
pub use nfa::{Nfa, NfaBuilder};
pub use platform::{Clock, Job, Threads};
pub use product::{Combine, Product, all_accept};
pub use race::{Alternative, LimitError};
pub use regex::RegexError;
#[cfg(feature = "system")]
pub use system::SystemClock;
pub use track::{Digit, Direction, System, Track};
pub(crate) use turns::Outlook;
