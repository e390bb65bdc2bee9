//! The scheduler of local runs and of the cluster: a state machine with no thread, socket or clock of its own.
//!
//! Its driver reports what happened through the methods of [`Scheduler`], calls [`Scheduler::dispatch`], and
//! carries out each [`Action`] in order. Time is whatever the driver last gave to [`Scheduler::set_time`].
//!
//! A *run* is one client's DAG. A node whose inputs are known waits for a *job*, of which there is one for each
//! task key across all runs. A *lease* is one attempt at a job by one worker.

mod clock;
mod dispatch;
mod fleet;
mod jobs;
mod membership;
mod plan;
mod runs;
mod snapshot;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Answer, Failure, Key, Task};
use rustc_hash::FxHashMap;

use crate::{Event, Limits};
use fleet::Fleet;
use jobs::Job;
pub(crate) use plan::{Input, Plan, Step};
use runs::Run;
pub(crate) use snapshot::Snapshot;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RunId(pub u64);

/// One connection of a worker. A worker that comes back is a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct WorkerId(pub u64);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    /// A worker that is silent for this long is lost. Threads are never lost.
    pub patience: Option<Duration>,
    /// How much work may wait on each core of a worker, so that small tasks travel together.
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
}

/// A lease as its worker sees it.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    /// Each worker's leases have increasing numbers, so a late report matches no later attempt.
    pub lease: u64,
    pub task: Arc<Task>,
    pub limits: Limits,
    /// 0 lets the prover choose; n is the nth rival.
    pub strategy: u32,
    /// The inputs that the worker is not known to hold.
    pub new_inputs: Vec<Digest>,
}

/// How a lease ended.
#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Answered(Answer),
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

/// An answer, and what it cost whoever computed it.
#[derive(Clone, Debug)]
pub(crate) struct Known {
    pub answer: Answer,
    pub seconds: f64,
    /// Whose word it is, unless it was computed here.
    pub voucher: Option<String>,
}

#[derive(Debug)]
pub(crate) enum Action {
    /// To be answered with [`Scheduler::looked_up`].
    LookUp(Key),
    Lease(WorkerId, Order),
    Revoke(WorkerId, u64),
    /// The worker has drained or is lost: close its connection.
    Dismiss(WorkerId),
    /// Comes before any event that tells of the answer. Later look-ups must find it.
    Record(Key, Arc<Task>, Known),
    Tell(RunId, Event),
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

pub(crate) struct Scheduler {
    policy: Policy,
    now: Duration,
    last_tick: Duration,
    next_run: u64,
    runs: BTreeMap<RunId, Run>,
    jobs: FxHashMap<Key, Job>,
    fleet: Fleet,
    /// Queued jobs that only some workers may take. They go before those in the queues of the runs.
    particular: Vec<Key>,
    /// Jobs that have had more than one lease at once.
    contested: BTreeSet<Key>,
    /// Counts leases, to serve runs in turn.
    turn: u64,
    counters: Counters,
    actions: VecDeque<Action>,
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
            fleet: Fleet::new(policy.batch),
            particular: Vec::new(),
            contested: BTreeSet::new(),
            turn: 0,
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
