//! Turns scripts into a DAG of tasks and has it computed, on threads or on a cluster.

mod graph;
mod local;
mod provenance;
mod recorded;
mod remote;
mod resolve;
mod runner;
mod scheduler;
mod server;
mod sharing;
mod wire;

pub use graph::{Graph, Node, NodeIndex, Source};
pub use local::LocalRunner;
pub use remote::RemoteRunner;
pub use resolve::{
    Action, Computation, Input, Origin, Plan, Report, Resolver, Status, Step, Update, folder_of, read_script,
};
pub use runner::{Event, Limits, NodeResult, RunError, Runner};
pub use server::{ServerError, ServerOptions, serve};
pub use sharing::RemoteStore;
