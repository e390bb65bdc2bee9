//! What the scheduler and its driver say to each other.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Answer, Failure, Job, JobResult, Key, Task};
use filbert_store::{Hit, Provenance, Store};

use crate::checking::Claim;
use crate::events::RunEvent;
use crate::runner::Limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RunId(pub u64);

/// One connection of a worker. A worker that comes back is a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct WorkerId(pub u64);

/// A random number by which a worker's process is known on all its connections. Its name may pass to a successor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ProcessId(pub u64);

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
    pub checking: Checking,
}

/// Which results wait for [`Action::Check`] before they count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Checking {
    /// Only those of signers who are not trusted. A client that asks for certificates checks them itself.
    Nothing,
    /// Those of the jobs that give a certificate.
    Certificates,
    /// The same, and every operation is done as such a job.
    Everything,
}

impl Policy {
    pub(crate) const LOCAL: Self = Self {
        patience: None,
        batch: Duration::ZERO,
        race_after: Duration::MAX,
        rivals: 0,
        checking: Checking::Certificates,
    };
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
    /// `None` if it could not be recognized on its return.
    pub process: Option<ProcessId>,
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

    pub(crate) fn gives_certificate(&self) -> bool {
        matches!(*self.job, Job::Certify(_) | Job::CertifyReproducibly(_))
    }

    /// The task under which its result is put on record, if it is.
    pub(crate) fn task(&self) -> Option<Task> {
        let is_recorded = matches!(*self.job, Job::Compute(_)) || self.gives_certificate();
        let operation = self.job.operation().filter(|_| is_recorded)?;
        Some(Task { operation: operation.clone(), inputs: self.inputs.clone() })
    }

    /// The key of [`Self::task`], or else its own, which is `key`.
    pub(crate) fn record_key(&self, key: Key) -> Key {
        self.gives_certificate().then(|| self.task()).flatten().map_or(key, |task| task.key())
    }

    /// What to ask the store, if that may know the result. `key` is its own.
    pub(crate) fn query(&self, key: Key) -> Option<Query> {
        let query = || Query { job: key, record: self.record_key(key), certified: self.gives_certificate() };
        matches!(*self.job, Job::Compute(_) | Job::Certify(_)).then(query)
    }

    /// Whether `result` is of a kind that the job can give.
    pub(crate) fn can_give(&self, result: &JobResult) -> bool {
        match *self.job {
            Job::CrossCheck(_) => matches!(result, JobResult::CrossCheck(_)),
            Job::Explain(_) => matches!(result, JobResult::Explanation(_)),
            Job::Count(_) => matches!(result, JobResult::Counts(_) | JobResult::Uncountable { .. }),
            _ if self.gives_certificate() => matches!(result, JobResult::Certified { .. }),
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

/// The reply to a job that is about to compute one of its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepReply {
    /// The step has this automaton.
    Known(Digest),
    /// Another worker has it, and the job should wait.
    Running,
    /// No other worker has it, or is going to. The store may know it.
    Granted,
}

/// A look-up for a job.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query {
    pub job: Key,
    pub record: Key,
    /// Only an answer with a certificate will do.
    pub certified: bool,
}

impl Query {
    pub(crate) fn ask(self, store: &Store) -> Option<KnownResult> {
        let found = if self.certified {
            store.lookup_certified(self.record)?
        } else if let Some(hit) = store.lookup(self.record) {
            return Some(hit.into());
        } else {
            store.lookup_untrusted(self.record)?
        };
        let certificate =
            Some(Certificate { bytes: store.certificate(found.certificate)?, has_passed: found.checked });
        Some(KnownResult {
            certificate,
            must_be_checked: !found.checked && !found.trusted,
            ..found.hit.into()
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Certificate {
    pub bytes: Vec<u8>,
    /// Whether the checker has accepted it on this machine.
    pub has_passed: bool,
}

/// An answer that is on record.
#[derive(Clone, Debug)]
pub(crate) struct KnownResult {
    pub answer: Answer,
    /// Whose word it is, unless it was computed here.
    pub voucher: Option<String>,
    pub certificate: Option<Certificate>,
    /// The voucher is not trusted, so the answer counts for nothing until its certificate has passed.
    pub must_be_checked: bool,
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
        let voucher = hit.voucher.map(|signer| signer.to_string());
        Self { answer: hit.answer, voucher, certificate: None, must_be_checked: false }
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
    /// The name of the worker of a cluster that computed it.
    pub worker: Option<String>,
    pub certificate: Option<Certificate>,
    /// The steps whose answers its job took on trust.
    pub steps_taken: Vec<Key>,
}

impl Record {
    pub(crate) fn of_step(
        task: Task,
        answer: Answer,
        seconds: f64,
        worker: Option<String>,
        steps_taken: Vec<Key>,
    ) -> Self {
        Self { key: task.key(), task, answer, seconds, worker, certificate: None, steps_taken }
    }

    /// What a look-up of it finds.
    pub(crate) fn known(&self) -> KnownResult {
        let (answer, certificate) = (self.answer.clone(), self.certificate.clone());
        KnownResult { answer, voucher: None, certificate, must_be_checked: false }
    }

    /// Its automaton must be in the store already.
    pub(crate) fn put(&self, store: &Store) {
        let provenance = Provenance::default().with_steps(self.steps_taken.clone());
        let mut provenance = self.worker.iter().fold(provenance, Provenance::with_worker);
        if let Some(Certificate { bytes, has_passed }) = &self.certificate {
            // The store has told of the fault. With no certificate, the answer would rest on its worker's word.
            let Some(digest) = store.put_certificate(bytes) else { return };
            provenance = provenance.with_certificate(digest, *has_passed);
        }
        store.put_with(&self.task, &self.answer, self.seconds, &provenance);
    }
}

/// A certificate to check.
#[derive(Clone, Debug)]
pub(crate) struct CheckOrder {
    /// No two checks have the same.
    pub number: u64,
    /// That of the job.
    pub key: Key,
    pub claim: Arc<Claim>,
    pub limits: Limits,
}

#[derive(Debug)]
pub(crate) enum Action {
    /// To be answered with `Scheduler::looked_up`.
    LookUp(Query),
    /// To be answered with `Scheduler::checked`, unless it is cancelled first.
    Check(CheckOrder),
    CancelCheck(u64),
    /// Whether a certificate from the store has passed. One that has not must not be found again.
    NoteCheck(Arc<Claim>, bool),
    /// Workers of this name are to be refused from now on. Those that are connected are dismissed next.
    Expel {
        name: String,
        why: String,
    },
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
