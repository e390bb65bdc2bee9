//! Turns scripts into a DAG of tasks and has it computed, on threads or on a cluster.

mod graph;
mod local;
mod provenance;
mod recorded;
mod remote;
mod runner;
mod scheduler;
mod server;
mod wire;

pub use graph::{Graph, Node, NodeIndex, Source};
pub use local::LocalRunner;
pub use remote::RemoteRunner;
pub use runner::{Event, Limits, NodeResult, RunError, Runner};
pub use server::{ServerError, ServerOptions, serve};
