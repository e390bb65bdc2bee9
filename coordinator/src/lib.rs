//! Has a DAG of tasks computed, on threads or on a cluster.

#![deny(missing_docs)]

mod checking;
mod compat;
mod dag;
mod events;
mod jobs;
mod local;
mod provenance;
mod remote;
mod runner;
mod scheduler;
mod server;
mod sharing;
mod wire;

pub use compat::*;
pub use filbert_task::graph::{Graph, Node, NodeIndex, NodeResult, Source};
pub use jobs::{JobEvent, JobInput, JobRequest, JobRunner};
pub use local::LocalRunner;
pub use remote::{DetachedGraph, RemoteRunner, RunDescription};
pub use runner::{Event, Limits, RunError, Runner};
pub use server::{CheckOptions, ServerError, ServerOptions, StorePolicy, serve, serve_with};
pub use sharing::RemoteStore;
