//! One attempt at one job: fetches its inputs, and runs the prover with a way to find and record costly steps.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use filbert_automata::{Artifact, Digest};
use filbert_prover::{Cache, Context, Failure, Job, JobOutcome, JobResult, Key, Strategy, Subtasks, run_job};

use crate::executor::{Executor, caught};

/// Where one attempt gets automata and leaves its costly steps. The methods are called on threads that compute.
pub trait JobHost: Subtasks {
    /// `None` if the blob is missing or damaged, or once the attempt is revoked.
    fn input(&self, digest: Digest) -> Option<Artifact>;
}

/// The steps whose answers an attempt has taken on trust, and on which its own therefore rests.
#[derive(Debug, Default)]
pub struct TakenSteps(Mutex<BTreeSet<Key>>);

impl TakenSteps {
    /// Notes one more.
    pub fn add(&self, step: Key) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(step);
    }

    /// All so far.
    pub fn keys(&self) -> Vec<Key> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().copied().collect()
    }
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
    /// As in [`Context::with_costly_work`].
    pub costly_work: u64,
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
        Self { job, inputs, timeout: None, max_memory: None, strategy: 0, costly_work: Context::COSTLY_WORK }
    }

    /// Gives what came of it, and the seconds spent computing.
    pub fn run(
        &self,
        executor: &Executor,
        host: &Arc<dyn JobHost>,
        cache: &Cache,
    ) -> (Result<JobOutcome, AttemptError>, f64) {
        let inputs = match fetch_all(&self.inputs, |digest| host.input(digest)) {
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
                let context = Context::new(resources)
                    .with_cache(cache)
                    .with_strategy(rival.copied().unwrap_or_default())
                    .with_subtasks(host.clone())
                    .with_costly_work(self.costly_work);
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
