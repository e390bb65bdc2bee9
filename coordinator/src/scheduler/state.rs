//! All that the scheduler knows. The other modules here say how it changes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use filbert_prover::Key;
use rustc_hash::FxHashMap;

use super::interface::{Action, Counters, Policy, ProcessId, RunId};
use super::job_state::JobState;
use super::run_state::Run;
use super::workers::WorkerRegistry;

pub(crate) struct Scheduler {
    pub(super) policy: Policy,
    pub(super) now: Duration,
    pub(super) last_tick: Duration,
    pub(super) next_run: u64,
    pub(super) runs: BTreeMap<RunId, Run>,
    pub(super) jobs: FxHashMap<Key, JobState>,
    pub(super) workers: WorkerRegistry,
    /// For each lost worker that may come back, the jobs that got a strike for its loss.
    pub(super) absences: BTreeMap<ProcessId, Vec<Key>>,
    /// Queued jobs that need an empty worker or a larger one. They go before those in the queues of the runs.
    pub(super) constrained: Vec<Key>,
    /// Jobs that have had more than one lease at once.
    pub(super) contested: BTreeSet<Key>,
    /// Counts leases, to serve runs round robin.
    pub(super) turn: u64,
    pub(super) next_check: u64,
    pub(super) counters: Counters,
    pub(super) actions: VecDeque<Action>,
}

impl Scheduler {
    pub(crate) fn new(policy: Policy) -> Self {
        Self {
            policy,
            now: Duration::ZERO,
            last_tick: Duration::ZERO,
            next_run: 0,
            runs: BTreeMap::new(),
            jobs: FxHashMap::default(),
            workers: WorkerRegistry::new(policy.batch),
            absences: BTreeMap::new(),
            constrained: Vec::new(),
            contested: BTreeSet::new(),
            turn: 0,
            next_check: 0,
            counters: Counters::default(),
            actions: VecDeque::new(),
        }
    }

    pub(crate) fn set_time(&mut self, now: Duration) {
        self.now = self.now.max(now);
    }

    pub(crate) fn next_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }
}
