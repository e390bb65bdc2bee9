//! What the scheduler knows of workers: their leases, which have room for another, and which hold each blob.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Job, Key};
use rustc_hash::{FxHashMap, FxHashSet};

use super::interface::{JobSpec, RunId, WorkerId, WorkerSpec};
use crate::runner::Limits;

const MOST_LEASES_PER_CORE: usize = 128;
/// A job is *short* if it should take less than this many times `Policy::batch`. One may wait behind each core, so
/// that the core has work while a result travels.
const SHORT_JOB_IN_BATCHES: u32 = 4;
/// A popular blob is soon everywhere, so only its latest holders are remembered.
const MOST_HOLDERS: usize = 16;

pub(super) struct Lease {
    pub number: u64,
    pub key: Key,
    pub limits: Limits,
    pub strategy: u32,
    /// The run whose share of the workers it counts towards.
    pub payer: Option<RunId>,
    pub estimate: Option<Duration>,
    /// Its worker takes no other lease meanwhile.
    pub alone: bool,
    /// When a core was free for it.
    pub started: Option<Duration>,
}

pub(super) struct Worker {
    pub spec: WorkerSpec,
    /// A worker starts its leases in order, so the first `spec.cores` are running.
    pub leases: Vec<Lease>,
    pub joined: Duration,
    pub last_heard: Duration,
    pub draining: bool,
    /// When it last finished a task or had nothing to do.
    pub last_progress: Duration,
    /// Its tasks have proved longer than estimated, so none should wait behind them.
    pub stalled: bool,
    /// It is being emptied for a constrained job.
    pub reserved: bool,
    pub next_lease: u64,
    cached: FxHashSet<Digest>,
    room: Option<Availability>,
}

/// Ordered from the best place for a task to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Availability {
    IdleCores(Reverse<usize>),
    /// No core is idle, but less than a batch of work, namely this much, waits for each.
    Behind(Duration),
    /// A core runs a short job, and no other waits behind it.
    Next,
}

impl Worker {
    pub(super) fn is_open(&self) -> bool {
        !self.draining && !self.leases.first().is_some_and(|lease| lease.alone)
    }

    fn find_availability(&self, batch: Duration) -> Option<Availability> {
        let cores = self.spec.cores;
        if self.reserved || !self.is_open() {
            return None;
        }
        if self.leases.len() < cores {
            return Some(Availability::IdleCores(Reverse(cores - self.leases.len())));
        }
        if self.stalled || self.leases.len() >= cores * MOST_LEASES_PER_CORE {
            return None;
        }
        // A core that is busy with a longer task will not help with those below `limit`.
        let below = |limit| {
            let estimates = self.leases.iter().filter_map(|lease| lease.estimate.filter(|&own| own < limit));
            let (count, backlog) =
                estimates.fold((0, Duration::ZERO), |(count, sum), own| (count + 1, sum + own));
            (count, backlog, cores.saturating_sub(self.leases.len() - count))
        };
        let (_, backlog, serving) = below(batch);
        let behind =
            backlog.checked_div(serving as u32).filter(|&each| each < batch).map(Availability::Behind);
        behind.or_else(|| {
            let (short, _, serving) = below(batch * SHORT_JOB_IN_BATCHES);
            (short < 2 * serving).then_some(Availability::Next)
        })
    }
}

fn is_short(estimate: Option<Duration>, batch: Duration) -> bool {
    estimate.is_some_and(|estimate| estimate < batch * SHORT_JOB_IN_BATCHES)
}

pub(super) struct WorkerRegistry {
    batch: Duration,
    next_worker: u64,
    workers: BTreeMap<WorkerId, Worker>,
    rooms: BTreeSet<(Availability, WorkerId)>,
    holders: FxHashMap<Digest, Vec<WorkerId>>,
}

impl WorkerRegistry {
    pub(super) fn new(batch: Duration) -> Self {
        Self {
            batch,
            next_worker: 0,
            workers: BTreeMap::new(),
            rooms: BTreeSet::new(),
            holders: FxHashMap::default(),
        }
    }

    pub(super) fn add(&mut self, spec: WorkerSpec, now: Duration) -> WorkerId {
        let id = WorkerId(self.next_worker);
        self.next_worker += 1;
        let next_lease = spec.first_lease;
        let worker = Worker {
            spec,
            leases: Vec::new(),
            joined: now,
            last_heard: now,
            draining: false,
            last_progress: now,
            stalled: false,
            reserved: false,
            next_lease,
            cached: FxHashSet::default(),
            room: None,
        };
        self.workers.insert(id, worker);
        self.update(id, |_| ());
        id
    }

    /// The worker must hold no lease.
    pub(super) fn remove(&mut self, id: WorkerId) {
        let cached = self.update(id, |worker| {
            worker.draining = true;
            std::mem::take(&mut worker.cached)
        });
        self.note_evicted(id, cached.unwrap_or_default());
        self.workers.remove(&id);
    }

    pub(super) fn get(&self, id: WorkerId) -> Option<&Worker> {
        self.workers.get(&id)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (WorkerId, &Worker)> {
        self.workers.iter().map(|(&id, worker)| (id, worker))
    }

    /// Every change to a worker goes through here, which keeps the index of room right.
    pub(super) fn update<T>(&mut self, id: WorkerId, change: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        let worker = self.workers.get_mut(&id)?;
        let result = change(worker);
        let room = worker.find_availability(self.batch);
        if room != worker.room {
            if let Some(old) = std::mem::replace(&mut worker.room, room) {
                self.rooms.remove(&(old, id));
            }
            self.rooms.extend(room.map(|room| (room, id)));
        }
        Some(result)
    }

    pub(super) fn give_lease(&mut self, id: WorkerId, mut lease: Lease, now: Duration) {
        self.update(id, |worker| {
            if worker.leases.len() < worker.spec.cores {
                lease.started.get_or_insert(now);
                worker.last_progress = now;
                worker.stalled = false;
            }
            worker.next_lease = worker.next_lease.max(lease.number.saturating_add(1));
            worker.leases.push(lease);
        });
    }

    pub(super) fn take_lease(&mut self, id: WorkerId, number: u64, now: Duration) -> Option<Lease> {
        self.update(id, |worker| {
            let position = worker.leases.iter().position(|lease| lease.number == number)?;
            let lease = worker.leases.remove(position);
            if let Some(next) = worker.leases.get_mut(worker.spec.cores - 1) {
                next.started.get_or_insert(now);
            }
            Some(lease)
        })?
    }

    pub(super) fn note_progress(&mut self, id: WorkerId, now: Duration) {
        self.update(id, |worker| {
            worker.last_progress = now;
            worker.stalled = false;
        });
    }

    /// Gives those that are new to the worker.
    pub(super) fn note_cached(
        &mut self,
        id: WorkerId,
        digests: impl IntoIterator<Item = Digest>,
    ) -> Vec<Digest> {
        let Some(worker) = self.workers.get_mut(&id) else { return Vec::new() };
        let new: Vec<_> = digests.into_iter().filter(|&digest| worker.cached.insert(digest)).collect();
        for &digest in &new {
            let holders = self.holders.entry(digest).or_default();
            if holders.len() == MOST_HOLDERS {
                holders.remove(0);
            }
            holders.push(id);
        }
        new
    }

    pub(super) fn note_evicted(&mut self, id: WorkerId, digests: impl IntoIterator<Item = Digest>) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        for digest in digests {
            worker.cached.remove(&digest);
            if let Some(holders) = self.holders.get_mut(&digest) {
                holders.retain(|&holder| holder != id);
                if holders.is_empty() {
                    self.holders.remove(&digest);
                }
            }
        }
    }

    /// Whether some worker that is not draining `fits`.
    pub(super) fn any_staying(&self, fits: impl Fn(&WorkerSpec) -> bool) -> bool {
        self.workers.values().any(|worker| !worker.draining && fits(&worker.spec))
    }

    pub(super) fn has_larger_than(&self, memory: u64, job: &Job) -> bool {
        self.any_staying(|worker| worker.memory > memory && worker.can_do(job))
    }

    pub(super) fn has_room(&self) -> bool {
        !self.rooms.is_empty()
    }

    pub(super) fn has_idle_core(&self) -> bool {
        matches!(self.rooms.first(), Some((Availability::IdleCores(_), _)))
    }

    /// The worker for a task. Of those with an idle core, it is the one that holds most of the inputs. If none has
    /// one, a short task may wait where the wait is least.
    pub(super) fn choose(
        &self,
        JobSpec { job, inputs }: &JobSpec,
        sizes: &[u64],
        estimate: Option<Duration>,
    ) -> Option<WorkerId> {
        let &(room, roomiest) = self.rooms.iter().find(|(_, id)| self.workers[id].spec.can_do(job))?;
        if !matches!(room, Availability::IdleCores(_)) {
            return is_short(estimate, self.batch).then_some(roomiest);
        }
        let holders = inputs.iter().filter_map(|digest| self.holders.get(digest)).flatten().copied();
        let candidates: BTreeSet<_> = holders.chain([roomiest]).collect();
        let merit = |id: WorkerId| {
            let worker = &self.workers[&id];
            let held = inputs.iter().zip(sizes).filter(|(digest, _)| worker.cached.contains(digest));
            let Some(Availability::IdleCores(Reverse(idle))) =
                worker.room.filter(|_| worker.spec.can_do(job))
            else {
                return None;
            };
            Some((held.fold(0u64, |sum, (_, &size)| sum.saturating_add(size)), idle, Reverse(id)))
        };
        candidates.into_iter().filter_map(merit).max().map(|(_, _, Reverse(id))| id)
    }
}
