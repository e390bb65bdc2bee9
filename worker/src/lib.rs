//! The worker: takes jobs, fetches their inputs and runs the prover within its budget.
//!
//! It knows nothing of scripts or of the DAG. A [`WorkerPool`] serves a local run and a cluster alike; only the
//! [`JobHost`] of its jobs differs.

#![deny(missing_docs)]

mod cache;
mod compat;
mod executor;
mod job;
mod memory;
mod pool;
mod remote;
mod resident;
mod shared_limit;

pub use cache::ArtifactCache;
pub use compat::*;
pub use executor::Executor;
pub use job::{AttemptError, JobAttempt, JobHost, TakenSteps};
pub use memory::machine_memory;
pub use pool::{STACK_BYTES, WorkerPool};
pub use remote::{WorkerError, WorkerOptions, work, work_with_probe};
pub use resident::MemoryProbe;
pub use shared_limit::SharedMemoryLimit;
