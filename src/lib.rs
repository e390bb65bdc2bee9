//! Filbert as a library: a proof checker for automatic sequences that runs Walnut scripts.
//!
//! Everything starts with a [`Session`]. Give it text or paths, and it gives a [`Report`] on each command, and each
//! definition as an [`Automaton`].
//!
//! ```
//! use filbert::{Session, Status};
//!
//! let mut session = Session::new();
//! let run = session.run(r#"
//!     def square "n>0 & At t<n => T[i+t]=T[i+n+t]";
//!     eval no_overlap "~Ei,n $square(i,n) & T[i]=T[i+2*n]";
//! "#)?;
//! assert_eq!(run.reports()[1].status, Status::True);
//!
//! // The Thue-Morse word starts with 0110, which has a square of order 1 at position 1.
//! assert!(session.automaton("square")?.accepts(&[1.into(), 1.into()])?);
//! # Ok::<(), filbert::Error>(())
//! ```
//!
//! A mistake in a script is a report with the status [`Status::Error`]. An [`Error`] is a request that could not be
//! carried out at all.

#![deny(missing_docs)]

mod automaton;
mod baseline;
pub mod cluster;
mod count;
mod cross_check;
mod drawing;
mod engine;
mod error;
mod event;
mod explain;
mod export;
pub mod guess;
pub mod interspersion;
mod lookup;
mod options;
mod pack;
mod reader;
mod run;
mod runs;
mod scripts;
mod session;
pub mod store;
mod summary;
mod team_cache;
pub mod text;
mod why;

pub use automaton::Automaton;
pub use count::Count;
pub use error::Error;
pub use event::Event;
pub use explain::Explanation;
pub use filbert_automata::{Cancel, Digest};
pub use filbert_prover::inspect::{Difference, Numeral};
pub use filbert_resolver::{
    Action, Assumption, Comparison, Confirmation, Difference as BaselineDifference, Input, Origin, Outcome,
    Report, ResolvedCommand as Command, Status, files, record,
};
pub use filbert_script::{Diagnostic, Place, Space};
pub use filbert_task::{
    Binding, CountDifference, Counts, Key, MinimalRepresentation, NodeId, Part, PartValue, SEMANTICS_VERSION,
    StepAction, TimedStep,
};
pub use filbert_verify::{Statement, Verifier};
pub use filbert_worker::MemoryProbe;
pub use num_bigint::BigInt;
pub use options::Options;
pub use pack::Packed;
pub use reader::Reader;
pub use run::{Progress, Run};
pub use scripts::Scripts;
pub use session::Session;
pub use summary::{Conclusion, ScriptSummary, Tally};
pub use why::{Forecast, Standing};
