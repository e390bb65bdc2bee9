//! Checks a pack with the checker alone.
//!
//! The scripts in the pack are the statement. They are read and resolved as `filbert check` does it, and each task then
//! gets its answer from the pack, if the certificate beside that answer passes. Nothing here proves anything, and
//! nothing needs a file, a clock or a thread. `docs/packs.md` has the format.
//!
//! ```
//! use filbert_automata::Budget;
//! use filbert_pack::{Limits, Pack};
//! use filbert_verify::Verifier;
//!
//! let bytes = &include_bytes!("../tests/packs/version-1.zip")[..];
//! let verifier = Verifier::new(Pack::from_bytes(bytes, Limits::new(1 << 30, Budget::unlimited))?);
//! let reports: Vec<_> = verifier.reports().map(|(_, report)| report).collect();
//! assert_eq!(verifier.exit_status(&reports), 0);
//! # Ok::<(), String>(())
//! ```

#![deny(missing_docs)]
#![forbid(unsafe_code)]

mod counting;
mod definitions;
mod proofs;
mod statement;
mod verifier;

pub use statement::Statement;
pub use verifier::Verifier;
