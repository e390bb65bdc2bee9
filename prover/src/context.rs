//! All that the prover takes from its caller, beside a job and its inputs.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use filbert_automata::{Artifact, Cores, Track};

use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::numeration::Numeration;
use crate::strategy::Strategy;
use crate::{Operation, Outcome, SystemSpec, Task};

/// A costly step of a job, as a task with a key and an answer like those of any command.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Subtask {
    /// A word's factor equality, or a part of a formula as the planner has rewritten it.
    pub task: Task,
    /// The automata that the task reads. The job may have made some itself.
    pub inputs: Vec<Artifact>,
}

impl Subtask {
    pub(crate) fn new(operation: Operation, inputs: Vec<Artifact>) -> Self {
        Self { task: Task { operation, inputs: inputs.iter().map(Artifact::digest).collect() }, inputs }
    }
}

/// The reply to a job that is about to compute a step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Claim {
    /// Its automaton, as from [`Subtasks::find`].
    Known(Artifact),
    /// Another is computing it, and is not waiting for this job. The job waits and asks again.
    Running,
    /// The job is to compute it. Any offer of it has ended.
    Granted,
}

/// Keeps the costly steps of jobs, and may have others compute them.
///
/// Each method may be called from any thread of a job, and holds up that thread. What it gives is taken on trust.
pub trait Subtasks: Send + Sync {
    /// The automaton that answers `task`, if it is known. That of a verdict is [`Artifact::truth`].
    fn find(&self, task: &Task) -> Option<Artifact>;

    /// Called as soon as a step that was not found is finished, whatever then comes of the job. It took `seconds`.
    fn finished(&self, subtask: &Subtask, outcome: &Outcome, seconds: f64);

    /// As [`Self::find`], for a step that the job can wait for.
    fn claim(&self, task: &Task) -> Claim {
        self.find(task).map_or(Claim::Granted, Claim::Known)
    }

    /// Whether there may be others to compute steps. If not, the job spares itself the search for steps to offer.
    fn takes_offers(&self) -> bool {
        false
    }

    /// The job expects to need these steps, the first of them last. It repeats an offer every few seconds.
    fn offer(&self, _subtasks: &[Subtask]) {}

    /// The job does not need a step that it has offered.
    fn withdraw(&self, _task: &Task) {}
}

/// The limits, threads, clock and caches with which a job runs. None of them changes an answer.
///
/// It dereferences to the [`filbert_automata::Context`] that it was made from.
#[derive(Clone)]
pub struct Context {
    resources: filbert_automata::Context,
    cache: Cache,
    strategy: Strategy,
    subtasks: Option<Arc<dyn Subtasks>>,
    costly_work: u64,
    certifies: bool,
}

impl Context {
    /// The work, in moves visited, from which a step of a formula is a task by default: a few tenths of a second.
    pub const COSTLY_WORK: u64 = 1 << 24;

    /// `resources` has the limits, the threads and the clock. A [`Budget`](filbert_automata::Budget) will do, for one
    /// thread. The context starts with an empty cache of its own, every strategy, and no keeper of subtasks.
    pub fn new(resources: &filbert_automata::Context) -> Self {
        Self {
            resources: resources.clone(),
            cache: Cache::default(),
            strategy: Strategy::default(),
            subtasks: None,
            costly_work: Self::COSTLY_WORK,
            certifies: false,
        }
    }

    /// Shares `cache` with the other jobs that have it.
    pub fn with_cache(self, cache: &Cache) -> Self {
        Self { cache: cache.clone(), ..self }
    }

    /// Determinizes by `strategy` alone.
    pub fn with_strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Asks `subtasks` for costly steps, and gives it those that had to be computed. Only
    /// [`Job::Compute`](crate::Job::Compute) does so.
    pub fn with_subtasks(self, subtasks: Arc<dyn Subtasks>) -> Self {
        Self { subtasks: Some(subtasks), ..self }
    }

    /// Sets the work from which a step of a formula goes to the keeper of subtasks. With `u64::MAX`, none does.
    pub fn with_costly_work(self, costly_work: u64) -> Self {
        Self { costly_work, ..self }
    }

    /// The track of a system whose files are among `inputs`, or why there is no such system.
    pub fn system_track(&self, spec: &SystemSpec, inputs: &[Artifact]) -> Result<Track, String> {
        self.system(spec, inputs).map(|system| system.track().clone()).map_err(|error| match error {
            Error::Invalid(note) => note.text,
            Error::Exceeded(exceeded, _) => format!("building {}_{} {exceeded}", spec.direction, spec.name),
            Error::Broken(cause) => cause,
        })
    }

    pub(crate) fn system(&self, spec: &SystemSpec, inputs: &[Artifact]) -> Result<Arc<Numeration>> {
        self.cache.systems().get(spec, inputs, &self.resources)
    }

    /// The same, with other limits.
    pub(crate) fn under(&self, resources: &filbert_automata::Context) -> Self {
        Self { resources: resources.clone(), ..self.clone() }
    }

    /// The same, held to the rewrites and strategies that a certificate can record.
    pub(crate) fn certifying(&self) -> Self {
        Self { certifies: true, ..self.clone() }
    }

    pub(crate) fn certifies(&self) -> bool {
        self.certifies
    }

    /// The same limits, with nothing that could make two runs take different ways.
    pub(crate) fn reproducible(&self) -> Self {
        Self::new(&self.resources.clone().with_cores(Cores::default())).with_strategy(self.strategy)
    }

    /// Since an earlier time by its clock, or 0 if it has none.
    pub(crate) fn seconds_since(&self, start: Option<Duration>) -> f64 {
        start.zip(self.now()).map_or(0.0, |(start, now)| now.saturating_sub(start).as_secs_f64())
    }

    pub(crate) fn cache(&self) -> &Cache {
        &self.cache
    }

    pub(crate) fn strategy(&self) -> Strategy {
        self.strategy
    }

    pub(crate) fn costly_work(&self) -> u64 {
        self.costly_work
    }

    pub(crate) fn subtasks(&self) -> Option<&Arc<dyn Subtasks>> {
        self.subtasks.as_ref()
    }
}

impl Deref for Context {
    type Target = filbert_automata::Context;

    fn deref(&self) -> &filbert_automata::Context {
        &self.resources
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("resources", &self.resources)
            .field("strategy", &self.strategy)
            .finish_non_exhaustive()
    }
}
