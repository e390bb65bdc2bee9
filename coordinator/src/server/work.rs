//! The `Work` service: decodes what each worker says. The hub answers on the same stream.

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1::lease_request::Kind;
use filbert_proto::v1::{self, completion, work_server::Work};
use filbert_proto::{Wire, duration};
use filbert_prover::{Answer, Failure, Key, Value};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Role, require};
use super::hub::{Command, Completion, Hub};
use super::{next_message, require_same_semantics};
use crate::scheduler::{Ending, Order, WorkerId, WorkerSpec};
use crate::wire::tidy;

const MOST_CORES: u32 = 4096;

pub(super) struct Service {
    hub: Hub,
}

impl Service {
    pub(super) fn new(hub: Hub) -> Self {
        Self { hub }
    }
}

#[tonic::async_trait]
impl Work for Service {
    /// The scheduler bounds this stream, by the number of leases that a worker may hold.
    type LeaseStream = UnboundedReceiverStream<Result<v1::LeaseResponse, Status>>;

    async fn lease(
        &self,
        request: Request<Streaming<v1::LeaseRequest>>,
    ) -> Result<Response<Self::LeaseStream>, Status> {
        require(&request, Role::Work)?;
        let mut messages = request.into_inner();
        let Some(Kind::Hello(hello)) = next_message(&mut messages).await?.and_then(|message| message.kind)
        else {
            return Err(Status::invalid_argument("a worker's first message must be a Hello"));
        };
        require_same_semantics("worker", hello.semantics_version)?;
        let spec = WorkerSpec {
            name: tidy(&hello.name),
            cores: hello.cores.min(MOST_CORES) as usize,
            memory: hello.memory_bytes,
            first_lease: hello.first_lease,
        };
        let carried = hello.carried.into_iter().map(|carried| {
            Ok((Order::decode(&carried.assignment.unwrap_or_default())?, duration(carried.age_seconds)?))
        });
        let carried = carried.collect::<Result<_, Status>>()?;

        let (orders, stream) = mpsc::unbounded_channel();
        let hub = self.hub.clone();
        // A task of its own, since a handler is dropped when its caller leaves, and the hub must hear of that.
        tokio::spawn(async move {
            let complaints = orders.downgrade();
            let Ok(worker) = hub.ask(|id| Command::Join { spec, carried, orders, id }).await else { return };
            if let Err(status) = listen(&hub, worker, messages).await
                && let Some(orders) = complaints.upgrade()
            {
                _ = orders.send(Err(status));
            }
            _ = hub.send(Command::Leave(worker));
        });
        Ok(Response::new(stream.into()))
    }
}

async fn listen(
    hub: &Hub,
    worker: WorkerId,
    mut messages: Streaming<v1::LeaseRequest>,
) -> Result<(), Status> {
    while let Some(message) = messages.message().await? {
        match message.kind {
            Some(Kind::Heartbeat(v1::Heartbeat { draining, evicted })) => {
                let evicted =
                    evicted.iter().map(|digest| Digest::from_wire(digest)).collect::<Result<_, _>>()?;
                hub.send(Command::Heartbeat { worker, draining, evicted })?;
            }
            Some(Kind::Completions(v1::Completions { completions })) => {
                hub.send(Command::Complete(
                    worker,
                    completions.into_iter().map(decode).collect::<Result<_, _>>()?,
                ))?;
            }
            Some(Kind::Hello(_)) => return Err(Status::invalid_argument("a worker says Hello once")),
            None => {}
        }
    }
    Ok(())
}

fn decode(completion: v1::Completion) -> Result<Completion, Status> {
    let ending =
        match completion.ending.ok_or_else(|| Status::invalid_argument("a completion has no ending"))? {
            completion::Ending::Answer(bytes) => Ending::Answered(Answer::from_wire(&bytes)?),
            completion::Ending::Failure(bytes) => Ending::Failed(Failure::from_wire(&bytes)?),
            completion::Ending::LostInput(digest) => Ending::InputLost(Digest::from_wire(&digest)?),
        };
    let artifact = match ending {
        Ending::Answered(Answer { value: Value::Automaton { digest, .. }, .. })
            if !completion.blob.is_empty() =>
        {
            Some(Artifact::from_known_bytes(&completion.blob, digest).map_err(super::blobs::refusal)?)
        }
        _ => None,
    };
    let (key, seconds) = (Key::from_wire(&completion.key)?, duration(completion.seconds)?.as_secs_f64());
    let lemma =
        |lemma: &v1::ProvedLemma| Ok((Key::from_wire(&lemma.key)?, Answer::from_wire(&lemma.answer)?));
    let lemmas = completion.lemmas.iter().map(lemma).collect::<Result<_, Status>>()?;
    Ok(Completion { lease: completion.lease, key, ending, artifact, seconds, lemmas })
}
