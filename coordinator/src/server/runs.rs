//! The `Runs` service: takes a client's DAG, and shows the coordinator's state.

use filbert_proto::v1::{self, runs_server::Runs};
use filbert_store::Store;
use prost::Message;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Role, require};
use super::admission::Admission;
use super::hub::{Command, Hub};
use super::{blocking, next_message, require_same_semantics};
use crate::Limits;
use crate::scheduler::{Plan, Step};

pub(super) struct Service {
    hub: Hub,
    store: Store,
    admission: Admission,
}

impl Service {
    pub(super) fn new(hub: Hub, store: Store) -> Self {
        Self { hub, store, admission: Admission::default() }
    }
}

#[tonic::async_trait]
impl Runs for Service {
    /// The queue bounds this stream too: it has at most two events for each node.
    type SubmitStream = UnboundedReceiverStream<Result<v1::SubmitResponse, Status>>;

    async fn submit(
        &self,
        request: Request<Streaming<v1::SubmitRequest>>,
    ) -> Result<Response<Self::SubmitStream>, Status> {
        require(&request, Role::Submit)?;
        let mut ticket = self.admission.admit()?;
        let mut messages = request.into_inner();
        let first = next_message(&mut messages)
            .await?
            .ok_or_else(|| Status::invalid_argument("the request is empty"))?;
        require_same_semantics("client", first.semantics_version)?;
        let limits = Limits::decode(first.limits)?;

        let (mut steps, mut next) = (Vec::new(), Some(first));
        while let Some(message) = next {
            ticket.grow(message.nodes.len(), message.encoded_len())?;
            let store = self.store.clone();
            let decode = move |node: &v1::Node| {
                let mut step = Step::decode(node)?;
                step.recall_cost(&store);
                Ok(step)
            };
            if !message.nodes.is_empty() {
                steps.extend(
                    blocking(move || message.nodes.iter().map(decode).collect::<Result<Vec<_>, _>>()).await?,
                );
            }
            next = next_message(&mut messages).await?;
        }
        let plan = blocking(|| Plan::new(steps).map_err(|error| Status::invalid_argument(error.to_string())))
            .await?;
        let (events, stream) = mpsc::unbounded_channel();
        self.hub.send(Command::Submit { plan, limits, events, ticket })?;
        Ok(Response::new(stream.into()))
    }

    async fn status(
        &self,
        request: Request<v1::StatusRequest>,
    ) -> Result<Response<v1::StatusResponse>, Status> {
        require(&request, Role::Read)?;
        self.hub.ask(Command::Status).await.map(Response::new)
    }
}
