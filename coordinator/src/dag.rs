//! A run as the scheduler needs it: jobs, digests in place of automata, and the rank of each node.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Job, Operation};
use filbert_store::Store;
use filbert_task::graph::{Graph, Node, Source};

use crate::jobs::{JobInput, JobRequest};

/// The cost taken for a job that has none on record. Among such, the longest chain goes first.
const UNKNOWN_COST: Duration = Duration::from_millis(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DagInput {
    /// The client has it, and can give it again.
    Given(Digest),
    /// The client takes it to be in the store.
    Stored(Digest),
    Node(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct DagNode {
    pub job: Arc<Job>,
    pub inputs: Vec<DagInput>,
    pub label: String,
    /// What its operation cost last time, on whatever inputs.
    pub cost: Option<Duration>,
}

impl DagNode {
    /// `job` says what to do with each node's operation.
    pub(crate) fn all_of(graph: &Graph, job: fn(Operation) -> Job) -> Vec<Self> {
        let input = |source: &Source| match source {
            Source::Given(artifact) => DagInput::Given(artifact.digest()),
            Source::Node(node) => DagInput::Node(node.0),
        };
        let node = |node: &Node| Self {
            job: Arc::new(job(node.operation.clone())),
            inputs: node.inputs.iter().map(input).collect(),
            label: node.label.clone(),
            cost: None,
        };
        graph.nodes.iter().map(node).collect()
    }

    pub(crate) fn of_request(request: &JobRequest) -> Self {
        let input = |input: &JobInput| match input {
            JobInput::Given(artifact) => DagInput::Given(artifact.digest()),
            JobInput::Stored(digest) => DagInput::Stored(*digest),
        };
        let inputs = request.inputs.iter().map(input).collect();
        Self { job: Arc::new(request.job.clone()), inputs, label: request.label.clone(), cost: None }
    }

    pub(crate) fn recall_cost(&mut self, store: &Store) {
        let seconds = self.job.operation().and_then(|operation| store.cost(operation));
        self.cost = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    }

    /// The nodes that it reads.
    pub(crate) fn producers(&self) -> impl Iterator<Item = u32> {
        self.inputs.iter().filter_map(|input| match input {
            DagInput::Given(_) | DagInput::Stored(_) => None,
            DagInput::Node(node) => Some(*node),
        })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("node {0} reads a node that does not stand before it")]
pub(crate) struct OutOfOrder(usize);

#[derive(Debug)]
pub(crate) struct Dag {
    /// Each stands after those that it reads.
    pub nodes: Vec<DagNode>,
    /// A node stands here once for each time that it reads the one indexed.
    pub readers: Vec<Vec<u32>>,
    /// The cost of the costliest chain that starts at each node.
    pub ranks: Vec<Duration>,
    /// Whether every job is a [`Job::Compute`], which any worker can do.
    pub only_operations: bool,
}

impl Dag {
    pub(crate) fn new(nodes: Vec<DagNode>) -> Result<Self, OutOfOrder> {
        let mut readers = vec![Vec::new(); nodes.len()];
        for (index, node) in nodes.iter().enumerate() {
            for producer in node.producers() {
                readers[..index].get_mut(producer as usize).ok_or(OutOfOrder(index))?.push(index as u32);
            }
        }
        let mut ranks = vec![Duration::ZERO; nodes.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            let after = readers[index].iter().map(|&reader| ranks[reader as usize]).max().unwrap_or_default();
            ranks[index] = after.saturating_add(node.cost.unwrap_or(UNKNOWN_COST));
        }
        let only_operations = nodes.iter().all(|node| matches!(*node.job, Job::Compute(_)));
        Ok(Self { nodes, readers, ranks, only_operations })
    }

    /// The DAG of one node and of all that it rests on.
    pub(crate) fn ancestry(&self, last: u32) -> Self {
        let mut needed = vec![false; last as usize + 1];
        needed[last as usize] = true;
        for index in (0..needed.len()).rev() {
            if needed[index] {
                self.nodes[index].producers().for_each(|producer| needed[producer as usize] = true);
            }
        }
        let kept: Vec<u32> = (0..=last).filter(|&index| needed[index as usize]).collect();
        let renumber = |&index: &u32| {
            let mut node = self.nodes[index as usize].clone();
            for input in &mut node.inputs {
                if let DagInput::Node(producer) = input {
                    *producer = kept.partition_point(|other| other < producer) as u32;
                }
            }
            node
        };
        Self::new(kept.iter().map(renumber).collect()).expect("the order of the nodes is kept")
    }
}
