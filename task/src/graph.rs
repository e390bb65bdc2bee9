//! The DAG of one run, with every name resolved.

use filbert_automata::Artifact;

use crate::{Answer, Failure, Key, Operation};

/// A position in [`Graph::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeIndex(pub u32);

/// Each node stands after those that it reads.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
}

/// A task whose inputs may not be known yet.
#[derive(Clone, Debug)]
pub struct Node {
    pub operation: Operation,
    pub inputs: Vec<Source>,
    /// For status displays only, such as `paper.tex:244 odd`.
    pub label: String,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// A library file or a built-in, read by the client.
    Given(Artifact),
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
    Answered {
        key: Key,
        answer: Answer,
        /// Whether the answer was known without computing it for this node.
        cached: bool,
        seconds: f64,
        /// The other people on whose word this answer rests, directly or through its inputs.
        vouchers: Vec<String>,
    },
    Failed {
        failure: Failure,
        seconds: f64,
    },
    /// The input `cause` gave no automaton.
    Skipped {
        cause: NodeIndex,
    },
}
