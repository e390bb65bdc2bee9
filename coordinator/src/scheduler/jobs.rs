//! The life of a job: looked up, queued, leased, and then answered, tried again or given up.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Limit;
use filbert_prover::{Failure, Key, Task};

use super::fleet::Lease;
use super::runs::Waiter;
use super::{Action, Ending, Known, Scheduler, WorkerId};
use crate::{Limits, NodeResult};

/// A job that has lost this many workers is an error.
pub(super) const FATAL_STRIKES: u32 = 3;

pub(super) struct Job {
    pub task: Arc<Task>,
    /// The states of each input, as far as they are known.
    pub sizes: Vec<u64>,
    pub waiters: Vec<Waiter>,
    looking_up: bool,
    /// The first is the job's own. The others are spare, and give way to queued work.
    pub leases: Vec<(WorkerId, u64)>,
    /// The workers that were lost while they held it.
    pub strikes: u32,
    pub rivals_tried: u32,
    /// Its last failure, which stands if no other attempt can be made.
    pub defeat: Option<Defeat>,
    /// It ran out of memory on a worker with this much.
    pub outgrew: Option<u64>,
}

pub(super) struct Defeat {
    pub failure: Failure,
    pub seconds: f64,
    limits: Limits,
    worker_memory: u64,
    /// Whether it has already been weighed against each waiter's limits.
    judged: bool,
}

impl Job {
    pub(super) fn new(task: Arc<Task>, sizes: Vec<u64>, looking_up: bool) -> Self {
        Self {
            task,
            sizes,
            waiters: Vec::new(),
            looking_up,
            leases: Vec::new(),
            strikes: 0,
            rivals_tried: 0,
            defeat: None,
            outgrew: None,
        }
    }

    pub(super) fn is_queued(&self) -> bool {
        !self.looking_up && self.leases.is_empty()
    }

    /// The last attempt has a worker to itself, so that no job is blamed for what its neighbour does.
    pub(super) fn runs_alone(&self) -> bool {
        self.strikes + 1 >= FATAL_STRIKES
    }

    pub(super) fn is_particular(&self) -> bool {
        self.runs_alone() || self.outgrew.is_some()
    }
}

/// Whether the bound `wider` allows more than `bound`. No bound allows most.
pub(super) fn exceeds<T: Ord>(wider: Option<T>, bound: Option<T>) -> bool {
    bound.is_some_and(|bound| wider.is_none_or(|wider| wider > bound))
}

impl Scheduler {
    pub(super) fn wait_for(&mut self, key: Key, task: Task, sizes: Vec<u64>, waiter: Waiter, look_up: bool) {
        let job = self.jobs.entry(key).or_insert_with(|| {
            self.actions.extend(look_up.then_some(Action::LookUp(key)));
            Job::new(Arc::new(task), sizes, look_up)
        });
        job.waiters.push(waiter);
        if !job.leases.is_empty() {
            self.announce_start(waiter);
        } else if job.is_queued() && !job.is_particular() {
            self.enqueue_for(waiter);
        }
    }

    /// The answer to [`Action::LookUp`].
    pub(crate) fn looked_up(&mut self, key: Key, known: Option<Known>) {
        let Some(job) = self.jobs.get_mut(&key).filter(|job| job.looking_up) else { return };
        job.looking_up = false;
        match known {
            Some(known) => self.answer(key, known, true),
            None if job.leases.is_empty() => self.enqueue(key),
            None => {}
        }
    }

    /// A worker's report. One on a lease that it no longer holds changes nothing.
    pub(crate) fn report(&mut self, worker: WorkerId, number: u64, ending: Ending, seconds: f64) {
        let Some(lease) = self.release(worker, number) else { return };
        self.fleet.note_progress(worker, self.now);
        let key = lease.key;
        let Some(job) = self.jobs.get_mut(&key) else { return };
        match ending {
            Ending::Answered(answer) => {
                let task = job.task.clone();
                self.fleet.note_cached(worker, answer.value.digest());
                self.note_cost(&lease, seconds);
                self.counters.computed += 1;
                let known = Known { answer, seconds, voucher: None };
                self.actions.push_back(Action::Record(key, task, known.clone()));
                self.answer(key, known, false);
            }
            Ending::InputLost(digest) => {
                self.fleet.note_evicted(worker, [digest]);
                for waiter in self.close(key) {
                    self.restore(waiter, digest);
                }
            }
            Ending::Failed(failure) => {
                if lease.strategy == 0 {
                    let out_of_time = matches!(failure, Failure::Exceeded { limit: Limit::Time, .. });
                    let worker_memory = self.fleet.get(worker).map_or(0, |worker| worker.spec.memory);
                    job.defeat =
                        Some(Defeat { failure, seconds, limits: lease.limits, worker_memory, judged: false });
                    if out_of_time {
                        self.revoke_all(key);
                    }
                }
                self.carry_on(key);
            }
        }
    }

    /// Decides what becomes of a job after a lease of it ended with no answer.
    pub(super) fn carry_on(&mut self, key: Key) {
        let Some(job) = self.jobs.get_mut(&key).filter(|job| job.leases.is_empty()) else { return };
        if job.waiters.is_empty() {
            self.jobs.remove(&key);
        } else if job.strikes >= FATAL_STRIKES {
            let why = format!("{FATAL_STRIKES} workers were lost while they ran this command");
            self.fail(key, Failure::Broken(why), 0.0, |_, _| true);
        } else {
            self.judge_defeat(key);
            self.enqueue(key);
        }
    }

    /// Fails the waiters for which another attempt could do no better than the one that failed.
    fn judge_defeat(&mut self, key: Key) {
        let Some(job) = self.jobs.get_mut(&key) else { return };
        let Some(defeat) = job.defeat.as_mut().filter(|defeat| !defeat.judged) else { return };
        defeat.judged = true;
        let (failure, seconds, tried) = (defeat.failure.clone(), defeat.seconds, defeat.limits);
        match failure {
            Failure::Exceeded { limit: Limit::Time, .. } => {
                self.fail(key, failure, seconds, |_, limits| !exceeds(limits.timeout, tried.timeout));
            }
            Failure::Exceeded { limit: Limit::Memory, .. } => {
                let had = tried.max_memory.unwrap_or(u64::MAX).min(defeat.worker_memory);
                job.outgrew = Some(had);
                let larger = self.fleet.has_larger_than(had);
                self.fail(key, failure, seconds, |_, limits| {
                    !(larger && exceeds(limits.max_memory, Some(had)))
                });
            }
            _ => self.fail(key, failure, seconds, |_, _| true),
        }
    }

    pub(super) fn fail(
        &mut self,
        key: Key,
        failure: Failure,
        seconds: f64,
        whom: impl Fn(Waiter, Limits) -> bool,
    ) {
        for waiter in self.part_with(key, whom) {
            self.finish(waiter, NodeResult::Failed { failure: failure.clone(), seconds });
        }
    }

    /// Takes some waiters from a job, and closes the job if they were the last.
    pub(super) fn part_with(&mut self, key: Key, whom: impl Fn(Waiter, Limits) -> bool) -> Vec<Waiter> {
        let Some(job) = self.jobs.get_mut(&key) else { return Vec::new() };
        let limits = |waiter: &Waiter| self.runs.get(&waiter.run).map(|run| run.limits).unwrap_or_default();
        let parted = job.waiters.extract_if(.., |waiter| whom(*waiter, limits(waiter))).collect();
        if job.waiters.is_empty() {
            self.close(key);
        }
        parted
    }

    fn answer(&mut self, key: Key, known: Known, stored: bool) {
        for (position, waiter) in self.close(key).into_iter().enumerate() {
            let cached = stored || position > 0;
            let result = NodeResult::Answered {
                key,
                answer: known.answer.clone(),
                cached,
                seconds: if cached { 0.0 } else { known.seconds },
                vouchers: known.voucher.iter().cloned().collect(),
            };
            self.finish(waiter, result);
        }
    }

    /// Forgets a job, revokes its leases, and gives its waiters.
    pub(super) fn close(&mut self, key: Key) -> Vec<Waiter> {
        self.revoke_all(key);
        self.jobs.remove(&key).map(|job| job.waiters).unwrap_or_default()
    }

    fn revoke_all(&mut self, key: Key) {
        while let Some(&(worker, number)) = self.jobs.get(&key).and_then(|job| job.leases.last()) {
            self.revoke(worker, number);
        }
    }

    pub(super) fn revoke(&mut self, worker: WorkerId, number: u64) {
        if self.release(worker, number).is_some() {
            self.actions.push_back(Action::Revoke(worker, number));
        }
    }

    /// Strikes a lease from the books of its worker, its job and its run.
    pub(super) fn release(&mut self, worker: WorkerId, number: u64) -> Option<Lease> {
        let lease = self.fleet.take_lease(worker, number, self.now)?;
        if let Some(job) = self.jobs.get_mut(&lease.key) {
            job.leases.retain(|&held| held != (worker, number));
        }
        if let Some(run) = lease.payer.and_then(|run| self.runs.get_mut(&run)) {
            run.leases -= 1;
        }
        Some(lease)
    }

    fn enqueue(&mut self, key: Key) {
        let Some(job) = self.jobs.get(&key).filter(|job| job.is_queued()) else { return };
        if job.is_particular() {
            self.particular.push(key);
        } else {
            for waiter in job.waiters.clone() {
                self.enqueue_for(waiter);
            }
        }
    }

    fn enqueue_for(&mut self, waiter: Waiter) {
        if let Some(run) = self.runs.get_mut(&waiter.run) {
            run.queue.push((run.plan.ranks[waiter.node as usize], Reverse(waiter.node)));
        }
    }

    fn note_cost(&mut self, lease: &Lease, seconds: f64) {
        let Some(run) = lease.payer.and_then(|run| self.runs.get_mut(&run)) else { return };
        let cost = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        run.usual_cost =
            Some(run.usual_cost.map_or(cost, |usual| (usual - usual / 8).saturating_add(cost / 8)));
    }
}
