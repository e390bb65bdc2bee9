//! The worker: takes tasks, fetches their inputs and runs the prover within its budget.
//!
//! It knows nothing of scripts or of the DAG. A [`Pool`] serves a local run and a cluster alike; only its
//! [`Host`] differs.

mod cache;
mod compat;
mod execute;
mod memory;
mod pool;
mod remote;
mod resident;
mod shared_limit;

pub use cache::ArtifactCache;
#[allow(deprecated)]
pub use compat::*;
pub use execute::{Assignment, Finished, Report};
pub use memory::machine_memory;
pub use pool::{Host, Pool, STACK_BYTES};
pub use remote::{WorkerError, WorkerOptions, work, work_with_probe};
pub use resident::MemoryProbe;
pub use shared_limit::SharedMemoryLimit;
