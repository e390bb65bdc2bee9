//! Turns scripts into a DAG of tasks and has it computed, on threads or on a cluster.

mod graph;
mod local;
mod recorded;
mod runner;
mod scheduler;

pub use graph::{Graph, Node, NodeIndex, Source};
pub use local::LocalRunner;
pub use runner::{Event, Limits, NodeResult, RunError, Runner};
