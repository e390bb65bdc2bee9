//! A worker in a cluster. It connects to a coordinator, and again after any break, until it is told to stop.
//!
//! The threads of its pool compute, and one more thread does all the talking, so that no job delays a heartbeat.
//! Jobs go on while the coordinator is away, and their results are kept until it releases them.

mod downloads;
mod host;
mod leases;
mod outbox;
mod report;
mod worker;

pub use worker::{WorkerError, WorkerOptions, work, work_with_probe};
