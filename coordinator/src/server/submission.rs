//! Takes a client's DAG and opens the stream of its events, for the `Jobs` and the `Runs` service alike.

use std::sync::Arc;

use filbert_proto::v1;
use filbert_store::Store;
use tokio::sync::mpsc::{self, UnboundedSender};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Role, require};
use super::admission::{Admission, Ticket};
use super::calls::{Responses, blocking, long_lived, next_message, require_same_semantics};
use super::driver::SchedulerHandle;
use super::messages::{ClientStream, Command};
use crate::dag::{Dag, DagNode};
use crate::events::RunEvent;
use crate::runner::Limits;

/// The request message of a call that submits a DAG.
pub(super) trait SubmitMessage: prost::Message + 'static {
    type Response: Default + Send + 'static;

    /// The semantics version and the limits.
    fn header(&self) -> (u32, Option<v1::Limits>);
    fn priority(&self) -> i32;
    fn node_count(&self) -> usize;
    fn decode_nodes(&self) -> Result<Vec<DagNode>, Status>;
    fn encode_events(events: Vec<RunEvent>) -> Vec<Self::Response>;
}

/// Admission bounds it, since a run has at most two events for each node.
pub(super) type EventStream<M> = Responses<<M as SubmitMessage>::Response>;

struct Client<M: SubmitMessage>(UnboundedSender<Result<M::Response, Status>>);

impl<M: SubmitMessage> ClientStream for Client<M> {
    fn tell(&self, events: Result<Vec<RunEvent>, Status>) {
        match events {
            Ok(events) => {
                M::encode_events(events).into_iter().for_each(|response| _ = self.0.send(Ok(response)))
            }
            Err(status) => _ = self.0.send(Err(status)),
        }
    }

    fn has_left(&self) -> bool {
        self.0.is_closed()
    }
}

#[derive(Clone)]
pub(super) struct Submissions {
    scheduler: SchedulerHandle,
    store: Store,
    admission: Admission,
}

impl Submissions {
    pub(super) fn new(scheduler: SchedulerHandle, store: Store) -> Self {
        Self { scheduler, store, admission: Admission::default() }
    }

    /// Room in the queue for one more run.
    pub(super) fn admit(&self) -> Result<Ticket, Status> {
        self.admission.admit()
    }

    pub(super) async fn take<M: SubmitMessage>(
        &self,
        request: Request<Streaming<M>>,
    ) -> Result<Response<EventStream<M>>, Status> {
        let caller = require(&request, Role::Submit)?;
        let mut ticket = self.admit()?;
        let mut messages = request.into_inner();
        let first = next_message(&mut messages)
            .await?
            .ok_or_else(|| Status::invalid_argument("the request is empty"))?;
        let (version, limits) = first.header();
        require_same_semantics("client", version)?;
        let (limits, priority) = (Limits::decode(limits)?, first.priority());

        let (mut nodes, mut next) = (Vec::new(), Some(first));
        while let Some(message) = next {
            ticket.grow(message.node_count(), message.encoded_len())?;
            if message.node_count() > 0 {
                let store = self.store.clone();
                let decode = move || {
                    let mut nodes = message.decode_nodes()?;
                    nodes.iter_mut().for_each(|node| node.recall_cost(&store));
                    Ok(nodes)
                };
                nodes.extend(blocking(decode).await?);
            }
            next = next_message(&mut messages).await?;
        }
        let dag =
            blocking(|| Dag::new(nodes).map_err(|error| Status::invalid_argument(error.to_string()))).await?;
        let (events, stream) = mpsc::unbounded_channel();
        self.scheduler.send(Command::Submit {
            dag,
            limits,
            priority,
            client: Arc::new(Client::<M>(events)),
            ticket,
        })?;
        Ok(Response::new(long_lived(caller, UnboundedReceiverStream::new(stream))))
    }
}
