//! The DAG of one run, with every name resolved.

use filbert_automata::Artifact;

use crate::{Answer, Failure, Key, Operation};

/// A position in [`Graph::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeIndex(pub u32);

/// Each node stands after those that it reads.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// In an order in which they can be computed.
    pub nodes: Vec<Node>,
}

/// A task whose inputs may not be known yet.
#[derive(Clone, Debug)]
pub struct Node {
    /// What to compute.
    pub operation: Operation,
    /// In the order in which the operation numbers them.
    pub inputs: Vec<Source>,
    /// For status displays only, such as `paper.tex:244 odd`.
    pub label: String,
}

/// Where an input of a node comes from.
#[derive(Clone, Debug)]
pub enum Source {
    /// A library file or a built-in, read by the client.
    Given(Artifact),
    /// The result of an earlier node.
    Node(NodeIndex),
}

impl Source {
    /// The automaton, if no node has to compute it.
    pub fn given(&self) -> Option<&Artifact> {
        match self {
            Self::Given(artifact) => Some(artifact),
            Self::Node(_) => None,
        }
    }
}

/// What came of one node.
#[derive(Clone, Debug, PartialEq)]
pub enum NodeResult {
    /// Its task has an answer, which may be FALSE or an error in the command.
    Answered {
        /// That of its task.
        key: Key,
        /// The answer.
        answer: Answer,
        /// Whether the answer was known without computing it for this node.
        cached: bool,
        /// The time spent computing it.
        seconds: f64,
        /// The other people on whose word this answer rests, directly or through its inputs.
        vouchers: Vec<String>,
    },
    /// Its task met a limit or a fault.
    Failed {
        /// Which.
        failure: Failure,
        /// The time spent until then.
        seconds: f64,
    },
    /// The input `cause` gave no automaton.
    Skipped {
        /// A node that this one reads.
        cause: NodeIndex,
    },
}
