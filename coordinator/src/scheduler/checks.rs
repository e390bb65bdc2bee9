//! Results that count only once their certificates have passed, and workers whose certificates fail.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use filbert_prover::{Failure, JobResult, Key};

use super::interface::{Action, CheckOrder, Checking};
use super::job_state::{FATAL_STRIKES, Origin, PendingCheck};
use super::state::Scheduler;
use crate::checking::{CheckResult, Claim};
use crate::events::RunEvent;

/// For the certificate of a signer who is not trusted, if the run has no limit. Its hints may make a check endless.
const UNTRUSTED_CHECK_TIMEOUT: Duration = Duration::from_secs(600);

impl Scheduler {
    /// Has the certificate in a job's result checked. Meanwhile the job is not queued, and has no lease.
    pub(super) fn start_check(&mut self, key: Key, result: JobResult, origin: Origin) {
        self.revoke_all(key);
        let mut limits = self.widest_limits(key);
        if let Origin::Untrusted { .. } = origin {
            limits.timeout.get_or_insert(UNTRUSTED_CHECK_TIMEOUT);
        }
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
        let is_stored = !matches!(origin, Origin::Worker { .. });
        if is_stored && matches!(result, CheckResult::Passed | CheckResult::Wrong(_)) {
            self.actions.push_back(Action::NoteCheck(claim.clone(), result == CheckResult::Passed));
        }
        match (result, origin) {
            (CheckResult::Passed, origin) => {
                let Claim { answer, certificate, .. } = Arc::unwrap_or_clone(claim);
                let result = JobResult::Certified { answer, certificate };
                match origin {
                    Origin::Worker { name, seconds } => self.accept(key, result, name, seconds, true),
                    _ => self.conclude(key, result, None, None),
                }
            }
            (
                CheckResult::Wrong(why) | CheckResult::Failed(Failure::Broken(why)),
                Origin::Untrusted { signer },
            ) => self.pass_over(key, &signer, &why),
            (CheckResult::Failed(Failure::Exceeded { limit, .. }), Origin::Untrusted { signer }) => {
                self.pass_over(key, &signer, &format!("checking its certificate {limit}"))
            }
            (CheckResult::Wrong(why), origin) => self.refuse(key, origin, why),
            (CheckResult::Failed(failure), origin) => self.fail(key, failure, origin.seconds(), |_, _| true),
            (CheckResult::InputLost(digest), _) => self.restore_input(key, digest),
        }
    }

    /// Has a job computed as if the store held nothing. No other certificate is tried, since anyone can make more.
    fn pass_over(&mut self, key: Key, signer: &str, why: &str) {
        let Some(job) = self.jobs.get(&key) else { return };
        let task = job.spec.record_key(key);
        let notice =
            format!("task {task:.12} is computed, and the answer signed by {signer} is not used: {why}");
        self.tell_waiters(key, &notice);
        self.retry_or_fail(key);
    }

    /// Tells each run that waits for the job, once.
    fn tell_waiters(&mut self, key: Key, notice: &str) {
        let waiters = self.jobs.get(&key).into_iter().flat_map(|job| &job.waiters);
        let runs: BTreeSet<_> = waiters.map(|waiter| waiter.run).collect();
        self.actions
            .extend(runs.into_iter().map(|run| Action::Tell(run, RunEvent::Notice(notice.to_owned()))));
    }

    /// A coordinator has the job done again, by another worker. A local run has no other, so there it is an error.
    fn refuse(&mut self, key: Key, origin: Origin, why: String) {
        if self.policy.checking != Checking::Everything {
            let why = match origin {
                Origin::Worker { .. } => format!("{why}; this is a bug in Filbert"),
                _ => format!("{why}; it came from the store, and the next run computes it again"),
            };
            return self.fail(key, Failure::Broken(why), origin.seconds(), |_, _| true);
        }
        let Some(job) = self.jobs.get_mut(&key) else { return };
        job.refusals += u32::from(matches!(origin, Origin::Worker { .. }));
        let (refusals, task) = (job.refusals, job.spec.record_key(key));
        let notice = match &origin {
            Origin::Store | Origin::Untrusted { .. } => {
                format!("task {task:.12} is computed again, since in the coordinator's store {why}")
            }
            Origin::Worker { name, .. } => {
                format!("worker {name} gets no more work, since for task {task:.12} {why}")
            }
        };
        self.tell_waiters(key, &notice);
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
