//! Drives the scheduler by hand, with a clock that moves only when told to.

mod absences;
mod checks;
mod faults;
mod kinds;
mod order;
mod results;
mod simulation;
mod steps;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use filbert_automata::{Digest, Limit};
use filbert_prover::{Answer, Failure, Formula, Job, JobResult, Key, Node, Operation, Value};

use super::interface::Certificate;
use super::*;
use crate::dag::{Dag, DagInput, DagNode};
use crate::events::{Conclusion, RunEvent};
use crate::runner::Limits;

const CLUSTER: Policy = Policy {
    patience: Some(Duration::from_secs(10)),
    batch: Duration::from_millis(25),
    race_after: Duration::from_secs(20),
    rivals: 2,
    checking: Checking::Nothing,
};

/// A step whose operation is known by its number. Nothing here ever computes one.
fn step(number: i32, inputs: &[u32]) -> DagNode {
    let operation = Operation::Formula(Formula { nodes: vec![Node::Letter(number)], systems: Vec::new() });
    let inputs = inputs.iter().map(|&input| DagInput::Node(input)).collect();
    DagNode { job: Arc::new(Job::Compute(operation)), inputs, label: format!("step {number}"), cost: None }
}

fn spec_of(number: i32) -> JobSpec {
    JobSpec { job: step(number, &[]).job, inputs: Vec::new() }
}

fn costing(milliseconds: u64, step: DagNode) -> DagNode {
    DagNode { cost: Some(Duration::from_millis(milliseconds)), ..step }
}

fn number_of(spec: &JobSpec) -> i32 {
    match spec.job.operation().unwrap() {
        Operation::Formula(Formula { nodes, .. }) if let [Node::Letter(number)] = nodes[..] => number,
        other => panic!("{other:?} is no step of a test"),
    }
}

fn digest_of(number: i32) -> Digest {
    Digest::of(&number.to_le_bytes())
}

fn answer_of(number: i32) -> Answer {
    Value::Automaton { digest: digest_of(number), states: number as u64 }.into()
}

fn done(number: i32) -> Ending {
    Ending::Done(JobResult::Answer(answer_of(number)))
}

fn exceeded(limit: Limit) -> Ending {
    Ending::Failed(Failure::Exceeded { limit, states: 7, place: None })
}

fn spec(cores: usize, memory: u64) -> WorkerSpec {
    WorkerSpec { name: String::new(), cores, memory, first_lease: 0, only_operations: false, process: None }
}

struct Bench {
    scheduler: Scheduler,
    now: Duration,
    store: HashMap<Key, KnownResult>,
    /// Leases that were neither reported nor revoked, the oldest first.
    leases: Vec<(WorkerId, LeaseOrder)>,
    /// The workers that send heartbeats.
    alive: Vec<WorkerId>,
    events: Vec<(RunId, RunEvent)>,
    ended: Vec<RunId>,
    aborted: Vec<RunId>,
    dismissed: Vec<WorkerId>,
    /// Checks that were neither answered nor cancelled, the oldest first.
    checks: Vec<CheckOrder>,
    expelled: Vec<String>,
}

impl Bench {
    fn new() -> Self {
        Self::checking(Checking::Nothing)
    }

    fn checking(checking: Checking) -> Self {
        Self {
            scheduler: Scheduler::new(Policy { checking, ..CLUSTER }),
            checks: Vec::new(),
            expelled: Vec::new(),
            now: Duration::ZERO,
            store: HashMap::new(),
            leases: Vec::new(),
            alive: Vec::new(),
            events: Vec::new(),
            ended: Vec::new(),
            aborted: Vec::new(),
            dismissed: Vec::new(),
        }
    }

    fn tell<T>(&mut self, event: impl FnOnce(&mut Scheduler) -> T) -> T {
        let result = event(&mut self.scheduler);
        self.act();
        self.scheduler.dispatch();
        self.act();
        result
    }

    fn act(&mut self) {
        while let Some(action) = self.scheduler.next_action() {
            match action {
                Action::LookUp(query) => {
                    self.scheduler.looked_up(query.job, self.store.get(&query.record).cloned())
                }
                Action::Check(order) => self.checks.push(order),
                Action::CancelCheck(number) => self.checks.retain(|check| check.number != number),
                Action::NoteCheck(claim, passed) => {
                    let certificate = &mut self.store.get_mut(&claim.task.key()).unwrap().certificate;
                    *certificate = certificate
                        .take()
                        .filter(|_| passed)
                        .map(|old| Certificate { has_passed: true, ..old });
                }
                Action::Expel { name, .. } => self.expelled.push(name),
                Action::Lease(worker, order) => self.leases.push((worker, order)),
                Action::Revoke(worker, lease) => {
                    self.leases.retain(|held| (held.0, held.1.lease) != (worker, lease))
                }
                Action::Dismiss(worker) => {
                    self.leases.retain(|held| held.0 != worker);
                    self.dismissed.push(worker);
                }
                Action::Record(record) => drop(self.store.insert(record.key, record.known())),
                Action::Tell(run, event) => self.events.push((run, event)),
                Action::End(run) => self.ended.push(run),
                Action::Abort(run, _) => self.aborted.push(run),
            }
        }
    }

    fn join(&mut self, cores: usize, memory: u64) -> WorkerId {
        let worker = self.tell(|scheduler| scheduler.join(spec(cores, memory), Vec::new()));
        self.alive.push(worker);
        worker
    }

    fn submit(&mut self, steps: impl IntoIterator<Item = DagNode>) -> RunId {
        self.submit_within(Limits::default(), steps)
    }

    fn submit_within(&mut self, limits: Limits, steps: impl IntoIterator<Item = DagNode>) -> RunId {
        let dag = Arc::new(Dag::new(steps.into_iter().collect()).unwrap());
        self.tell(|scheduler| scheduler.submit(dag, limits))
    }

    fn wait(&mut self, seconds: u32) {
        for _ in 0..seconds {
            self.now += Duration::from_secs(1);
            self.scheduler.set_time(self.now);
            self.alive.iter().for_each(|&worker| self.scheduler.heard_from(worker, Vec::new()));
            self.tell(Scheduler::tick);
        }
    }

    fn leased(&self) -> Vec<i32> {
        self.leases.iter().map(|(_, order)| number_of(&order.spec)).collect()
    }

    fn position(&self, number: i32) -> usize {
        let leased = self.leased();
        leased
            .iter()
            .position(|&other| other == number)
            .unwrap_or_else(|| panic!("{number} is not in {leased:?}"))
    }

    fn lease(&self, number: i32) -> (WorkerId, LeaseOrder) {
        self.leases[self.position(number)].clone()
    }

    /// Ends the oldest lease of a step, after a second's work.
    fn end(&mut self, number: i32, ending: Ending) {
        let (worker, order) = self.leases.remove(self.position(number));
        self.tell(|scheduler| scheduler.report(worker, order.lease, ending, 1.0));
    }

    fn answer(&mut self, number: i32) {
        self.end(number, done(number));
    }

    /// Answers lease after lease, and gives their order.
    fn answer_all(&mut self) -> Vec<i32> {
        std::iter::from_fn(|| self.leased().first().copied().inspect(|&number| self.answer(number))).collect()
    }

    /// What the client has heard of its nodes, in their order.
    fn results(&self, run: RunId) -> Vec<String> {
        let mut results = Vec::new();
        for (_, event) in self.events.iter().filter(|(other, _)| *other == run) {
            let RunEvent::Finished(node, result) = event else { continue };
            let text = match result {
                Conclusion::Done { cached, vouchers, .. } => {
                    format!("{} {}", if *cached { "cached" } else { "computed" }, vouchers.join(" "))
                }
                Conclusion::Failed { failure: Failure::Exceeded { limit, .. }, .. } => limit.to_string(),
                Conclusion::Failed { failure: Failure::Broken(why), .. } => why.clone(),
                Conclusion::Skipped { cause } => format!("skipped for {}", cause.0),
            };
            results.push(format!("{} {}", node.0, text.trim()));
        }
        results.sort();
        results
    }

    fn notices(&self) -> Vec<&str> {
        let notices = self.events.iter().map(|(_, event)| event);
        notices
            .filter_map(|event| if let RunEvent::Notice(text) = event { Some(&**text) } else { None })
            .collect()
    }
}
