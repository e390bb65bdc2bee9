//! Turns scripts into a DAG of tasks and has it computed, on threads or on a cluster.

mod graph;
mod runner;

pub use graph::{Graph, Node, NodeIndex, Source};
pub use runner::{Event, Limits, NodeResult, RunError, Runner};
