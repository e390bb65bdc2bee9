//! The `Steps` service, by which a running job finds, claims, offers and records its costly steps.

use filbert_automata::Digest;
use filbert_proto::v1::{self, steps_server::Steps};
use filbert_proto::{Wire, duration};
use filbert_prover::{Answer, Key, Task};
use filbert_store::Store;
use prost::bytes::Bytes;
use tonic::{Request, Response, Status};

use super::access::{Role, require};
use super::calls::blocking;
use super::driver::SchedulerHandle;
use super::messages::Command;
use crate::scheduler::{JobSpec, KnownResult, ProcessId, Record, Scheduler, StepReply, WorkerId};

pub(super) struct Service {
    scheduler: SchedulerHandle,
    store: Store,
}

impl Service {
    pub(super) fn new(scheduler: SchedulerHandle, store: Store) -> Self {
        Self { scheduler, store }
    }

    /// Runs `event` on the scheduler's thread, with the worker and the number of the lease.
    async fn tell<T: Send + 'static>(
        &self,
        lease: Option<v1::StepLease>,
        event: impl FnOnce(&mut Scheduler, WorkerId, u64) -> Option<T> + Send + 'static,
    ) -> Result<T, Status> {
        let v1::StepLease { process, number } = lease.unwrap_or_default();
        let reply = self.scheduler.ask(|reply| {
            let event = move |scheduler: &mut Scheduler, worker: Option<WorkerId>| {
                _ = reply.send(worker.and_then(|worker| event(scheduler, worker, number)));
            };
            Command::OfProcess(ProcessId(process), Box::new(event))
        });
        reply
            .await?
            .ok_or_else(|| Status::failed_precondition("the worker holds no such lease of a job with steps"))
    }

    async fn look_up(&self, key: Key) -> Result<Option<Digest>, Status> {
        let store = self.store.clone();
        blocking(move || Ok(store.lookup(key).and_then(|hit| KnownResult::from(hit).digest_for_step()))).await
    }
}

pub(super) fn decode_keys(keys: &[Bytes]) -> Result<Vec<Key>, Status> {
    keys.iter().map(|key| Key::from_wire(key)).collect()
}

#[tonic::async_trait]
impl Steps for Service {
    async fn find(
        &self,
        request: Request<v1::FindStepRequest>,
    ) -> Result<Response<v1::FindStepResponse>, Status> {
        require(&request, Role::Work)?;
        let digest = self.look_up(Key::from_wire(&request.get_ref().key)?).await?;
        Ok(Response::new(v1::FindStepResponse { digest: digest.as_ref().map(Wire::to_wire) }))
    }

    async fn claim(
        &self,
        request: Request<v1::ClaimStepRequest>,
    ) -> Result<Response<v1::ClaimStepResponse>, Status> {
        require(&request, Role::Work)?;
        let (lease, key) = (request.get_ref().lease, Key::from_wire(&request.get_ref().key)?);
        let reply =
            self.tell(lease, move |scheduler, worker, number| scheduler.claim_step(worker, number, key));
        let (digest, running) = match reply.await? {
            StepReply::Known(digest) => (Some(digest), false),
            StepReply::Running => (None, true),
            StepReply::Granted => (self.look_up(key).await?, false),
        };
        Ok(Response::new(v1::ClaimStepResponse { digest: digest.as_ref().map(Wire::to_wire), running }))
    }

    async fn offer(
        &self,
        request: Request<v1::OfferStepsRequest>,
    ) -> Result<Response<v1::OfferStepsResponse>, Status> {
        require(&request, Role::Work)?;
        let v1::OfferStepsRequest { lease, tasks, withdrawn } = request.into_inner();
        let decode = move || tasks.iter().map(|task| Task::from_wire(task).map(JobSpec::from)).collect();
        let (steps, withdrawn): (Vec<_>, _) = (blocking(decode).await?, decode_keys(&withdrawn)?);
        let change = move |scheduler: &mut Scheduler, worker, number| {
            withdrawn.into_iter().for_each(|step| scheduler.withdraw_step(worker, number, step));
            scheduler.offer_steps(worker, number, steps);
            Some(v1::OfferStepsResponse {})
        };
        self.tell(lease, change).await.map(Response::new)
    }

    async fn record(
        &self,
        request: Request<v1::RecordStepRequest>,
    ) -> Result<Response<v1::RecordStepResponse>, Status> {
        require(&request, Role::Work)?;
        let v1::RecordStepRequest { lease, task, answer, seconds, steps_taken } = request.into_inner();
        let (task, answer) = (Task::from_wire(&task)?, Answer::from_wire(&answer)?);
        let (seconds, taken) = (duration(seconds)?.as_secs_f64(), decode_keys(&steps_taken)?);
        let digest =
            answer.value.digest().ok_or_else(|| Status::invalid_argument("a step has no automaton"))?;
        let (key, store) = (task.key(), self.store.clone());
        if !blocking(move || Ok(store.contains(digest))).await? {
            return Err(Status::not_found(format!("the automaton {digest:.12} is not in the store")));
        }
        let finish = move |scheduler: &mut Scheduler, worker, number| {
            scheduler.finish_step(worker, number, key, digest)
        };
        let (worker, store) = (self.tell(lease, finish).await?, self.store.clone());
        blocking(move || {
            Record::of_step(task, answer, seconds, Some(worker), taken).put(&store);
            store.flush();
            Ok(Response::new(v1::RecordStepResponse {}))
        })
        .await
    }
}
