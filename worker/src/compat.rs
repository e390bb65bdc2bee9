//! The items of the first release that have successors. They work as they did.

#![allow(deprecated)]

use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Cores, Digest};
use filbert_prover::{Cache, Failure, Job, Key, Lemma, Outcome, Subtask, Subtasks, Task};

use crate::cache::ArtifactCache;
use crate::executor::Executor;
use crate::job::{AttemptError, JobAttempt, JobHost};
use crate::pool::WorkerPool;

/// The former name of [`ArtifactCache`].
#[deprecated = "use `ArtifactCache`"]
pub type Shelf = ArtifactCache;

/// A task for a [`Pool`].
#[deprecated = "use `JobAttempt`"]
#[derive(Clone, Debug)]
pub struct Assignment {
    /// Its number, which no other assignment in the pool has.
    pub lease: u64,
    /// What to compute.
    pub task: Arc<Task>,
    /// Those of the task's lemmas whose automata are known.
    pub lemmas: Vec<(Key, Digest)>,
    /// Counted from when the inputs are at hand.
    pub timeout: Option<Duration>,
    /// In bytes.
    pub max_memory: Option<u64>,
    /// 0 lets the prover choose; n is the nth of its rival strategies.
    pub strategy: u32,
}

/// How an [`Assignment`] ended.
#[deprecated = "use the result of `JobAttempt::run`"]
#[derive(Clone, Debug)]
pub enum Report {
    /// The task has an answer.
    Answered(Box<Outcome>),
    /// It hit a limit or a fault.
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

/// All that came of an [`Assignment`].
#[deprecated = "use the result of `JobAttempt::run`"]
#[derive(Clone, Debug)]
pub struct Finished {
    /// The number of the assignment.
    pub lease: u64,
    /// How it ended.
    pub report: Report,
    /// Spent computing.
    pub seconds: f64,
    /// Computed on the way, whatever came of the task.
    pub lemmas: Vec<Lemma>,
}

/// Where a [`Pool`] gets inputs and leaves reports. Both are called on a thread that computes.
#[deprecated = "use `JobHost`"]
pub trait Host: Send + Sync {
    /// `None` if the blob is missing or damaged, or once `cancel` is set.
    fn input(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact>;

    /// Called once for each assignment that was not revoked. It may give `pool` the next one.
    fn report(&self, pool: &Pool, finished: Finished);
}

/// A handle on threads that compute tasks. They live until [`Pool::close`].
#[deprecated = "use `WorkerPool`"]
#[derive(Clone)]
pub struct Pool {
    pool: WorkerPool,
    host: Arc<dyn Host>,
    cache: Cache,
}

impl Pool {
    /// No task gets more than `memory` bytes.
    pub fn new(threads: usize, memory: u64, host: Arc<dyn Host>) -> Self {
        Self { pool: WorkerPool::new(threads, memory, None), host, cache: Cache::default() }
    }

    /// For other work that would use the cores which tasks leave idle.
    pub fn cores(&self) -> &Cores {
        self.pool.cores()
    }

    /// Fails if the system refuses a thread.
    pub fn assign(&self, assignment: Assignment) -> io::Result<()> {
        let (computing, reporting) = (self.clone(), self.clone());
        self.pool.spawn(
            assignment.lease,
            move |executor| computing.compute(assignment, executor),
            move |_, finished| reporting.host.report(&reporting, finished),
        )
    }

    /// Drops or stops an assignment.
    pub fn revoke(&self, lease: u64) {
        self.pool.revoke(lease);
    }

    /// Revokes everything and lets the threads end. It does not wait for them.
    pub fn close(&self) {
        self.pool.close();
    }

    fn compute(&self, assignment: Assignment, executor: &Executor) -> Finished {
        let Assignment { lease, task, lemmas: known, timeout, max_memory, strategy } = assignment;
        let Task { operation, inputs } = Arc::unwrap_or_clone(task);
        // Its only steps are lemmas.
        let (job, costly_work) = (Arc::new(Job::Compute(operation)), u64::MAX);
        let attempt = JobAttempt { job, inputs, timeout, max_memory, strategy, costly_work };
        let cancel = executor.cancel().clone();
        let host = Arc::new(LemmaHost { host: self.host.clone(), cancel, known, computed: Mutex::default() });
        let (result, seconds) = attempt.run(executor, &(host.clone() as _), &self.cache);
        let report = match result {
            Ok(done) => {
                Report::Answered(Box::new(done.into_outcome().expect("a computation gives an answer")))
            }
            Err(AttemptError::Failed(failure)) => Report::Failed(failure),
            Err(AttemptError::InputLost(digest)) => Report::InputLost(digest),
        };
        let lemmas = std::mem::take(&mut *host.computed.lock().unwrap_or_else(PoisonError::into_inner));
        Finished { lease, report, seconds, lemmas }
    }
}

/// Finds steps among the lemmas of an assignment, and gathers those that are computed.
struct LemmaHost {
    host: Arc<dyn Host>,
    cancel: Cancel,
    known: Vec<(Key, Digest)>,
    computed: Mutex<Vec<Lemma>>,
}

impl JobHost for LemmaHost {
    fn input(&self, digest: Digest) -> Option<Artifact> {
        self.host.input(digest, &self.cancel)
    }
}

impl Subtasks for LemmaHost {
    fn find(&self, task: &Task) -> Option<Artifact> {
        let key = task.key();
        self.input(self.known.iter().find(|(other, _)| *other == key)?.1)
    }

    fn finished(&self, Subtask { task, .. }: &Subtask, outcome: &Outcome, _: f64) {
        let mut computed = self.computed.lock().unwrap_or_else(PoisonError::into_inner);
        // A task that had to leave the memory to another runs twice.
        if computed.iter().all(|lemma| lemma.task != *task) {
            computed.push(Lemma { task: task.clone(), outcome: outcome.clone() });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Sender};

    use filbert_prover::{Operation, TrackSpec, Value};

    use super::*;

    struct EmptyHost(Sender<Finished>);

    impl Host for EmptyHost {
        fn input(&self, _: Digest, _: &Cancel) -> Option<Artifact> {
            None
        }

        fn report(&self, _: &Pool, finished: Finished) {
            self.0.send(finished).unwrap();
        }
    }

    #[test]
    fn the_released_pool_reports_an_answer_and_a_lost_input() {
        let (sender, finished) = mpsc::channel();
        let pool = Pool::new(1, 1 << 30, Arc::new(EmptyHost(sender)));
        let regex = Operation::Regex { tracks: vec![TrackSpec::Digits(vec![0, 1])], pattern: "0*10*".into() };
        let lost = Digest::of(b"lost");
        for (lease, operation, inputs) in [(4, regex, vec![]), (5, Operation::Star, vec![lost])] {
            let task = Arc::new(Task { operation, inputs });
            let assignment =
                Assignment { lease, task, lemmas: vec![], timeout: None, max_memory: None, strategy: 0 };
            pool.assign(assignment).unwrap();
        }
        let Finished { lease: 4, report: Report::Answered(outcome), .. } = finished.recv().unwrap() else {
            panic!()
        };
        assert!(matches!(outcome.answer.value, Value::Automaton { states: 2, .. }));
        let Finished { lease: 5, report: Report::InputLost(digest), .. } = finished.recv().unwrap() else {
            panic!()
        };
        assert_eq!(digest, lost);
        pool.close();
    }
}
