//! Workers that come back after a break of their connection.
//!
//! A broken connection looks like a killed worker, so its jobs get their strikes at once. A worker that comes back
//! was killed by none of them: the strikes are taken back, and its attempts go on in place of any that began since.

use std::time::Duration;

use filbert_prover::Key;

use super::interface::{ProcessId, WorkerId};
use super::job_state::FATAL_STRIKES;
use super::state::Scheduler;

/// How long a job waits for its lost worker before it goes to another. A proxy that restarts drops all its
/// connections, and with no pause a job would collect a strike on each.
const HOLD: Duration = Duration::from_secs(1);
/// The same, before the job is given up. A worker tries to reconnect several times within it.
const LAST_HOLD: Duration = Duration::from_secs(10);

impl Scheduler {
    /// The job has just had a strike for the loss of this worker.
    pub(super) fn hold_for(&mut self, process: ProcessId, key: Key) {
        let Some(job) = self.jobs.get_mut(&key) else { return };
        job.held_until = Some(self.now + if job.strikes >= FATAL_STRIKES { LAST_HOLD } else { HOLD });
        self.absences.entry(process).or_default().push(key);
    }

    /// Lets the jobs go on that have waited long enough, and forgets the absences that concern no job any more.
    pub(super) fn end_holds(&mut self) {
        self.absences.retain(|_, keys| {
            keys.retain(|key| self.jobs.contains_key(key));
            !keys.is_empty()
        });
        for key in self.absences.values().flatten().copied().collect::<Vec<_>>() {
            let job = self.jobs.get_mut(&key);
            if job.and_then(|job| job.held_until.take_if(|until| *until <= self.now)).is_some() {
                self.retry_or_fail(key);
            }
        }
    }

    /// A worker may notice a break before the coordinator does. Gives the jobs that it had on that connection.
    pub(super) fn close_earlier_connection(&mut self, process: ProcessId) -> Vec<Key> {
        let earlier = self.workers.iter().find(|(_, worker)| worker.spec.process == Some(process));
        let leases = earlier.map(|(id, _)| id).map(|id| self.dismiss(id));
        leases.into_iter().flatten().map(|lease| lease.key).collect()
    }

    /// Takes back the strikes for the loss of a worker that has joined again.
    pub(super) fn end_absence(&mut self, process: ProcessId) {
        for key in self.absences.remove(&process).unwrap_or_default() {
            let Some(job) = self.jobs.get_mut(&key) else { continue };
            (job.strikes, job.held_until) = (job.strikes.saturating_sub(1), None);
            // With one strike less, it may belong in another queue.
            self.constrained.retain(|&other| other != key);
            self.retry_or_fail(key);
        }
    }

    /// After a lease was carried in: if that is the job's oldest attempt that is no rival, it becomes the first
    /// lease, which is never spare, and the younger ones are revoked.
    pub(super) fn prefer_oldest_attempt(&mut self, key: Key) {
        let start_of = |&(worker, number): &(WorkerId, u64)| {
            let lease = self.workers.get(worker)?.leases.iter().find(|lease| lease.number == number)?;
            (lease.strategy == 0).then(|| lease.started.unwrap_or(self.now))
        };
        let Some((carried, others)) = self.jobs.get(&key).and_then(|job| job.leases.split_last()) else {
            return;
        };
        let Some(started) = start_of(carried) else { return };
        if others.iter().filter_map(start_of).any(|other| other < started) {
            return;
        }
        for (worker, number) in
            Vec::from_iter(others.iter().copied().filter(|other| start_of(other).is_some()))
        {
            self.revoke(worker, number);
        }
        self.jobs.entry(key).and_modify(|job| job.leases.rotate_right(1));
    }
}
