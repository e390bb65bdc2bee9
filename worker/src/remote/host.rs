//! The coordinator, as the job of one lease sees it: the source of its inputs, and the keeper of its costly steps.
//!
//! A job goes on while the coordinator is away. It then computes every step itself, and records them when it can.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_proto::v1::steps_client::StepsClient;
use filbert_proto::{Connection, Wire, is_transient, v1};
use filbert_prover::{Claim, Key, Outcome, Subtask, Subtasks, Task};
use tonic::{Code, Status};
use tracing::debug;

use super::downloads::Downloads;
use crate::job::{JobHost, TakenSteps};

/// The name that a filter such as `RUST_LOG` knows a worker's events by.
pub(super) const TARGET: &str = "filbert_worker";

/// A job waits this long for an answer about a step.
const PATIENCE: Duration = Duration::from_secs(5);
/// After waiting in vain it asks nothing for this long, so that a silent coordinator slows it only a little.
const REST: Duration = Duration::from_secs(30);
/// A job that waits for a step on another worker goes on waiting through this long a break.
const LONGEST_BREAK: Duration = Duration::from_secs(60);
/// A job waits this long for a step to be written. The rest of the upload goes on beside it.
const PATIENCE_WITH_UPLOADS: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_secs(1);

pub(super) struct RemoteHost {
    lease: v1::StepLease,
    /// Whether it races another lease with a fixed strategy.
    is_rival: bool,
    downloads: Arc<Downloads>,
    cancel: Cancel,
    pub(super) taken: TakenSteps,
    /// Set when the job has ended, and so no step of it would be taken any more.
    has_ended: Arc<AtomicBool>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    resting_until: Option<Instant>,
    /// The step that was last said to be running elsewhere, and when.
    awaited: Option<(Key, Instant)>,
}

impl RemoteHost {
    pub(super) fn new(
        lease: v1::StepLease,
        is_rival: bool,
        downloads: Arc<Downloads>,
        cancel: Cancel,
    ) -> Self {
        let (taken, has_ended, state) = Default::default();
        Self { lease, is_rival, downloads, cancel, taken, has_ended, state }
    }

    /// Tries once. `None` if the coordinator is away or refuses.
    fn ask<T: Send + 'static, F: Future<Output = Result<T, Status>> + Send + 'static>(
        &self,
        patience: Duration,
        call: impl FnOnce(Connection) -> F,
    ) -> Option<T> {
        if self.state().resting_until.is_some_and(|end| Instant::now() < end) {
            return None;
        }
        let call = call(self.downloads.connection().clone());
        let reply = self
            .downloads
            .wait_for(&self.cancel, async move { Some(tokio::time::timeout(patience, call).await) })?;
        reply.inspect_err(|_| self.state().resting_until = Some(Instant::now() + REST)).ok()?.ok()
    }

    fn take(&self, key: Key, digest: &[u8]) -> Option<Artifact> {
        let digest = Digest::from_wire(digest).ok()?;
        let artifact =
            Artifact::truth_of_digest(digest).or_else(|| self.downloads.step(digest, &self.cancel))?;
        debug!(target: TARGET, lease = self.lease.number, "step {key:.12} is taken from the store");
        self.taken.add(key);
        Some(artifact)
    }

    fn change_offers(&self, subtasks: &[Subtask], withdrawn: Option<Key>) {
        let request = v1::OfferStepsRequest {
            lease: Some(self.lease),
            tasks: subtasks.iter().map(|subtask| subtask.task.to_wire()).collect(),
            withdrawn: withdrawn.iter().map(Wire::to_wire).collect(),
        };
        let inputs: Vec<_> = subtasks.iter().flat_map(|subtask| subtask.inputs.clone()).collect();
        self.ask(PATIENCE_WITH_UPLOADS, |connection| async move {
            upload_missing(&connection, &inputs).await?;
            StepsClient::new(connection.service()).offer(request).await
        });
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for RemoteHost {
    fn drop(&mut self) {
        self.has_ended.store(true, Relaxed);
    }
}

impl JobHost for RemoteHost {
    fn input(&self, digest: Digest) -> Option<Artifact> {
        self.downloads.input(digest, &self.cancel)
    }
}

impl Subtasks for RemoteHost {
    fn find(&self, task: &Task) -> Option<Artifact> {
        let key = task.key();
        let digest = self.ask(PATIENCE, |connection| async move { connection.find_step(key).await })??;
        self.take(key, digest.as_bytes())
    }

    /// It returns when the step is on record, so that the end of the job or of this process cannot overtake it.
    fn finished(&self, subtask: &Subtask, outcome: &Outcome, seconds: f64) {
        let (key, lease) = (subtask.task.key(), self.lease);
        debug!(target: TARGET, lease = lease.number, seconds, "step {key:.12} is computed");
        outcome.artifact.iter().for_each(|made| self.downloads.keep(made));
        let request = v1::RecordStepRequest {
            lease: Some(lease),
            task: subtask.task.to_wire(),
            answer: outcome.answer.to_wire(),
            seconds,
            steps_taken: self.taken.keys().iter().map(Wire::to_wire).collect(),
        };
        let automata: Vec<_> = subtask.inputs.iter().chain(&outcome.artifact).cloned().collect();
        let (connection, has_ended) = (self.downloads.connection().clone(), self.has_ended.clone());
        let (first_try, tried) = tokio::sync::oneshot::channel::<()>();
        self.downloads.runtime().spawn(async move {
            let mut first_try = Some(first_try);
            loop {
                match record(&connection, &automata, &request).await {
                    Ok(()) => {
                        return debug!(target: TARGET, lease = lease.number, "step {key:.12} is on record");
                    }
                    // A coordinator that has just restarted does not know the lease yet.
                    Err(status) if is_transient(&status) || status.code() == Code::FailedPrecondition => {}
                    Err(status) => {
                        return debug!(target: TARGET, "step {key:.12} is refused: {}", status.message());
                    }
                }
                first_try.take();
                tokio::time::sleep(RETRY).await;
                if has_ended.load(Relaxed) {
                    return;
                }
            }
        });
        self.ask(PATIENCE_WITH_UPLOADS, |_| async move { Ok(tried.await) });
    }

    fn claim(&self, task: &Task) -> Claim {
        let key = task.key();
        let request = v1::ClaimStepRequest { lease: Some(self.lease), key: key.to_wire() };
        let claim = |connection: Connection| async move {
            StepsClient::new(connection.service()).claim(request).await
        };
        match self.ask(PATIENCE, claim).map(tonic::Response::into_inner) {
            Some(v1::ClaimStepResponse { digest: Some(digest), .. }) => {
                self.take(key, &digest).map_or(Claim::Granted, Claim::Known)
            }
            Some(v1::ClaimStepResponse { running: true, .. }) => {
                self.state().awaited = Some((key, Instant::now()));
                Claim::Running
            }
            None if self
                .state()
                .awaited
                .is_some_and(|(step, at)| step == key && at.elapsed() < LONGEST_BREAK) =>
            {
                Claim::Running
            }
            _ => Claim::Granted,
        }
    }

    fn takes_offers(&self) -> bool {
        !self.is_rival
    }

    fn offer(&self, subtasks: &[Subtask]) {
        self.change_offers(subtasks, None);
    }

    fn withdraw(&self, task: &Task) {
        self.change_offers(&[], Some(task.key()));
    }
}

async fn record(
    connection: &Connection,
    automata: &[Artifact],
    request: &v1::RecordStepRequest,
) -> Result<(), Status> {
    upload_missing(connection, automata).await?;
    StepsClient::new(connection.service()).record(request.clone()).await.map(drop)
}

async fn upload_missing(connection: &Connection, automata: &[Artifact]) -> Result<(), Status> {
    let digests: Vec<_> = automata.iter().map(Artifact::digest).collect();
    let mut missing = connection.find_missing(&digests).await?;
    for artifact in automata {
        if missing.extract_if(.., |digest| *digest == artifact.digest()).count() > 0 {
            connection.upload(artifact).await?;
        }
    }
    Ok(())
}
