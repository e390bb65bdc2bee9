//! Workers as they join, drain and are lost.

use std::time::Duration;

use filbert_automata::Digest;

use super::fleet::Lease;
use super::jobs::Job;
use super::{Action, Order, Scheduler, WorkerId, WorkerSpec};

impl Scheduler {
    /// `carried` are the leases that the worker still has from an earlier connection, each with its age. They go
    /// on, so that a long task outlives a restart of the coordinator.
    pub(crate) fn join(&mut self, spec: WorkerSpec, carried: Vec<(Order, Duration)>) -> WorkerId {
        let worker = self.fleet.add(WorkerSpec { cores: spec.cores.max(1), ..spec }, self.now);
        let mut last = None;
        for (Order { lease: number, task, limits, strategy, .. }, age) in carried {
            if last.replace(number).is_some_and(|last| number <= last) {
                break;
            }

            let key = task.key();
            self.jobs.entry(key).or_insert_with(|| {
                self.actions.push_back(Action::LookUp(key));
                Job::new(task.clone(), vec![1; task.inputs.len()], true)
            });
            let started = Some(self.now.saturating_sub(age));
            self.enter(
                worker,
                Lease { number, key, limits, strategy, payer: None, estimate: None, alone: false, started },
            );
        }
        worker
    }

    /// A sign of life, with the blobs that the worker has dropped.
    pub(crate) fn heard_from(&mut self, worker: WorkerId, evicted: Vec<Digest>) {
        self.fleet.note_evicted(worker, evicted);
        let now = self.now;
        self.fleet.update(worker, |worker| worker.last_heard = now);
    }

    /// The worker gets nothing more, gives back what it has not started, and is dismissed when it is done.
    pub(crate) fn drain(&mut self, worker: WorkerId) {
        self.fleet.update(worker, |worker| worker.draining = true);
        self.recall_waiting_leases(worker);
    }

    pub(super) fn recall_waiting_leases(&mut self, id: WorkerId) {
        let Some(worker) = self.fleet.get(id) else { return };
        let waiting: Vec<_> =
            worker.leases.iter().skip(worker.spec.cores).map(|lease| (lease.number, lease.key)).collect();
        for (number, key) in waiting {
            self.revoke(id, number);
            self.carry_on(key);
        }
    }

    /// The worker is gone. Any of its tasks may be what killed it, so each gets a strike.
    pub(crate) fn lose(&mut self, id: WorkerId) {
        let Some(worker) = self.fleet.get(id) else { return };
        let numbers: Vec<_> = worker.leases.iter().map(|lease| lease.number).collect();
        // A scheduler of machines takes one back by asking it to drain, and by killing it soon after.
        let was_leaving = worker.draining;
        self.counters.workers_lost += u64::from(!was_leaving);
        let leases: Vec<_> = numbers.into_iter().filter_map(|number| self.release(id, number)).collect();
        self.fleet.remove(id);
        self.actions.push_back(Action::Dismiss(id));
        for lease in leases {
            if let Some(job) = self.jobs.get_mut(&lease.key) {
                job.strikes += u32::from(lease.strategy == 0 && !was_leaving);
                // A rival that kills its worker says nothing against the job, but ends its race.
                if lease.strategy != 0 {
                    job.rivals_tried = u32::MAX;
                }
            }
            self.carry_on(lease.key);
        }
    }
}
