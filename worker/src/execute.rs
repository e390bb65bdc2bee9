//! Runs one task: gathers its inputs, sets its budget, and turns a panic into a failure.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use filbert_automata::{Artifact, Budget, Cancel, Cores, Digest};
use filbert_prover::{Failure, Outcome, Task};

use crate::Host;

#[derive(Clone, Debug)]
pub struct Assignment {
    pub lease: u64,
    pub task: Arc<Task>,
    pub timeout: Option<Duration>,
    pub max_memory: Option<u64>,
    /// 0 lets the prover choose; n is the nth of its rival strategies.
    pub strategy: u32,
}

#[derive(Clone, Debug)]
pub enum Report {
    Answered(Outcome),
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

/// The automaton that stands for a verdict, if `digest` is one's. These two are never stored or sent.
pub fn truth_artifact(digest: Digest) -> Option<Artifact> {
    static TRUTHS: std::sync::LazyLock<[Artifact; 2]> =
        std::sync::LazyLock::new(|| [false, true].map(Artifact::truth));
    TRUTHS.iter().find(|truth| truth.digest() == digest).cloned()
}

/// What the tasks of one worker share.
pub(crate) struct Machine {
    cores: Cores,
    memory: u64,
}

impl Machine {
    pub(crate) fn new(cores: usize, memory: u64) -> Self {
        Self { cores: Cores::new(cores), memory }
    }

    /// Gives the report and the seconds spent computing.
    pub(crate) fn execute(&self, assignment: &Assignment, cancel: &Cancel, host: &dyn Host) -> (Report, f64) {
        let mut started = Instant::now();
        let report = catch_unwind(AssertUnwindSafe(|| {
            let fetch = |&digest: &Digest| {
                truth_artifact(digest).or_else(|| host.input(digest, cancel)).ok_or(digest)
            };
            let inputs = match assignment.task.inputs.iter().map(fetch).collect::<Result<Vec<_>, _>>() {
                Ok(inputs) => inputs,
                Err(digest) => return Report::InputLost(digest),
            };
            started = Instant::now();
            self.compute(assignment, &inputs, cancel).map_or_else(Report::Failed, Report::Answered)
        }));
        (report.unwrap_or_else(|panic| Report::Failed(failure_of(&*panic))), started.elapsed().as_secs_f64())
    }

    fn compute(
        &self,
        assignment: &Assignment,
        inputs: &[Artifact],
        cancel: &Cancel,
    ) -> Result<Outcome, Failure> {
        let mut budget = Budget::unlimited()
            .with_memory(assignment.max_memory.unwrap_or(u64::MAX).min(self.memory))
            .with_cancel(cancel.clone())
            .with_cores(self.cores.clone());
        if let Some(timeout) = assignment.timeout {
            budget = budget.with_timeout(timeout);
        }
        let _core = self.cores.occupy();
        filbert_prover::run(&assignment.task.operation, inputs, &budget)
    }
}

fn failure_of(panic: &(dyn Any + Send)) -> Failure {
    let message =
        panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    Failure::Broken(format!("a bug in Filbert: {}", message.unwrap_or("the prover panicked")))
}
