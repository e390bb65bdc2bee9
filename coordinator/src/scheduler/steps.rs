//! The costly steps of running jobs, shared by work stealing.
//!
//! A job, the *whole*, offers steps that it expects to need. They become a run with no client, which gets only cores that
//! no command wants. When the whole comes to a step it *claims* it: it takes the answer, waits for the worker that is
//! computing it, or computes it itself. So a step that fails, or that nobody takes, costs the whole nothing.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Job, Key};
use rustc_hash::FxHashSet;

use super::interface::{JobSpec, StepReply, WorkerId};
use super::job_state::StepState;
use super::run_state::Waiter;
use super::state::Scheduler;
use super::workers::Lease;
use crate::dag::{Dag, DagInput, DagNode};
use crate::events::Conclusion;
use crate::runner::Limits;

/// Long enough that a step never waits behind another job of its worker.
const ASSUMED_COST: Duration = Duration::from_secs(1);
const LABEL_SUFFIX: &str = " (step)";

impl Scheduler {
    /// The lease, if the worker holds it and its job may have steps. A step has no certificate, so it is believed
    /// only where the job's own answer would be.
    fn lease_with_steps(&self, worker: WorkerId, number: u64) -> Option<&Lease> {
        let lease = self.workers.get(worker)?.leases.iter().find(|lease| lease.number == number)?;
        matches!(*self.jobs.get(&lease.key)?.spec.job, Job::Compute(_)).then_some(lease)
    }

    /// Queues the steps that are new to the leased job, in this order. A rival strategy shares no work.
    pub(crate) fn offer_steps(&mut self, worker: WorkerId, number: u64, steps: Vec<JobSpec>) {
        if let Some(lease) = self.lease_with_steps(worker, number).filter(|lease| lease.strategy == 0) {
            self.await_steps(lease.key, lease.limits, steps);
        }
    }

    /// The leased job does not need a step that it has offered.
    pub(crate) fn withdraw_step(&mut self, worker: WorkerId, number: u64, step: Key) {
        if let Some(lease) = self.lease_with_steps(worker, number).filter(|lease| lease.strategy == 0) {
            self.end_offer(lease.key, step);
        }
    }

    /// The leased job is about to compute `step`. `None` if there is no such lease.
    pub(crate) fn claim_step(&mut self, worker: WorkerId, number: u64, step: Key) -> Option<StepReply> {
        let &Lease { key: whole, limits, strategy, .. } = self.lease_with_steps(worker, number)?;
        if let Some(&StepState::Finished(digest)) = self.jobs[&whole].steps.get(&step) {
            return Some(StepReply::Known(digest));
        }
        if strategy != 0 {
            return Some(StepReply::Granted);
        }
        if self.is_under_way(step) {
            // It may be a command, a step of another job, or one that was offered before the coordinator restarted.
            self.await_steps(whole, limits, vec![self.jobs[&step].spec.clone()]);
            if let Some(StepState::Offered(_)) = self.jobs[&whole].steps.get(&step) {
                return Some(StepReply::Running);
            }
        }
        self.end_offer(whole, step);
        Some(StepReply::Granted)
    }

    /// The leased job has computed `step`. Gives the worker's name if the step may go on record.
    pub(crate) fn finish_step(
        &mut self,
        worker: WorkerId,
        number: u64,
        step: Key,
        digest: Digest,
    ) -> Option<String> {
        let whole = self.lease_with_steps(worker, number)?.key;
        self.end_offer(whole, step);
        self.note_finished(whole, step, digest);
        Some(self.workers.get(worker)?.spec.name.clone())
    }

    /// The answer of the leased job is going to rest on these steps.
    pub(crate) fn note_steps_taken(&mut self, worker: WorkerId, number: u64, steps: Vec<Key>) {
        let whole = self.lease_with_steps(worker, number).map(|lease| lease.key);
        whole
            .and_then(|whole| self.jobs.get_mut(&whole))
            .into_iter()
            .for_each(|job| job.steps_taken.extend(&steps));
    }

    /// Whether the job will end without waiting for a core, which the one that asks may be holding.
    fn is_under_way(&self, key: Key) -> bool {
        let has_started = |&(worker, number): &(WorkerId, u64)| {
            let mut leases = self.workers.get(worker).into_iter().flat_map(|worker| &worker.leases);
            leases.any(|lease| lease.number == number && lease.started.is_some())
        };
        self.jobs.get(&key).is_some_and(|job| {
            !job.is_queued() && (job.leases.is_empty() || job.leases.iter().any(has_started))
        })
    }

    fn await_steps(&mut self, whole: Key, limits: Limits, steps: Vec<JobSpec>) {
        let job = &self.jobs[&whole];
        // A job that waited for one that waits for it would never end.
        let mut excluded = self.with_those_that_await(whole);
        let keyed = steps.into_iter().map(|step| (step.key(), step));
        let (keys, steps): (Vec<_>, Vec<_>) =
            keyed.filter(|(key, _)| !job.steps.contains_key(key) && excluded.insert(*key)).unzip();
        if steps.is_empty() {
            return;
        }
        let runs = job.waiters.iter().filter_map(|waiter| Some((self.runs.get(&waiter.run)?, waiter.node)));
        let (priority, label) = runs
            .map(|(run, node)| (run.priority, run.dag.nodes[node as usize].label.as_str()))
            .max_by_key(|&(priority, _)| priority)
            .unwrap_or_default();
        let label = format!("{}{LABEL_SUFFIX}", label.trim_end_matches(LABEL_SUFFIX));
        let node = |JobSpec { job, inputs }| DagNode {
            job,
            inputs: inputs.into_iter().map(DagInput::Stored).collect(),
            label: label.clone(),
            cost: Some(ASSUMED_COST),
        };
        let dag = Dag::new(steps.into_iter().map(node).collect()).expect("no step reads another");
        let id = self.add_run(Arc::new(dag), limits, Some(whole));
        self.prioritize(id, priority);
        let offers =
            keys.into_iter().zip(0..).map(|(key, node)| (key, StepState::Offered(Waiter { run: id, node })));
        self.jobs.entry(whole).and_modify(|job| job.steps.extend(offers));
        self.start_run(id);
    }

    /// The job and each of which it is a step, directly or not.
    fn with_those_that_await(&self, key: Key) -> FxHashSet<Key> {
        let (mut found, mut pending) = (FxHashSet::from_iter([key]), vec![key]);
        while let Some(key) = pending.pop() {
            let waiters = self.jobs.get(&key).into_iter().flat_map(|job| &job.waiters);
            let wholes = waiters.filter_map(|waiter| self.runs.get(&waiter.run)?.whole);
            pending.extend(wholes.filter(|&whole| found.insert(whole)));
        }
        found
    }

    /// Stops the step's job, unless something else waits for it.
    fn end_offer(&mut self, whole: Key, step: Key) {
        let Some(job) = self.jobs.get_mut(&whole) else { return };
        if let Some(&StepState::Offered(waiter)) = job.steps.get(&step) {
            job.steps.remove(&step);
            self.retire(waiter);
            self.remove_waiters(step, |other, _| other == waiter);
        }
    }

    /// The job of an offered step has ended. An answer on another signer's word is not taken, since that of the whole
    /// would then rest on that word without saying so.
    pub(super) fn conclude_offer(&mut self, whole: Key, waiter: Waiter, conclusion: Conclusion) {
        self.retire(waiter);
        if let Conclusion::Done { key, result, vouchers, .. } = conclusion
            && let Some(digest) = result.answer().and_then(|answer| answer.value.digest())
            && vouchers.is_empty()
        {
            return self.note_finished(whole, key, digest);
        }
        let steps = self.jobs.get_mut(&whole).into_iter().flat_map(|job| job.steps.values_mut());
        steps
            .filter(|state| **state == StepState::Offered(waiter))
            .for_each(|state| *state = StepState::Failed);
    }

    /// A job that gets further is not what kills its workers, so it may outlast any number of them.
    fn note_finished(&mut self, whole: Key, step: Key, digest: Digest) {
        let Some(job) = self.jobs.get_mut(&whole) else { return };
        let before = job.steps.insert(step, StepState::Finished(digest));
        if !matches!(before, Some(StepState::Finished(_))) && std::mem::take(&mut job.strikes) > 0 {
            // With no strike, it may belong in another queue.
            self.constrained.retain(|&other| other != whole);
            self.retry_or_fail(whole);
        }
    }

    /// Ends a node of a run of steps, and the run with its last.
    fn retire(&mut self, waiter: Waiter) {
        let Some(run) = self.runs.get_mut(&waiter.run) else { return };
        run.nodes[waiter.node as usize].job = None;
        run.unfinished -= 1;
        if run.unfinished == 0 {
            self.runs.remove(&waiter.run);
        }
    }
}
