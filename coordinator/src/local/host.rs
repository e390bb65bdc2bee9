//! What one job of a local run reads, and where its costly steps go.

use std::sync::Arc;

use filbert_automata::{Artifact, Digest};
use filbert_prover::{Claim, Key, Outcome, Subtask, Subtasks, Task};
use filbert_worker::{JobHost, TakenSteps};

use super::results::ResultCache;
use crate::scheduler::{Query, Record, Scheduler, StepReply, WorkerId};

/// The driver, as the thread of a job sees it.
pub(super) trait Driver: Send + Sync {
    /// Tells the scheduler something, and carries out what follows.
    fn tell<T>(&self, event: impl FnOnce(&mut Scheduler, WorkerId) -> T) -> T;

    /// Its automaton must be held already.
    fn record(&self, record: Record);

    /// Whether there is a second thread that computes.
    fn has_helpers(&self) -> bool;
}

pub(super) struct LocalHost<D> {
    pub(super) driver: D,
    pub(super) results: Arc<ResultCache>,
    pub(super) lease: u64,
    pub(super) taken: TakenSteps,
}

impl<D: Driver> LocalHost<D> {
    fn take(&self, key: Key, digest: Digest) -> Option<Artifact> {
        self.results.artifact(digest).inspect(|_| self.taken.add(key))
    }

    fn hold_inputs(&self, subtask: &Subtask) {
        subtask.inputs.iter().for_each(|input| self.results.hold_unless_at_hand(input));
    }
}

impl<D: Driver> JobHost for LocalHost<D> {
    fn input(&self, digest: Digest) -> Option<Artifact> {
        self.results.artifact(digest)
    }
}

impl<D: Driver> Subtasks for LocalHost<D> {
    fn find(&self, task: &Task) -> Option<Artifact> {
        let key = task.key();
        self.take(
            key,
            self.results.look_up(Query { job: key, record: key, certified: false })?.digest_for_step()?,
        )
    }

    fn finished(&self, subtask: &Subtask, outcome: &Outcome, seconds: f64) {
        self.hold_inputs(subtask);
        outcome.artifact.iter().for_each(|artifact| self.results.hold(artifact.clone()));
        let (task, answer) = (subtask.task.clone(), outcome.answer.clone());
        let record = Record::of_step(task, answer, seconds, None, self.taken.keys());
        let (key, digest) = (record.key, record.answer.value.digest());
        self.driver.record(record);
        if let Some(digest) = digest {
            self.driver.tell(|scheduler, worker| scheduler.finish_step(worker, self.lease, key, digest));
        }
    }

    fn claim(&self, task: &Task) -> Claim {
        let key = task.key();
        let known = match self.driver.tell(|scheduler, worker| scheduler.claim_step(worker, self.lease, key))
        {
            Some(StepReply::Running) => return Claim::Running,
            Some(StepReply::Known(digest)) => self.take(key, digest),
            Some(StepReply::Granted) | None => self.find(task),
        };
        known.map_or(Claim::Granted, Claim::Known)
    }

    fn takes_offers(&self) -> bool {
        self.driver.has_helpers()
    }

    fn offer(&self, subtasks: &[Subtask]) {
        subtasks.iter().for_each(|subtask| self.hold_inputs(subtask));
        let steps = subtasks.iter().map(|subtask| subtask.task.clone().into()).collect();
        self.driver.tell(|scheduler, worker| scheduler.offer_steps(worker, self.lease, steps));
    }

    fn withdraw(&self, task: &Task) {
        let key = task.key();
        self.driver.tell(|scheduler, worker| scheduler.withdraw_step(worker, self.lease, key));
    }
}
