//! What the scheduler knows of a job that some run waits for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Failure, Key};

use super::interface::{JobSpec, WorkerId};
use super::run_state::Waiter;
use crate::checking::Claim;
use crate::runner::Limits;

/// A job that has lost this many workers, or had this many certificates refused, is an error.
pub(super) const FATAL_STRIKES: u32 = 3;

pub(super) struct JobState {
    pub spec: JobSpec,
    /// The states of each input, as far as they are known.
    pub sizes: Vec<u64>,
    pub waiters: Vec<Waiter>,
    pub looking_up: bool,
    /// All but the first are spare: they race it with other strategies, and are revoked for any queued job.
    pub leases: Vec<(WorkerId, u64)>,
    /// How many workers were lost while they held it, since it last finished a step.
    pub strikes: u32,
    /// Until then it is neither queued nor given up, since the worker that was lost with it may come back.
    pub held_until: Option<Duration>,
    /// How many workers gave a certificate for it that failed.
    pub refusals: u32,
    pub check: Option<PendingCheck>,
    pub rivals_tried: u32,
    /// Its last failure, which stands if no other attempt can be made.
    pub last_failure: Option<LastFailure>,
    /// It ran out of memory on a worker with this much.
    pub outgrew: Option<u64>,
    /// The costly steps that its attempts have offered or finished.
    pub steps: BTreeMap<Key, StepState>,
    /// The steps whose answers its attempts have taken on trust.
    pub steps_taken: BTreeSet<Key>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StepState {
    /// This node of a run of steps waits for it.
    Offered(Waiter),
    Finished(Digest),
    /// It is left to the job that offered it.
    Failed,
}

pub(super) struct PendingCheck {
    pub number: u64,
    pub claim: Arc<Claim>,
    pub origin: Origin,
}

/// Where a result came from.
pub(super) enum Origin {
    /// The store, where it is the store's own or a trusted key's.
    Store,
    /// The store, where anyone can put it. So it must be able to fail no job.
    Untrusted {
        signer: String,
    },
    Worker {
        name: String,
        seconds: f64,
    },
}

impl Origin {
    /// Spent computing the result for this job.
    pub(super) fn seconds(&self) -> f64 {
        match *self {
            Self::Store | Self::Untrusted { .. } => 0.0,
            Self::Worker { seconds, .. } => seconds,
        }
    }
}

pub(super) struct LastFailure {
    pub failure: Failure,
    pub seconds: f64,
    /// Those of the lease.
    pub limits: Limits,
    pub worker_memory: u64,
    /// Whether it has already been weighed against each waiter's limits.
    pub judged: bool,
}

impl JobState {
    pub(super) fn new(spec: JobSpec, sizes: Vec<u64>, looking_up: bool) -> Self {
        Self {
            spec,
            sizes,
            waiters: Vec::new(),
            looking_up,
            leases: Vec::new(),
            strikes: 0,
            held_until: None,
            refusals: 0,
            check: None,
            rivals_tried: 0,
            last_failure: None,
            outgrew: None,
            steps: BTreeMap::new(),
            steps_taken: BTreeSet::new(),
        }
    }

    pub(super) fn is_queued(&self) -> bool {
        !self.looking_up && self.is_unattended()
    }

    /// Whether no lease or check works on it, and no lost worker is awaited.
    pub(super) fn is_unattended(&self) -> bool {
        self.leases.is_empty() && self.check.is_none() && self.held_until.is_none()
    }

    /// The last attempt has a worker to itself, so that no job is blamed for what its neighbour does.
    pub(super) fn runs_alone(&self) -> bool {
        self.strikes + 1 >= FATAL_STRIKES
    }

    /// Whether it needs an empty worker, or a larger one than it had.
    pub(super) fn is_constrained(&self) -> bool {
        self.runs_alone() || self.outgrew.is_some()
    }
}

/// Whether the bound `wider` allows more than `bound`. No bound allows most.
pub(super) fn exceeds<T: Ord>(wider: Option<T>, bound: Option<T>) -> bool {
    bound.is_some_and(|bound| wider.is_none_or(|wider| wider > bound))
}
