//! The two servers of a cluster. A [`crate::Session`] is their client, by [`crate::Options::coordinator`].

pub use filbert_coordinator::{CheckOptions, ServerOptions, serve, serve_certifying};
pub use filbert_worker::{WorkerOptions, machine_memory, work_with_probe};
