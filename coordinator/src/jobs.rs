//! What a client can ask beyond plain answers: certified ones, an audit, a cross-check, an explanation, a count.

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_prover::{Failure, Job, JobResult, Key};
use filbert_task::graph::Graph;

use crate::runner::{Event, Limits, RunError, Runner};

/// A job with its inputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobRequest {
    /// What to do.
    pub job: Job,
    /// In the order in which the job numbers them.
    pub inputs: Vec<JobInput>,
    /// For status displays only.
    pub label: String,
}

impl JobRequest {
    /// From its fields, in order.
    pub fn new(job: Job, inputs: Vec<JobInput>, label: impl Into<String>) -> Self {
        Self { job, inputs, label: label.into() }
    }

    pub(crate) fn givens(&self) -> impl Iterator<Item = &Artifact> {
        self.inputs.iter().filter_map(|input| match input {
            JobInput::Given(artifact) => Some(artifact),
            JobInput::Stored(_) => None,
        })
    }
}

/// An automaton that a job reads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum JobInput {
    /// One that the client has.
    Given(Artifact),
    /// An answer or an input of the runner's last run, or a blob of its store. If it is gone, the job fails.
    Stored(Digest),
}

impl JobInput {
    /// That of its automaton.
    pub fn digest(&self) -> Digest {
        match self {
            Self::Given(artifact) => artifact.digest(),
            Self::Stored(digest) => *digest,
        }
    }
}

/// News of the jobs of [`JobRunner::run_jobs`], each known by its index.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "the large variant is the usual one")]
pub enum JobEvent {
    /// A worker has the job.
    Started(usize),
    /// Comes once for each job, in no fixed order.
    Finished {
        /// Of the job.
        index: usize,
        /// [`Runner::artifact`] gives the automaton of a [`JobResult::Answer`].
        result: Result<JobResult, Failure>,
        /// Spent computing it.
        seconds: f64,
    },
    /// Something that the user should know and that belongs to no job.
    Notice(String),
}

/// A [`Runner`] that can do any [`Job`].
///
/// ```
/// use filbert_coordinator::{JobEvent, JobRequest, JobRunner, Limits, LocalRunner};
/// use filbert_prover::{Job, JobResult, Operation, TrackSpec};
///
/// let regex = Operation::Regex { tracks: vec![TrackSpec::Digits(vec![0, 1])], pattern: "0*10*".into() };
/// let jobs = [JobRequest::new(Job::CrossCheck(regex), Vec::new(), "powers of 2")];
/// let mut agreed = false;
/// LocalRunner::new(1, None).run_jobs(&jobs, Limits::default(), &Default::default(), &mut |event| {
///     if let JobEvent::Finished { result: Ok(JobResult::CrossCheck(check)), .. } = event {
///         agreed = check.dissent.is_none();
///     }
/// })?;
/// assert!(agreed);
/// # Ok::<(), filbert_coordinator::RunError>(())
/// ```
pub trait JobRunner: Runner {
    /// Does the jobs in parallel, each within `limits`, and returns when all have finished or soon after `cancel` is
    /// set. The automata of the last run stay available.
    ///
    /// Only computing and certifying put anything on record. A certificate that comes from here may be unchecked.
    fn run_jobs(
        &mut self,
        jobs: &[JobRequest],
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(JobEvent),
    ) -> Result<(), RunError>;

    /// As [`Runner::run`], but every answer has passed the checker on this machine, as have all that it rests on.
    ///
    /// A stored answer with no certificate is computed again. One whose certificate fails is a failure, and its
    /// readers are skipped. `limits` hold for proving, and again for checking.
    fn run_certified(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError>;

    /// As [`Self::run_certified`], but equal tasks get equal certificates in every run. So it uses no stored answer,
    /// and one thread for each task.
    fn run_certified_reproducibly(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError>;

    /// The certificate of an answer of the last run, which was a certified one.
    fn certificate(&mut self, key: Key) -> Result<Vec<u8>, RunError>;
}
