//! Results that count only once their certificates have passed, and workers whose certificates fail.

use std::sync::Arc;

use filbert_prover::{Failure, JobResult, Key};

use super::interface::{Action, CheckOrder, Checking};
use super::job_state::{FATAL_STRIKES, Origin, PendingCheck};
use super::state::Scheduler;
use crate::checking::{CheckResult, Claim};
use crate::events::RunEvent;

impl Scheduler {
    /// Has the certificate in a job's result checked. Meanwhile the job is not queued, and has no lease.
    pub(super) fn start_check(&mut self, key: Key, result: JobResult, origin: Origin) {
        self.revoke_all(key);
        let limits = self.widest_limits(key);
        let Some(job) = self.jobs.get_mut(&key) else { return };
        let (Some(task), JobResult::Certified { answer, certificate }) = (job.spec.task(), result) else {
            return self.refuse(key, origin, "the answer comes with no certificate".to_owned());
        };
        let (number, claim) = (self.next_check, Arc::new(Claim { task, answer, certificate }));
        self.next_check += 1;
        job.check = Some(PendingCheck { number, claim: claim.clone(), origin });
        let waiters = job.waiters.clone();
        self.actions.push_back(Action::Check(CheckOrder { number, key, claim, limits }));
        waiters.into_iter().for_each(|waiter| self.announce_start(waiter));
    }

    /// The answer to [`Action::Check`].
    pub(crate) fn checked(&mut self, key: Key, number: u64, result: CheckResult) {
        let pending =
            self.jobs.get_mut(&key).and_then(|job| job.check.take_if(|check| check.number == number));
        let Some(PendingCheck { claim, origin, .. }) = pending else { return };
        if matches!((&origin, &result), (Origin::Store, CheckResult::Passed | CheckResult::Wrong(_))) {
            self.actions.push_back(Action::NoteCheck(claim.clone(), result == CheckResult::Passed));
        }
        match result {
            CheckResult::Passed => {
                let Claim { answer, certificate, .. } = Arc::unwrap_or_clone(claim);
                let result = JobResult::Certified { answer, certificate };
                match origin {
                    Origin::Store => self.conclude(key, result, None, None),
                    Origin::Worker { name, seconds } => self.accept(key, result, name, seconds, true),
                }
            }
            CheckResult::Wrong(why) => self.refuse(key, origin, why),
            CheckResult::Failed(failure) => self.fail(key, failure, origin.seconds(), |_, _| true),
            CheckResult::InputLost(digest) => self.restore_input(key, digest),
        }
    }

    /// A coordinator has the job done again, by another worker. A local run has no other, so there it is an error.
    fn refuse(&mut self, key: Key, origin: Origin, why: String) {
        if self.policy.checking != Checking::Everything {
            let why = match origin {
                Origin::Store => format!("{why}; it came from the store, and the next run computes it again"),
                Origin::Worker { .. } => format!("{why}; this is a bug in Filbert"),
            };
            return self.fail(key, Failure::Broken(why), origin.seconds(), |_, _| true);
        }
        let Some(job) = self.jobs.get_mut(&key) else { return };
        job.refusals += u32::from(matches!(origin, Origin::Worker { .. }));
        let (refusals, task) = (job.refusals, job.spec.record_key(key));
        let mut runs: Vec<_> = job.waiters.iter().map(|waiter| waiter.run).collect();
        runs.sort_unstable();
        runs.dedup();
        let notice = match &origin {
            Origin::Store => {
                format!("task {task:.12} is computed again, since in the coordinator's store {why}")
            }
            Origin::Worker { name, .. } => {
                format!("worker {name} gets no more work, since for task {task:.12} {why}")
            }
        };
        self.actions.extend(runs.into_iter().map(|run| Action::Tell(run, RunEvent::Notice(notice.clone()))));
        if let Origin::Worker { name, .. } = origin {
            self.expel(name, notice);
        }
        if refusals >= FATAL_STRIKES {
            // So many would hardly lie alike, and a fault in the prover must not cost the cluster every worker.
            let why = format!("{refusals} workers gave certificates that failed, and of the last, {why}");
            self.fail(key, Failure::Broken(why), 0.0, |_, _| true);
        } else {
            self.retry_or_fail(key);
        }
    }

    /// Takes all leases from the workers of this name, with no strike against their jobs.
    fn expel(&mut self, name: String, why: String) {
        let named = self.workers.iter().filter(|(_, worker)| worker.spec.name == name);
        let workers: Vec<_> = named.map(|(id, _)| id).collect();
        self.actions.push_back(Action::Expel { name, why });
        for worker in workers {
            self.workers.update(worker, |worker| worker.draining = true);
            self.lose(worker);
        }
    }
}
