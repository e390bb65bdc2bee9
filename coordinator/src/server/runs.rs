//! The `Runs` service: shows the coordinator's state, and takes a DAG of operations from a client that does not use
//! the `Jobs` service.

use std::sync::Arc;

use filbert_automata::Digest;
use filbert_proto::v1::{self, event, input, runs_server::Runs};
use filbert_proto::{Wire, batches};
use filbert_prover::{Job, Task};
use filbert_task::graph::NodeResult;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Role, require};
use super::driver::SchedulerHandle;
use super::messages::Command;
use super::submission::{EventStream, Submissions, SubmitMessage};
use crate::dag::{DagInput, DagNode};
use crate::events::RunEvent;
use crate::runner::Event;
use crate::wire::tidy;

pub(super) struct Service {
    submissions: Submissions,
    scheduler: SchedulerHandle,
}

impl Service {
    pub(super) fn new(submissions: Submissions, scheduler: SchedulerHandle) -> Self {
        Self { submissions, scheduler }
    }
}

#[tonic::async_trait]
impl Runs for Service {
    type SubmitStream = EventStream<v1::SubmitRequest>;

    async fn submit(
        &self,
        request: Request<Streaming<v1::SubmitRequest>>,
    ) -> Result<Response<Self::SubmitStream>, Status> {
        self.submissions.take(request).await
    }

    async fn status(
        &self,
        request: Request<v1::StatusRequest>,
    ) -> Result<Response<v1::StatusResponse>, Status> {
        require(&request, Role::Read)?;
        self.scheduler.ask(Command::Status).await.map(Response::new)
    }
}

impl SubmitMessage for v1::SubmitRequest {
    type Response = v1::SubmitResponse;

    fn header(&self) -> (u32, Option<v1::Limits>) {
        (self.semantics_version, self.limits)
    }

    fn priority(&self) -> i32 {
        0
    }

    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn decode_nodes(&self) -> Result<Vec<DagNode>, Status> {
        self.nodes.iter().map(decode_node).collect()
    }

    fn encode_events(events: Vec<RunEvent>) -> Vec<Self::Response> {
        let batches = batches(events.into_iter().map(|event| encode_event(event.into())));
        batches.into_iter().map(|events| v1::SubmitResponse { events }).collect()
    }
}

fn decode_node(node: &v1::Node) -> Result<DagNode, Status> {
    let input = |input: &v1::Input| match &input.source {
        Some(input::Source::Given(digest)) => Digest::from_wire(digest).map(DagInput::Given),
        Some(input::Source::Node(node)) => Ok(DagInput::Node(*node)),
        None => Err(Status::invalid_argument("an input has no source")),
    };
    Ok(DagNode {
        job: Arc::new(Job::Compute(Task::from_wire(&node.operation)?.operation)),
        inputs: node.inputs.iter().map(input).collect::<Result<_, _>>()?,
        label: tidy(&node.label),
        cost: None,
    })
}

fn encode_event(event: Event) -> v1::Event {
    let (node, kind) = match event {
        Event::Started(node) => (node.0, event::Kind::Started(v1::Started {})),
        Event::Notice(text) => (0, event::Kind::Notice(text)),
        Event::Finished(node, NodeResult::Answered { key, answer, cached, seconds, vouchers }) => {
            let answered =
                v1::Answered { key: key.to_wire(), answer: answer.to_wire(), cached, seconds, vouchers };
            (node.0, event::Kind::Answered(answered))
        }
        Event::Finished(node, NodeResult::Failed { failure, seconds }) => {
            (node.0, event::Kind::Failed(v1::Failed { failure: failure.to_wire(), seconds }))
        }
        Event::Finished(node, NodeResult::Skipped { cause }) => {
            (node.0, event::Kind::Skipped(v1::Skipped { cause: cause.0 }))
        }
    };
    v1::Event { node, kind: Some(kind) }
}
