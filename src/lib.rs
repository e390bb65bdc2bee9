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
//!
//! On `wasm32-unknown-unknown` a session runs scripts on one thread, gives their automata and verifies packs. It has
//! no store, cluster or time limit, and none of the other requests.

#![deny(missing_docs)]
#![cfg_attr(
    target_family = "wasm",
    allow(dead_code, reason = "some of it serves only what is left out there")
)]

mod automaton;
mod baseline;
mod bounds;
mod definitions;
mod drawing;
#[cfg_attr(target_family = "wasm", path = "engine_in_browser.rs")]
mod engine;
mod error;
mod event;
mod evidence;
mod excerpt;
mod lookup;
mod options;
mod reader;
mod run;
mod scripts;
mod session;
mod summary;
pub mod text;
mod verify;

#[cfg(not(target_family = "wasm"))]
pub mod cluster;
#[cfg(not(target_family = "wasm"))]
mod count;
#[cfg(not(target_family = "wasm"))]
mod cross_check;
#[cfg(not(target_family = "wasm"))]
mod explain;
#[cfg(not(target_family = "wasm"))]
mod export;
#[cfg(not(target_family = "wasm"))]
pub mod guess;
#[cfg(not(target_family = "wasm"))]
pub mod interspersion;
#[cfg(not(target_family = "wasm"))]
mod pack;
#[cfg(not(target_family = "wasm"))]
mod runs;
#[cfg(not(target_family = "wasm"))]
pub mod store;
#[cfg(not(target_family = "wasm"))]
mod team_cache;
#[cfg(not(target_family = "wasm"))]
mod why;

pub use automaton::Automaton;
pub use error::Error;
pub use event::Event;
pub use excerpt::Excerpt;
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
pub use num_bigint::BigInt;
pub use options::Options;
pub use reader::Reader;
pub use run::{Progress, Run};
pub use scripts::Scripts;
pub use session::Session;
pub use summary::{Conclusion, ScriptSummary, Tally};

#[cfg(not(target_family = "wasm"))]
pub use {
    count::Count,
    explain::Explanation,
    filbert_worker::MemoryProbe,
    pack::Packed,
    why::{Forecast, Standing},
};
