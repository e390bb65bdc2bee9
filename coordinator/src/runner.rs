//! What a client asks of whoever computes its graph, be that threads of its own or a coordinator.

use std::time::Duration;

use filbert_automata::{Artifact, Budget, Cancel, Digest};
use filbert_task::graph::{Graph, NodeIndex, NodeResult};

/// Bounds on each command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    /// From when it starts on a worker.
    pub timeout: Option<Duration>,
    /// In bytes.
    pub max_memory: Option<u64>,
}

impl Limits {
    /// `max_memory`, or else what the machine allows.
    pub fn memory(self) -> u64 {
        self.max_memory.unwrap_or_else(filbert_worker::machine_memory)
    }

    /// For work that a client does itself, starting now.
    pub fn budget(self) -> Budget {
        self.timeout.into_iter().fold(Budget::unlimited().with_memory(self.memory()), Budget::with_timeout)
    }
}

/// News of a run.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A worker has the node.
    Started(NodeIndex),
    /// Comes once for each node, in no fixed order.
    Finished(NodeIndex, NodeResult),
    /// Something that the user should know and that belongs to no command: a damaged blob, no worker.
    Notice(String),
}

/// The run as a whole could not go on.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct RunError(pub String);

/// Computes graphs, one after another.
pub trait Runner {
    /// Computes every node, and returns when each has finished or soon after `cancel` is set.
    fn run(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError>;

    /// An automaton that the last run gave as an answer.
    fn artifact(&mut self, digest: Digest) -> Result<Artifact, RunError>;

    /// From now on a cancelled run goes on until the next one starts, and only what that one does not want stops.
    fn keep_work_between_runs(&mut self) {}
}
