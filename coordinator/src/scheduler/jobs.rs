//! The life of a job: looked up, queued, leased, and then answered, tried again or given up.

use std::cmp::Reverse;
use std::time::Duration;

use filbert_automata::{Digest, Limit};
use filbert_prover::{Failure, JobResult, Key};

use super::interface::{Action, Certificate, Checking, Ending, JobSpec, KnownResult, Record, WorkerId};
use super::job_state::{FATAL_STRIKES, JobState, LastFailure, Origin, StepState, exceeds};
use super::run_state::Waiter;
use super::state::Scheduler;
use super::workers::Lease;
use crate::events::{Conclusion, WRONG_KIND};
use crate::runner::Limits;

impl Scheduler {
    pub(super) fn wait_for(
        &mut self,
        key: Key,
        spec: JobSpec,
        sizes: Vec<u64>,
        waiter: Waiter,
        look_up: bool,
    ) {
        let job = self.jobs.entry(key).or_insert_with(|| {
            let query = spec.query(key).filter(|_| look_up);
            self.actions.extend(query.map(Action::LookUp));
            JobState::new(spec, sizes, query.is_some())
        });
        job.waiters.push(waiter);
        if !job.leases.is_empty() || job.check.is_some() {
            self.announce_start(waiter);
        } else if job.is_queued() && !job.is_constrained() {
            self.enqueue_for(waiter);
        }
    }

    /// The answer to [`Action::LookUp`].
    pub(crate) fn looked_up(&mut self, key: Key, known: Option<KnownResult>) {
        let Some(job) = self.jobs.get_mut(&key).filter(|job| job.looking_up) else { return };
        job.looking_up = false;
        let Some(KnownResult { answer, voucher, certificate, must_be_checked }) = known else {
            return self.enqueue(key);
        };
        if !job.spec.gives_certificate() && !must_be_checked {
            return self.conclude(key, JobResult::Answer(answer), None, voucher);
        }
        let Some(Certificate { bytes, has_passed }) = certificate else { return self.enqueue(key) };
        let result = JobResult::Certified { answer, certificate: bytes };
        if must_be_checked {
            self.start_check(key, result, Origin::Untrusted { signer: voucher.unwrap_or_default() });
        } else if has_passed || self.policy.checking == Checking::Nothing {
            self.conclude(key, result, None, voucher.filter(|_| !has_passed));
        } else {
            self.start_check(key, result, Origin::Store);
        }
    }

    /// A worker's report. One on a lease that it no longer holds changes nothing.
    pub(crate) fn report(&mut self, worker: WorkerId, number: u64, ending: Ending, seconds: f64) {
        let Some(lease) = self.release(worker, number) else { return };
        self.workers.note_progress(worker, self.now);
        let key = lease.key;
        let Some(job) = self.jobs.get_mut(&key).filter(|job| job.check.is_none()) else { return };
        match ending {
            Ending::Done(result) => {
                // A lease that was carried over may end before the look-up does.
                job.looking_up = false;
                let is_checked = job.spec.gives_certificate() && self.policy.checking != Checking::Nothing;
                let is_possible = job.spec.can_give(&result);
                let name =
                    self.workers.get(worker).map(|worker| worker.spec.name.clone()).unwrap_or_default();
                if let JobResult::Answer(answer) | JobResult::Certified { answer, .. } = &result {
                    self.workers.note_cached(worker, answer.value.digest());
                }
                self.note_cost(&lease, seconds);
                if is_checked {
                    self.start_check(key, result, Origin::Worker { name, seconds });
                } else if is_possible {
                    self.accept(key, result, name, seconds, false);
                } else {
                    self.fail(key, Failure::Broken(WRONG_KIND.into()), seconds, |_, _| true);
                }
            }
            Ending::InputLost(digest) => {
                self.workers.note_evicted(worker, [digest]);
                self.restore_input(key, digest);
            }
            Ending::Failed(failure) => {
                if lease.strategy == 0 {
                    let out_of_time = matches!(failure, Failure::Exceeded { limit: Limit::Time, .. });
                    let worker_memory = self.workers.get(worker).map_or(0, |worker| worker.spec.memory);
                    job.last_failure = Some(LastFailure {
                        failure,
                        seconds,
                        limits: lease.limits,
                        worker_memory,
                        judged: false,
                    });
                    if out_of_time {
                        self.revoke_all(key);
                    }
                }
                self.retry_or_fail(key);
            }
        }
    }

    /// Puts the result of the named worker on record, and gives it to the waiters.
    pub(super) fn accept(
        &mut self,
        key: Key,
        result: JobResult,
        worker: String,
        seconds: f64,
        has_passed: bool,
    ) {
        let Some(job) = self.jobs.get(&key) else { return };
        if let Some((task, answer)) = job.spec.task().zip(result.answer().cloned()) {
            let certificate = match &result {
                JobResult::Certified { certificate, .. } => {
                    Some(Certificate { bytes: certificate.clone(), has_passed })
                }
                _ => None,
            };
            let (key, worker) = (job.spec.record_key(key), Some(worker).filter(|name| !name.is_empty()));
            self.actions.push_back(Action::Record(Record {
                key,
                task,
                answer,
                seconds,
                worker,
                certificate,
                steps_taken: job.steps_taken.iter().copied().collect(),
            }));
        }
        self.counters.computed += 1;
        self.conclude(key, result, Some(seconds), None);
    }

    /// Each waiter has the lost input of a job computed again, and then waits for the job anew.
    pub(super) fn restore_input(&mut self, key: Key, digest: Digest) {
        for waiter in self.close(key) {
            self.restore(waiter, digest);
        }
    }

    /// Decides what becomes of a job after a lease of it ended with no answer.
    pub(super) fn retry_or_fail(&mut self, key: Key) {
        let Some(job) = self.jobs.get_mut(&key).filter(|job| job.is_unattended()) else {
            return;
        };
        if job.waiters.is_empty() {
            self.close(key);
        } else if job.strikes >= FATAL_STRIKES {
            let why = format!("{FATAL_STRIKES} workers were lost while they ran this command");
            self.fail(key, Failure::Broken(why), 0.0, |_, _| true);
        } else {
            self.judge_failure(key);
            self.enqueue(key);
        }
    }

    /// Fails the waiters for which another attempt could do no better than the one that failed.
    fn judge_failure(&mut self, key: Key) {
        let Some(job) = self.jobs.get_mut(&key) else { return };
        let Some(last) = job.last_failure.as_mut().filter(|last| !last.judged) else { return };
        last.judged = true;
        let (failure, seconds, tried) = (last.failure.clone(), last.seconds, last.limits);
        match failure {
            Failure::Exceeded { limit: Limit::Time, .. } => {
                self.fail(key, failure, seconds, |_, limits| !exceeds(limits.timeout, tried.timeout));
            }
            Failure::Exceeded { limit: Limit::Memory, .. } => {
                let had = tried.max_memory.unwrap_or(u64::MAX).min(last.worker_memory);
                job.outgrew = Some(had);
                let larger = self.workers.has_larger_than(had, &job.spec.job);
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
        for waiter in self.remove_waiters(key, whom) {
            self.finish(waiter, Conclusion::Failed { failure: failure.clone(), seconds });
        }
    }

    /// Takes some waiters from a job, and closes the job if they were the last.
    pub(super) fn remove_waiters(&mut self, key: Key, whom: impl Fn(Waiter, Limits) -> bool) -> Vec<Waiter> {
        let Some(job) = self.jobs.get_mut(&key) else { return Vec::new() };
        let limits = |waiter: &Waiter| self.runs.get(&waiter.run).map(|run| run.limits).unwrap_or_default();
        let parted = job.waiters.extract_if(.., |waiter| whom(*waiter, limits(waiter))).collect();
        if job.waiters.is_empty() {
            self.close(key);
        }
        parted
    }

    /// Gives every waiter the result. If it has just been computed, in `seconds`, that counts for the first of them.
    pub(super) fn conclude(
        &mut self,
        key: Key,
        result: JobResult,
        mut seconds: Option<f64>,
        voucher: Option<String>,
    ) {
        let record_key = self.jobs.get(&key).map_or(key, |job| job.spec.record_key(key));
        for waiter in self.close(key) {
            let done = Conclusion::Done {
                key: record_key,
                result: result.clone(),
                cached: seconds.is_none(),
                seconds: seconds.take().unwrap_or(0.0),
                vouchers: voucher.iter().cloned().collect(),
            };
            self.finish(waiter, done);
        }
    }

    /// Forgets a job, stops its leases, its check and its steps, and gives its waiters.
    pub(super) fn close(&mut self, key: Key) -> Vec<Waiter> {
        self.revoke_all(key);
        let Some(job) = self.jobs.remove(&key) else { return Vec::new() };
        self.actions.extend(job.check.map(|check| Action::CancelCheck(check.number)));
        for step in job.steps.into_values() {
            if let StepState::Offered(waiter) = step {
                self.withdraw(waiter.run);
            }
        }
        job.waiters
    }

    pub(super) fn revoke_all(&mut self, key: Key) {
        while let Some(&(worker, number)) = self.jobs.get(&key).and_then(|job| job.leases.last()) {
            self.revoke(worker, number);
        }
    }

    pub(super) fn revoke(&mut self, worker: WorkerId, number: u64) {
        if self.release(worker, number).is_some() {
            self.actions.push_back(Action::Revoke(worker, number));
        }
    }

    /// Takes a lease from its worker, its job and its run.
    pub(super) fn release(&mut self, worker: WorkerId, number: u64) -> Option<Lease> {
        let lease = self.workers.take_lease(worker, number, self.now)?;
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
        if job.is_constrained() {
            self.constrained.push(key);
        } else {
            for waiter in job.waiters.clone() {
                self.enqueue_for(waiter);
            }
        }
    }

    fn enqueue_for(&mut self, waiter: Waiter) {
        if let Some(run) = self.runs.get_mut(&waiter.run) {
            run.queue.push((run.dag.ranks[waiter.node as usize], Reverse(waiter.node)));
        }
    }

    fn note_cost(&mut self, lease: &Lease, seconds: f64) {
        let Some(run) = lease.payer.and_then(|run| self.runs.get_mut(&run)) else { return };
        let cost = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        run.usual_cost =
            Some(run.usual_cost.map_or(cost, |usual| (usual - usual / 8).saturating_add(cost / 8)));
    }
}
