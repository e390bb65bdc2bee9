//! The progress of each run through its DAG: which nodes are ready, finished, skipped or wanted again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Failure, Key, Task, Value};
use rustc_hash::FxHashMap;

use super::{Action, Input, Plan, RunId, Scheduler};
use crate::{Event, Limits, NodeIndex, NodeResult};

/// How often a node may find an input gone, beyond once for each input, before the store is taken to be broken.
const SPARE_RESTORATIONS: usize = 2;

/// One node of one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Waiter {
    pub run: RunId,
    pub node: u32,
}

#[derive(Default)]
pub(super) struct NodeState {
    unfinished_inputs: u32,
    /// The job that it waits for.
    pub job: Option<Key>,
    pub started: bool,
    pub finished: bool,
    product: Option<Product>,
    restorations: usize,
}

/// What a node hands to its readers.
struct Product {
    digest: Digest,
    states: u64,
    vouchers: Vec<String>,
}

pub(super) struct Run {
    pub plan: Arc<Plan>,
    pub limits: Limits,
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
    restoring: FxHashMap<u32, Vec<u32>>,
}

impl Run {
    /// The digest and the size of each input, or else the first input that gave no automaton.
    fn inputs(&self, node: u32) -> Result<(Vec<Digest>, Vec<u64>), u32> {
        let resolve = |input: &Input| match *input {
            Input::Given(digest) => Ok((digest, 1)),
            Input::Step(step) => self.product(step).map(|made| (made.digest, made.states)).ok_or(step),
        };
        self.plan.steps[node as usize].inputs.iter().map(resolve).collect()
    }

    fn product(&self, node: u32) -> Option<&Product> {
        self.nodes[node as usize].product.as_ref()
    }

    /// Adds those behind the inputs to the result's vouchers, and keeps what readers need.
    fn accept(&mut self, node: u32, result: &mut NodeResult) {
        self.nodes[node as usize].finished = true;
        self.unfinished -= 1;
        let NodeResult::Answered { answer, vouchers, .. } = result else { return };
        for input in self.plan.steps[node as usize].producers().filter_map(|step| self.product(step)) {
            vouchers.extend_from_slice(&input.vouchers);
        }
        vouchers.sort_unstable();
        vouchers.dedup();
        if !self.plan.readers[node as usize].is_empty() {
            let states = if let Value::Automaton { states, .. } = answer.value { states } else { 1 };
            self.nodes[node as usize].product =
                answer.value.digest().map(|digest| Product { digest, states, vouchers: vouchers.clone() });
        }
    }
}

impl Scheduler {
    pub(crate) fn submit(&mut self, plan: Arc<Plan>, limits: Limits) -> RunId {
        let id = RunId(self.next_run);
        self.next_run += 1;
        let state = |step: &super::Step| NodeState {
            unfinished_inputs: step.producers().count() as u32,
            ..NodeState::default()
        };
        let nodes: Vec<_> = plan.steps.iter().map(state).collect();
        let ready: Vec<_> =
            (0..).zip(&nodes).filter(|(_, node)| node.unfinished_inputs == 0).map(|(n, _)| n).collect();
        let run = Run {
            plan,
            limits,
            unfinished: nodes.len(),
            nodes,
            queue: BinaryHeap::new(),
            leases: 0,
            last_turn: 0,
            usual_cost: None,
            told_of_no_worker: false,
            restoring: FxHashMap::default(),
        };
        self.runs.insert(id, run);
        for node in ready {
            self.start(Waiter { run: id, node }, true);
        }
        self.end_if_finished(id);
        id
    }

    /// Forgets a run, and cancels what only it wanted.
    pub(crate) fn withdraw(&mut self, id: RunId) {
        let Some(run) = self.runs.remove(&id) else { return };
        let mut keys: Vec<_> = run.nodes.iter().filter_map(|node| node.job).collect();
        keys.sort_unstable();
        keys.dedup();
        for key in keys {
            self.part_with(key, |waiter, _| waiter.run == id);
        }
    }

    /// Makes a node whose inputs are finished wait for its job, or else gives the input for which it is skipped.
    fn start(&mut self, waiter: Waiter, look_up: bool) -> Option<u32> {
        let run = self.runs.get_mut(&waiter.run)?;
        let (inputs, sizes) = match run.inputs(waiter.node) {
            Ok(inputs) => inputs,
            Err(cause) => return Some(cause),
        };
        let task = Task { operation: run.plan.steps[waiter.node as usize].operation.clone(), inputs };
        let key = task.key();
        run.nodes[waiter.node as usize].job = Some(key);
        self.wait_for(key, task, sizes, waiter, look_up);
        None
    }

    /// Gives a node its result, and starts or skips the readers that waited only for it.
    pub(super) fn finish(&mut self, waiter: Waiter, result: NodeResult) {
        let id = waiter.run;
        let mut results = vec![(waiter.node, result)];
        while let Some((node, mut result)) = results.pop() {
            let Some(run) = self.runs.get_mut(&id) else { return };
            run.nodes[node as usize].job = None;
            let mut ready = Vec::new();
            if run.nodes[node as usize].finished {
                ready = run.restoring.remove(&node).unwrap_or_default();
                if let Some(failure) = restoration_failure(run.product(node), result) {
                    let failed = NodeResult::Failed { failure, seconds: 0.0 };
                    results.extend(ready.drain(..).map(|reader| (reader, failed.clone())));
                }
            } else {
                run.accept(node, &mut result);
                for &reader in &run.plan.readers[node as usize] {
                    let state = &mut run.nodes[reader as usize];
                    state.unfinished_inputs -= 1;
                    if state.unfinished_inputs == 0 {
                        ready.push(reader);
                    }
                }
                match result {
                    NodeResult::Answered { cached: true, .. } => self.counters.hits += 1,
                    NodeResult::Failed { .. } => self.counters.failed += 1,
                    _ => {}
                }
                self.actions.push_back(Action::Tell(id, Event::Finished(NodeIndex(node), result)));
            }
            for node in ready {
                let look_up = !self.runs[&id].nodes[node as usize].finished;
                if let Some(cause) = self.start(Waiter { run: id, node }, look_up) {
                    results.push((node, NodeResult::Skipped { cause: NodeIndex(cause) }));
                }
            }
        }
        self.end_if_finished(id);
    }

    /// Computes again the input `digest` of a node that has left its job, and then starts the node anew.
    pub(super) fn restore(&mut self, waiter: Waiter, digest: Digest) {
        let Some(run) = self.runs.get_mut(&waiter.run) else { return };
        let step = &run.plan.steps[waiter.node as usize];
        let state = &mut run.nodes[waiter.node as usize];
        state.job = None;
        state.restorations += 1;
        if state.restorations > step.inputs.len() + SPARE_RESTORATIONS {
            let failure = Failure::Broken(format!("the store keeps losing its input {digest:.12}"));
            return self.finish(waiter, NodeResult::Failed { failure, seconds: 0.0 });
        }
        let made = |&step: &u32| run.product(step).is_some_and(|product| product.digest == digest);
        let Some(producer) = step.producers().find(made) else {
            self.withdraw(waiter.run);
            return self.actions.push_back(Action::Abort(waiter.run, digest));
        };
        let readers = run.restoring.entry(producer).or_default();
        readers.push(waiter.node);
        if readers.len() == 1 {
            let notice = format!(
                "the stored automaton of {} is damaged or missing, and is computed again",
                run.plan.steps[producer as usize].label
            );
            self.actions.push_back(Action::Tell(waiter.run, Event::Notice(notice)));
            self.start(Waiter { run: waiter.run, node: producer }, false);
        }
    }

    fn end_if_finished(&mut self, id: RunId) {
        if self.runs.get(&id).is_some_and(|run| run.unfinished == 0) {
            self.runs.remove(&id);
            self.actions.push_back(Action::End(id));
        }
    }
}

/// Why the readers of `product` cannot go on, if computing it again came to `result`.
fn restoration_failure(product: Option<&Product>, result: NodeResult) -> Option<Failure> {
    let why = match result {
        NodeResult::Answered { answer, .. } if answer.value.digest() == product.map(|made| made.digest) => {
            return None;
        }
        NodeResult::Failed { failure: Failure::Exceeded { limit, .. }, .. } => limit.to_string(),
        NodeResult::Failed { failure: Failure::Broken(why), .. } => format!("failed: {why}"),
        _ => "gave another answer than the store had".to_owned(),
    };
    Some(Failure::Broken(format!("an input was lost from the store, and computing it again {why}")))
}
