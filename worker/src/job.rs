//! One attempt at one job: fetches its inputs, and runs the prover with a way to find and record costly steps.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_prover::{
    Cache, Context, Failure, Job, JobOutcome, JobResult, Key, Outcome, Strategy, Subtask, Subtasks, Task,
    run_job,
};

use crate::executor::{Executor, caught};

/// Where a job gets automata and leaves its costly steps. The methods are called on threads that compute.
pub trait JobHost: Send + Sync {
    /// `None` if the blob is missing or damaged, or once `cancel` is set.
    fn input(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact>;

    /// The automaton on record for the step with this key. With `None`, the job computes it.
    fn find_step(&self, key: Key, cancel: &Cancel) -> Option<Artifact>;

    /// Called as soon as the job has computed a step, which is `seconds` after it began.
    fn record_step(&self, task: &Task, outcome: &Outcome, seconds: f64);
}

/// A job, its inputs and its limits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobAttempt {
    /// What to do.
    pub job: Arc<Job>,
    /// The digests of the automata that it reads.
    pub inputs: Vec<Digest>,
    /// Counted from when the inputs are at hand.
    pub timeout: Option<Duration>,
    /// In bytes. The pool's own limit holds in any case.
    pub max_memory: Option<u64>,
    /// 0 lets the prover choose; n is the nth of its rival strategies.
    pub strategy: u32,
}

/// Why an attempt has no result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum AttemptError {
    /// It hit a limit or a fault.
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

impl AttemptError {
    /// For a caller that cannot make a lost input again.
    pub fn into_failure(self) -> Failure {
        match self {
            Self::Failed(failure) => failure,
            Self::InputLost(digest) => Failure::Broken(format!("its input {digest:.12} is not in the store")),
        }
    }
}

impl JobAttempt {
    /// With no limits, and the prover's choice of strategy.
    pub fn new(job: Arc<Job>, inputs: Vec<Digest>) -> Self {
        Self { job, inputs, timeout: None, max_memory: None, strategy: 0 }
    }

    /// Gives what came of it, and the seconds spent computing.
    pub fn run(
        &self,
        executor: &Executor,
        host: &Arc<dyn JobHost>,
        cache: &Cache,
    ) -> (Result<JobOutcome, AttemptError>, f64) {
        let inputs = match fetch_all(&self.inputs, |digest| host.input(digest, executor.cancel())) {
            Ok(inputs) => inputs,
            Err(error) => return (Err(error), 0.0),
        };
        // Every strategy gives the same answer, so one that this release lacks can be any.
        let rival = self.strategy.checked_sub(1).and_then(|rival| Strategy::RIVALS.get(rival as usize));
        // These two go on after a part of them has run out of memory.
        let may_be_partial = |outcome: &JobOutcome| {
            matches!(outcome.result, JobResult::CrossCheck(_) | JobResult::Explanation(_))
        };
        let (result, seconds) =
            executor.within_limits(self.timeout, self.max_memory, may_be_partial, |resources| {
                let steps = Steps { host: host.clone(), cancel: executor.cancel().clone() };
                let context = Context::new(resources)
                    .with_cache(cache)
                    .with_strategy(rival.copied().unwrap_or_default())
                    .with_subtasks(Arc::new(steps))
                    .with_costly_work(u64::MAX);
                run_job(&self.job, &inputs, &context)
            });
        (result.map_err(AttemptError::Failed), seconds)
    }
}

/// The automata with these digests. Those of the two verdicts are in no store.
fn fetch_all(
    digests: &[Digest],
    fetch: impl Fn(Digest) -> Option<Artifact>,
) -> Result<Vec<Artifact>, AttemptError> {
    let fetch = |&digest| {
        Artifact::truth_of_digest(digest).or_else(|| fetch(digest)).ok_or(AttemptError::InputLost(digest))
    };
    caught(|| digests.iter().map(fetch).collect()).map_err(AttemptError::Failed)?
}

/// A host as the prover sees it.
struct Steps {
    host: Arc<dyn JobHost>,
    cancel: Cancel,
}

impl Subtasks for Steps {
    fn find(&self, task: &Task) -> Option<Artifact> {
        self.host.find_step(task.key(), &self.cancel)
    }

    fn finished(&self, subtask: &Subtask, outcome: &Outcome, seconds: f64) {
        self.host.record_step(&subtask.task, outcome, seconds);
    }
}
