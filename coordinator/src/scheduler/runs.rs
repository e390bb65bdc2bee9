//! The progress of each run through its DAG: which nodes are ready, finished, skipped or wanted again.

use std::collections::BinaryHeap;
use std::sync::Arc;

use filbert_automata::Digest;
use filbert_prover::{Failure, Job, Key};
use filbert_task::graph::NodeIndex;
use filbert_worker::AttemptError;
use rustc_hash::FxHashMap;

use super::interface::{Action, Checking, JobSpec, RunId};
use super::run_state::{NodeState, Output, Run, Waiter};
use super::state::Scheduler;
use crate::dag::{Dag, DagInput, DagNode};
use crate::events::{Conclusion, RunEvent};
use crate::runner::Limits;

/// How often a node may find an input gone, beyond once for each input, before the store is taken to be broken.
const SPARE_RESTORATIONS: usize = 2;

impl Scheduler {
    pub(crate) fn submit(&mut self, dag: Arc<Dag>, limits: Limits) -> RunId {
        let id = self.add_run(dag, limits, None);
        self.start_run(id);
        id
    }

    /// Nobody is told of a run that has a `whole`.
    pub(super) fn add_run(&mut self, dag: Arc<Dag>, limits: Limits, whole: Option<Key>) -> RunId {
        let id = RunId(self.next_run);
        self.next_run += 1;
        let state = |node: &DagNode| NodeState {
            unfinished_inputs: node.producers().count() as u32,
            ..NodeState::default()
        };
        let nodes: Vec<_> = dag.nodes.iter().map(state).collect();
        let run = Run {
            dag,
            limits,
            whole,
            priority: 0,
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
        id
    }

    pub(super) fn start_run(&mut self, id: RunId) {
        let nodes = (0..).zip(&self.runs[&id].nodes);
        let ready: Vec<_> = nodes.filter(|(_, node)| node.unfinished_inputs == 0).map(|(n, _)| n).collect();
        for node in ready {
            self.start(Waiter { run: id, node }, true);
        }
        self.end_if_finished(id);
    }

    /// Higher goes first, and a run starts with 0. No lease is revoked for this.
    pub(crate) fn prioritize(&mut self, id: RunId, priority: i32) {
        self.runs.entry(id).and_modify(|run| run.priority = priority);
    }

    /// Forgets a run, and cancels what only it wanted.
    pub(crate) fn withdraw(&mut self, id: RunId) {
        let Some(run) = self.runs.remove(&id) else { return };
        let mut keys: Vec<_> = run.nodes.iter().filter_map(|node| node.job).collect();
        keys.sort_unstable();
        keys.dedup();
        for key in keys {
            self.remove_waiters(key, |waiter, _| waiter.run == id);
        }
    }

    /// Makes a node whose inputs are finished wait for its job, or else gives the input for which it is skipped.
    fn start(&mut self, waiter: Waiter, look_up: bool) -> Option<u32> {
        let run = self.runs.get_mut(&waiter.run)?;
        let (inputs, sizes) = match run.inputs(waiter.node) {
            Ok(inputs) => inputs,
            Err(cause) => return Some(cause),
        };
        let asked = &run.dag.nodes[waiter.node as usize].job;
        let job = match (&**asked, self.policy.checking) {
            (Job::Compute(operation), Checking::Everything) => Arc::new(Job::Certify(operation.clone())),
            _ => asked.clone(),
        };
        let spec = JobSpec { job, inputs };
        let key = spec.key();
        run.nodes[waiter.node as usize].job = Some(key);
        self.wait_for(key, spec, sizes, waiter, look_up);
        None
    }

    /// Gives a node its result, and starts or skips the readers that waited only for it.
    pub(super) fn finish(&mut self, waiter: Waiter, result: Conclusion) {
        let id = waiter.run;
        if let Some(whole) = self.runs.get(&id).and_then(|run| run.whole) {
            return self.conclude_offer(whole, waiter, result);
        }
        let mut results = vec![(waiter.node, result)];
        while let Some((node, mut result)) = results.pop() {
            let Some(run) = self.runs.get_mut(&id) else { return };
            run.nodes[node as usize].job = None;
            let mut ready = Vec::new();
            if run.nodes[node as usize].finished {
                ready = run.restoring.remove(&node).unwrap_or_default();
                if let Some(failure) = restoration_failure(run.output(node), result) {
                    let failed = Conclusion::Failed { failure, seconds: 0.0 };
                    results.extend(ready.drain(..).map(|reader| (reader, failed.clone())));
                }
            } else {
                run.accept(node, &mut result);
                for &reader in &run.dag.readers[node as usize] {
                    let state = &mut run.nodes[reader as usize];
                    state.unfinished_inputs -= 1;
                    if state.unfinished_inputs == 0 {
                        ready.push(reader);
                    }
                }
                match result {
                    Conclusion::Done { cached: true, .. } => self.counters.hits += 1,
                    Conclusion::Failed { .. } => self.counters.failed += 1,
                    _ => {}
                }
                self.actions.push_back(Action::Tell(id, RunEvent::Finished(NodeIndex(node), result)));
            }
            for node in ready {
                let look_up = !self.runs[&id].nodes[node as usize].finished;
                if let Some(cause) = self.start(Waiter { run: id, node }, look_up) {
                    results.push((node, Conclusion::Skipped { cause: NodeIndex(cause) }));
                }
            }
        }
        self.end_if_finished(id);
    }

    /// Computes again the input `digest` of a node that has left its job, and then starts the node anew.
    pub(super) fn restore(&mut self, waiter: Waiter, digest: Digest) {
        let Some(run) = self.runs.get_mut(&waiter.run) else { return };
        let node = &run.dag.nodes[waiter.node as usize];
        let state = &mut run.nodes[waiter.node as usize];
        state.job = None;
        state.restorations += 1;
        if state.restorations > node.inputs.len() + SPARE_RESTORATIONS {
            let failure = Failure::Broken(format!("the store keeps losing its input {digest:.12}"));
            return self.finish(waiter, Conclusion::Failed { failure, seconds: 0.0 });
        }
        let made = |&producer: &u32| run.output(producer).is_some_and(|output| output.digest == digest);
        let Some(producer) = node.producers().find(made) else {
            if !node.inputs.contains(&DagInput::Given(digest)) {
                let failure = AttemptError::InputLost(digest).into_failure();
                return self.finish(waiter, Conclusion::Failed { failure, seconds: 0.0 });
            }
            self.withdraw(waiter.run);
            return self.actions.push_back(Action::Abort(waiter.run, digest));
        };
        let readers = run.restoring.entry(producer).or_default();
        readers.push(waiter.node);
        if readers.len() == 1 {
            let notice = format!(
                "the stored automaton of {} is damaged or missing, and is computed again",
                run.dag.nodes[producer as usize].label
            );
            self.actions.push_back(Action::Tell(waiter.run, RunEvent::Notice(notice)));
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

/// Why the readers of `output` cannot go on, if computing it again came to `result`.
fn restoration_failure(output: Option<&Output>, result: Conclusion) -> Option<Failure> {
    let why = match result {
        Conclusion::Done { result, .. }
            if result.answer().and_then(|answer| answer.value.digest()) == output.map(|made| made.digest) =>
        {
            return None;
        }
        Conclusion::Failed { failure: Failure::Exceeded { limit, .. }, .. } => limit.to_string(),
        Conclusion::Failed { failure: Failure::Broken(why), .. } => format!("failed: {why}"),
        _ => "gave another answer than the store had".to_owned(),
    };
    Some(Failure::Broken(format!("an input was lost from the store, and computing it again {why}")))
}
