//! Workers as they join, drain and are lost.

use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::Job;

use super::interface::{Action, Checking, LeaseOrder, WorkerId, WorkerSpec};
use super::job_state::JobState;
use super::state::Scheduler;
use super::workers::{Lease, Worker};

impl Scheduler {
    /// `carried` are the leases that the worker still has from an earlier connection, each with its age. They go
    /// on, so that a long task outlives a break of the connection or a restart of the coordinator.
    pub(crate) fn join(&mut self, spec: WorkerSpec, carried: Vec<(LeaseOrder, Duration)>) -> WorkerId {
        let process = spec.process;
        let left_behind = process.map(|process| self.close_earlier_connection(process)).unwrap_or_default();
        let worker = self.workers.add(WorkerSpec { cores: spec.cores.max(1), ..spec }, self.now);
        let mut last = None;
        for (LeaseOrder { lease: number, spec, limits, strategy, .. }, age) in carried {
            if last.replace(number).is_some_and(|last| number <= last) {
                break;
            }
            if self.policy.checking == Checking::Everything && matches!(*spec.job, Job::Compute(_)) {
                // Its answer would come with no certificate.
                self.actions.push_back(Action::Revoke(worker, number));
                continue;
            }
            let key = spec.key();
            self.jobs.entry(key).or_insert_with(|| {
                let (sizes, query) = (vec![1; spec.inputs.len()], spec.query(key));
                self.actions.extend(query.map(Action::LookUp));
                JobState::new(spec, sizes, query.is_some())
            });
            let started = Some(self.now.saturating_sub(age));
            self.enter(
                worker,
                Lease { number, key, limits, strategy, payer: None, estimate: None, alone: false, started },
            );
            self.prefer_oldest_attempt(key);
            self.jobs[&key].waiters.clone().into_iter().for_each(|waiter| self.announce_start(waiter));
        }
        left_behind.into_iter().for_each(|key| self.retry_or_fail(key));
        process.into_iter().for_each(|process| self.end_absence(process));
        worker
    }

    /// A sign of life, with the blobs that the worker has dropped.
    pub(crate) fn heard_from(&mut self, worker: WorkerId, evicted: Vec<Digest>) {
        self.workers.note_evicted(worker, evicted);
        let now = self.now;
        self.workers.update(worker, |worker| worker.last_heard = now);
    }

    /// The worker gets nothing more, gives back what it has not started, and is dismissed when it is done.
    pub(crate) fn drain(&mut self, worker: WorkerId) {
        self.workers.update(worker, |worker| worker.draining = true);
        self.recall_waiting_leases(worker);
    }

    pub(super) fn recall_waiting_leases(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get(id) else { return };
        let waiting: Vec<_> =
            worker.leases.iter().skip(worker.spec.cores).map(|lease| (lease.number, lease.key)).collect();
        for (number, key) in waiting {
            self.revoke(id, number);
            self.retry_or_fail(key);
        }
    }

    pub(super) fn is_silent(&self, worker: &Worker) -> bool {
        self.policy.patience.is_some_and(|patience| self.now - worker.last_heard > patience)
    }

    /// The worker is gone. Any of its tasks may be what killed it, so each gets a strike.
    pub(crate) fn lose(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get(id) else { return };
        // Slurm and Kubernetes ask a worker to drain and kill it soon after, for which no job is to blame.
        let (was_leaving, process) = (worker.draining, worker.spec.process);
        let silent_since = self.is_silent(worker).then_some(worker.last_heard);
        self.counters.workers_lost += u64::from(!was_leaving);
        for lease in self.dismiss(id) {
            // When a network fails, a job passes among workers that are all cut off already.
            let came_too_late = silent_since.is_some_and(|since| lease.started >= Some(since));
            if let Some(job) = self.jobs.get_mut(&lease.key) {
                if lease.strategy != 0 {
                    // A rival that kills its worker says nothing against the job, but ends its race.
                    job.rivals_tried = u32::MAX;
                } else if !was_leaving && !came_too_late {
                    job.strikes += 1;
                    process.into_iter().for_each(|process| self.hold_for(process, lease.key));
                }
            }
            self.retry_or_fail(lease.key);
        }
    }

    /// Forgets a worker, and gives the leases that it had.
    pub(super) fn dismiss(&mut self, id: WorkerId) -> Vec<Lease> {
        let held = self.workers.get(id).into_iter().flat_map(|worker| &worker.leases);
        let numbers: Vec<_> = held.map(|lease| lease.number).collect();
        let leases = numbers.into_iter().filter_map(|number| self.release(id, number)).collect();
        self.workers.remove(id);
        self.actions.push_back(Action::Dismiss(id));
        leases
    }
}
