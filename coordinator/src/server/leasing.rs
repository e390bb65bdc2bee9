//! One connection of a worker, for the `Jobs` and the `Work` service alike.
//!
//! One task decodes what the worker says for the scheduler's thread. Another encodes that thread's orders, and reads
//! from the store what goes with them.

use std::time::Duration;

use filbert_automata::{Artifact, Digest};
use filbert_proto::{Wire, v1};
use filbert_store::Store;
use prost::bytes::Bytes;
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Caller, Role, require};
use super::blobs::refusal;
use super::calls::{Responses, blocking, long_lived, next_message, require_same_semantics};
use super::driver::SchedulerHandle;
use super::messages::{Command, Orders, Report};
use crate::scheduler::{LeaseOrder, ProcessId, WorkerId, WorkerSpec};
use crate::wire::tidy;

const MOST_CORES: u32 = 4096;
const MOST_ENCLOSED_INPUTS: usize = 16;

/// The request message of a call that leases work.
pub(super) trait LeaseMessage: Send + 'static {
    type Response: Default + Send + 'static;

    /// `None` is a kind of message from a later release.
    fn decode(self) -> Result<Option<FromWorker>, Status>;

    /// Whether encoding the order reads the store.
    fn reads_store(order: &LeaseOrder) -> bool;

    /// At least one message.
    fn encode(orders: Orders, store: &Store) -> Vec<Self::Response>;
}

pub(super) enum FromWorker {
    /// With the leases that the worker brings from an earlier connection, and their ages.
    Hello(WorkerSpec, Vec<(LeaseOrder, Duration)>),
    Heartbeat(v1::Heartbeat),
    Reports(Vec<Report>),
}

/// The scheduler bounds it, by the number of leases that a worker may hold.
pub(super) type OrderStream<M> = Responses<<M as LeaseMessage>::Response>;

#[derive(Clone)]
pub(super) struct Leasing {
    scheduler: SchedulerHandle,
    store: Store,
}

impl Leasing {
    pub(super) fn new(scheduler: SchedulerHandle, store: Store) -> Self {
        Self { scheduler, store }
    }

    pub(super) async fn serve<M: LeaseMessage>(
        &self,
        request: Request<Streaming<M>>,
    ) -> Result<Response<OrderStream<M>>, Status> {
        let caller = require(&request, Role::Work)?;
        let mut messages = request.into_inner();
        let first = next_message(&mut messages).await?.map(M::decode).transpose()?.flatten();
        let Some(FromWorker::Hello(spec, carried)) = first else {
            return Err(Status::invalid_argument("a worker's first message must be a Hello"));
        };
        let ((orders, unencoded), (encoded, stream)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        tokio::spawn(encode_orders::<M>(unencoded, encoded, self.store.clone()));
        let (scheduler, stream) =
            (self.scheduler.clone(), long_lived(caller.clone(), UnboundedReceiverStream::new(stream)));
        // A task of its own, since a handler is dropped when its caller leaves, and the scheduler must hear of that.
        tokio::spawn(async move {
            let errors = orders.downgrade();
            let Ok(worker) = scheduler.ask(|id| Command::Join { spec, carried, orders, id }).await else {
                return;
            };
            if let Err(status) = listen(&scheduler, &caller, worker, messages).await
                && let Some(orders) = errors.upgrade()
            {
                _ = orders.send(Err(status));
            }
            _ = scheduler.send(Command::Leave(worker));
        });
        Ok(Response::new(stream))
    }

    pub(super) fn take_reports(&self, process: ProcessId, reports: Vec<Report>) -> Result<(), Status> {
        self.scheduler.send(Command::ReportsOf(process, reports))
    }
}

async fn listen<M: LeaseMessage>(
    scheduler: &SchedulerHandle,
    caller: &Caller,
    worker: WorkerId,
    mut messages: Streaming<M>,
) -> Result<(), Status> {
    while let Some(message) = messages.message().await? {
        caller.confirm()?;
        match message.decode()? {
            Some(FromWorker::Heartbeat(v1::Heartbeat { draining, evicted })) => {
                scheduler.send(Command::Heartbeat {
                    worker,
                    draining,
                    evicted: decode_digests(&evicted)?,
                })?;
            }
            Some(FromWorker::Reports(reports)) => scheduler.send(Command::Reports(worker, reports))?,
            Some(FromWorker::Hello(..)) => return Err(Status::invalid_argument("a worker says Hello once")),
            None => {}
        }
    }
    Ok(())
}

async fn encode_orders<M: LeaseMessage>(
    mut unencoded: UnboundedReceiver<Result<Orders, Status>>,
    encoded: UnboundedSender<Result<M::Response, Status>>,
    store: Store,
) {
    while let Some(orders) = unencoded.recv().await {
        let responses = match orders {
            Ok(orders) if orders.leases.iter().any(M::reads_store) => {
                let store = store.clone();
                blocking(move || Ok(M::encode(orders, &store))).await
            }
            orders => orders.map(|orders| M::encode(orders, &store)),
        };
        match responses {
            Ok(responses) => responses.into_iter().for_each(|response| _ = encoded.send(Ok(response))),
            Err(status) => _ = encoded.send(Err(status)),
        }
    }
}

/// It comes first in decoding a greeting, since the rest is in the encoding of the worker's semantics version.
pub(super) fn decode_worker(hello: &v1::Hello, only_operations: bool) -> Result<WorkerSpec, Status> {
    require_same_semantics("worker", hello.semantics_version)?;
    Ok(WorkerSpec {
        // A record must name its worker.
        name: tidy(if hello.name.is_empty() { "unnamed" } else { &hello.name }),
        cores: hello.cores.min(MOST_CORES) as usize,
        memory: hello.memory_bytes,
        first_lease: hello.first_lease,
        only_operations,
        process: None,
    })
}

pub(super) fn decode_digests(digests: &[Bytes]) -> Result<Vec<Digest>, Status> {
    digests.iter().map(|digest| Digest::from_wire(digest)).collect()
}

/// The automaton that came inside a report, which must be the one that the report names.
pub(super) fn decode_blob(blob: &[u8], named: Option<Digest>) -> Result<Option<Artifact>, Status> {
    let digest = named.filter(|_| !blob.is_empty());
    digest.map(|digest| Artifact::from_known_bytes(blob, digest).map_err(refusal)).transpose()
}

/// A few of the order's inputs that are small and new to its worker, which spares the worker a request for each.
pub(super) fn enclosed_inputs(order: &LeaseOrder, store: &Store) -> Vec<Bytes> {
    let small = order.new_inputs.iter().filter_map(|&digest| store.small_artifact_bytes(digest));
    small.take(MOST_ENCLOSED_INPUTS).map(Into::into).collect()
}

/// Splits leases among messages that `message` makes of the released leases, some new ones and the heartbeat's
/// period. The first and the last of these go in the first message.
pub(super) fn split_orders<L: prost::Message, R>(
    Orders { mut released, leases, mut heartbeat_seconds }: Orders,
    encode: impl Fn(&LeaseOrder) -> L,
    message: impl Fn(Vec<u64>, Vec<L>, Option<f64>) -> R,
) -> Vec<R> {
    let mut batches = filbert_proto::batches(leases.iter().map(encode));
    batches.resize_with(batches.len().max(1), Vec::new);
    batches
        .into_iter()
        .map(|leases| message(std::mem::take(&mut released), leases, heartbeat_seconds.take()))
        .collect()
}
