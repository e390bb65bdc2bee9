//! What the scheduler is doing, for people and for monitors.

use std::cmp::Reverse;
use std::time::Duration;

use filbert_prover::Key;

use super::interface::{Counters, JobSpec, WorkerId, WorkerSpec};
use super::state::Scheduler;

pub(crate) struct Snapshot<'a> {
    pub workers: Vec<WorkerView<'a>>,
    /// The oldest first.
    pub running: Vec<LeaseView<'a>>,
    pub runs: usize,
    pub unfinished: usize,
    pub queued: usize,
    pub counters: Counters,
}

pub(crate) struct WorkerView<'a> {
    pub spec: &'a WorkerSpec,
    pub running: usize,
    pub draining: bool,
}

pub(crate) struct LeaseView<'a> {
    pub label: &'a str,
    pub key: Key,
    pub worker: &'a str,
    pub age: Duration,
    pub attempt: u32,
    pub strategy: u32,
}

impl Scheduler {
    pub(crate) fn snapshot(&self) -> Snapshot<'_> {
        let (mut workers, mut running) = (Vec::new(), Vec::new());
        for (_, worker) in self.workers.iter() {
            let started = &worker.leases[..worker.leases.len().min(worker.spec.cores)];
            workers.push(WorkerView {
                spec: &worker.spec,
                running: started.len(),
                draining: worker.draining,
            });
            running.extend(started.iter().filter_map(|lease| {
                let job = self.jobs.get(&lease.key)?;
                let label = job.waiters.first().and_then(|waiter| {
                    Some(self.runs.get(&waiter.run)?.dag.nodes[waiter.node as usize].label.as_str())
                });
                Some(LeaseView {
                    label: label.unwrap_or_default(),
                    key: lease.key,
                    worker: &worker.spec.name,
                    age: self.now - lease.started?,
                    attempt: job.strikes + 1,
                    strategy: lease.strategy,
                })
            }));
        }
        running.sort_by_key(|lease| Reverse(lease.age));
        let clients_runs = || self.runs.values().filter(|run| run.whole.is_none());
        Snapshot {
            workers,
            running,
            runs: clients_runs().count(),
            unfinished: clients_runs().map(|run| run.unfinished).sum(),
            queued: self.jobs.values().filter(|job| job.is_queued()).count(),
            counters: self.counters,
        }
    }

    /// The job, if the worker holds this lease on this key.
    pub(crate) fn leased_job(&self, worker: WorkerId, number: u64, key: Key) -> Option<&JobSpec> {
        self.jobs.get(&key).filter(|job| job.leases.contains(&(worker, number))).map(|job| &job.spec)
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.runs.is_empty() && self.jobs.is_empty()
    }
}
