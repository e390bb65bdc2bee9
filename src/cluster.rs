//! The two servers of a cluster, and the runs that its coordinator keeps. A [`crate::Session`] is their client, by
//! [`crate::Options::coordinator`].

pub use filbert_coordinator::{CheckOptions, ServerOptions, StorePolicy, serve, serve_with};
pub use filbert_proto::v1::{RunState, RunSummary, RunningTask, StatusResponse, WorkerStatus};
pub use filbert_worker::{WorkerOptions, machine_memory, work_with_probe};

pub use crate::runs::{Attached, Coordinator, Submission};
