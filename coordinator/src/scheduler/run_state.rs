//! What the scheduler knows of a run and of each of its nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Job, JobResult, Key, Value};
use rustc_hash::FxHashMap;

use super::interface::RunId;
use crate::dag::{Dag, DagInput};
use crate::events::Conclusion;
use crate::runner::Limits;

/// One node of one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Waiter {
    pub run: RunId,
    pub node: u32,
}

#[derive(Default)]
pub(super) struct NodeState {
    pub unfinished_inputs: u32,
    /// The job that it waits for.
    pub job: Option<Key>,
    /// The key of its result.
    pub record: Option<Key>,
    pub started: bool,
    pub finished: bool,
    pub output: Option<Output>,
    /// How often it has found an input gone.
    pub restorations: usize,
}

/// What a node hands to its readers.
pub(super) struct Output {
    pub digest: Digest,
    states: u64,
    vouchers: Vec<String>,
}

pub(super) struct Run {
    pub dag: Arc<Dag>,
    pub limits: Limits,
    /// The job whose offered steps these are, if the run is not a client's.
    pub whole: Option<Key>,
    /// Higher goes first.
    pub priority: i32,
    pub nodes: Vec<NodeState>,
    pub unfinished: usize,
    /// By rank, then in script order. An entry whose job has left the queue is dropped when it comes up.
    pub queue: BinaryHeap<(Duration, Reverse<u32>)>,
    /// Leases charged to this run, and the turn at which it got the last.
    pub leases: usize,
    pub last_turn: u64,
    /// A moving average of what its tasks have cost.
    pub usual_cost: Option<Duration>,
    pub told_of_no_worker: bool,
    /// Finished nodes whose blobs are being computed again, each with the readers that wait for that.
    pub restoring: FxHashMap<u32, Vec<u32>>,
}

impl Run {
    /// The digest and the size of each input, or else the first input that gave no automaton.
    pub(super) fn inputs(&self, node: u32) -> Result<(Vec<Digest>, Vec<u64>), u32> {
        let resolve = |input: &DagInput| match *input {
            DagInput::Given(digest) | DagInput::Stored(digest) => Ok((digest, 1)),
            DagInput::Node(producer) => {
                self.output(producer).map(|made| (made.digest, made.states)).ok_or(producer)
            }
        };
        self.dag.nodes[node as usize].inputs.iter().map(resolve).collect()
    }

    pub(super) fn output(&self, node: u32) -> Option<&Output> {
        self.nodes[node as usize].output.as_ref()
    }

    /// Adds those behind the inputs to the result's vouchers, drops a certificate that the node did not ask for, and
    /// keeps what readers need.
    pub(super) fn accept(&mut self, node: u32, result: &mut Conclusion) {
        self.nodes[node as usize].finished = true;
        self.unfinished -= 1;
        let Conclusion::Done { key, result, vouchers, .. } = result else { return };
        self.nodes[node as usize].record = Some(*key);
        for input in self.dag.nodes[node as usize].producers().filter_map(|producer| self.output(producer)) {
            vouchers.extend_from_slice(&input.vouchers);
        }
        vouchers.sort_unstable();
        vouchers.dedup();
        if let (Job::Compute(_), JobResult::Certified { answer, .. }) =
            (&*self.dag.nodes[node as usize].job, &*result)
        {
            *result = JobResult::Answer(answer.clone());
        }
        if let JobResult::Answer(answer) | JobResult::Certified { answer, .. } = result
            && !self.dag.readers[node as usize].is_empty()
        {
            let states = if let Value::Automaton { states, .. } = answer.value { states } else { 1 };
            self.nodes[node as usize].output =
                answer.value.digest().map(|digest| Output { digest, states, vouchers: vouchers.clone() });
        }
    }
}
