//! What the scheduler and its driver say to each other.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Answer, Failure, Job, JobResult, Key, Task};
use filbert_store::Hit;

use crate::events::RunEvent;
use crate::runner::Limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RunId(pub u64);

/// One connection of a worker. A worker that comes back is a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct WorkerId(pub u64);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    /// A worker that is silent for this long is lost. Threads are never lost.
    pub patience: Option<Duration>,
    /// How much work may wait on each core of a worker, so that small jobs travel together.
    pub batch: Duration,
    /// Idle workers try other strategies on a formula that has run this long.
    pub race_after: Duration,
    /// How many other strategies there are.
    pub rivals: u32,
}

impl Policy {
    pub(crate) const LOCAL: Self =
        Self { patience: None, batch: Duration::ZERO, race_after: Duration::MAX, rivals: 0 };
}

/// What a worker declares.
#[derive(Clone, Debug)]
pub(crate) struct WorkerSpec {
    pub name: String,
    pub cores: usize,
    pub memory: u64,
    /// Above every lease that it had on earlier connections.
    pub first_lease: u64,
    /// It came by the `Work` service, which carries no job but [`Job::Compute`].
    pub only_operations: bool,
}

impl WorkerSpec {
    pub(crate) fn can_do(&self, job: &Job) -> bool {
        !self.only_operations || matches!(job, Job::Compute(_))
    }
}

/// A job with the digests of its inputs.
#[derive(Clone, Debug)]
pub(crate) struct JobSpec {
    pub job: Arc<Job>,
    pub inputs: Vec<Digest>,
}

impl JobSpec {
    pub(crate) fn key(&self) -> Key {
        self.job.key(&self.inputs)
    }

    /// Whether its result is looked up in the store and put on record.
    pub(crate) fn is_recorded(&self) -> bool {
        matches!(*self.job, Job::Compute(_))
    }

    /// The task under which its result is recorded.
    pub(crate) fn task(&self) -> Option<Task> {
        let operation = self.job.operation().filter(|_| self.is_recorded())?;
        Some(Task { operation: operation.clone(), inputs: self.inputs.clone() })
    }

    /// Whether `result` is of a kind that the job can give.
    pub(crate) fn can_give(&self, result: &JobResult) -> bool {
        match *self.job {
            Job::CrossCheck(_) => matches!(result, JobResult::CrossCheck(_)),
            Job::Explain(_) => matches!(result, JobResult::Explanation(_)),
            Job::Count(_) => matches!(result, JobResult::Counts(_) | JobResult::Uncountable { .. }),
            _ => matches!(result, JobResult::Answer(_)),
        }
    }
}

impl From<Task> for JobSpec {
    fn from(Task { operation, inputs }: Task) -> Self {
        Self { job: Arc::new(Job::Compute(operation)), inputs }
    }
}

/// A lease as its worker sees it.
#[derive(Clone, Debug)]
pub(crate) struct LeaseOrder {
    /// Each worker's leases have increasing numbers, so a late report matches no later attempt.
    pub lease: u64,
    pub spec: JobSpec,
    pub limits: Limits,
    /// 0 lets the prover choose; n is the nth rival.
    pub strategy: u32,
    /// The inputs that the worker is not known to hold.
    pub new_inputs: Vec<Digest>,
}

/// How a lease ended.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "the large variant is the usual one")]
pub(crate) enum Ending {
    Done(JobResult),
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

/// An answer that is on record.
#[derive(Clone, Debug)]
pub(crate) struct KnownResult {
    pub answer: Answer,
    /// Whose word it is, unless it was computed here.
    pub voucher: Option<String>,
}

impl KnownResult {
    /// Its automaton, if a job may take that for a costly step. One on another signer's word is not taken, since the
    /// job's answer would then rest on that word without saying so.
    pub(crate) fn digest_for_step(&self) -> Option<Digest> {
        self.answer.value.digest().filter(|_| self.voucher.is_none())
    }
}

impl From<Hit> for KnownResult {
    fn from(hit: Hit) -> Self {
        Self { answer: hit.answer, voucher: hit.voucher.map(|signer| signer.to_string()) }
    }
}

/// An answer to put on record.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// That of `task`.
    pub key: Key,
    pub task: Task,
    pub answer: Answer,
    /// What it took to compute.
    pub seconds: f64,
}

impl Record {
    pub(crate) fn of_step(task: Task, answer: Answer, seconds: f64) -> Self {
        Self { key: task.key(), task, answer, seconds }
    }

    /// What a look-up of it finds.
    pub(crate) fn known(&self) -> KnownResult {
        KnownResult { answer: self.answer.clone(), voucher: None }
    }
}

#[derive(Debug)]
pub(crate) enum Action {
    /// To be answered with `Scheduler::looked_up`.
    LookUp(Key),
    Lease(WorkerId, LeaseOrder),
    Revoke(WorkerId, u64),
    /// The worker has drained or is lost: close its connection.
    Dismiss(WorkerId),
    /// Comes before any event that tells of the answer. Later look-ups must find it.
    Record(Record),
    Tell(RunId, RunEvent),
    /// Every node has finished, and the run is forgotten.
    End(RunId),
    /// The run is forgotten, because this automaton of its client's is gone.
    Abort(RunId, Digest),
}

/// Totals since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counters {
    /// Nodes answered from the store, or by the computation for an equal node.
    pub hits: u64,
    pub computed: u64,
    pub failed: u64,
    pub workers_lost: u64,
    pub races: u64,
}
