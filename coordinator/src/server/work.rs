//! The `Work` service, for a worker that does not use the `Jobs` service. Such a worker gets operations only. It is
//! told of their known steps beforehand, and gives back the steps that it computed when it completes.

use filbert_automata::Digest;
use filbert_proto::v1::lease_request::Kind;
use filbert_proto::v1::{self, completion, work_server::Work};
use filbert_proto::{Wire, duration};
use filbert_prover::{Answer, Failure, JobResult, Key, Task};
use filbert_store::Store;
use tonic::{Request, Response, Status, Streaming};

use super::leasing::{
    FromWorker, LeaseMessage, Leasing, OrderStream, decode_blob, decode_worker, enclosed_inputs, split_orders,
};
use super::messages::{FinishedStep, Orders, Report, ReportKind, automaton_of};
use crate::runner::Limits;
use crate::scheduler::{Ending, KnownResult, LeaseOrder};

pub(super) struct Service {
    leasing: Leasing,
}

impl Service {
    pub(super) fn new(leasing: Leasing) -> Self {
        Self { leasing }
    }
}

#[tonic::async_trait]
impl Work for Service {
    type LeaseStream = OrderStream<v1::LeaseRequest>;

    async fn lease(
        &self,
        request: Request<Streaming<v1::LeaseRequest>>,
    ) -> Result<Response<Self::LeaseStream>, Status> {
        self.leasing.serve(request).await
    }
}

impl LeaseMessage for v1::LeaseRequest {
    type Response = v1::LeaseResponse;

    fn decode(self) -> Result<Option<FromWorker>, Status> {
        Ok(Some(match self.kind {
            None => return Ok(None),
            Some(Kind::Hello(hello)) => {
                let spec = decode_worker(&hello, true)?;
                let carried = hello.carried.into_iter().map(|carried| {
                    Ok((
                        decode_assignment(&carried.assignment.unwrap_or_default())?,
                        duration(carried.age_seconds)?,
                    ))
                });
                FromWorker::Hello(spec, carried.collect::<Result<_, Status>>()?)
            }
            Some(Kind::Heartbeat(heartbeat)) => FromWorker::Heartbeat(heartbeat),
            Some(Kind::Completions(v1::Completions { completions })) => {
                let mut reports = Vec::new();
                completions
                    .into_iter()
                    .try_for_each(|completion| decode_completion(completion, &mut reports))?;
                FromWorker::Reports(reports)
            }
        }))
    }

    fn reads_store(_: &LeaseOrder) -> bool {
        true
    }

    fn encode(orders: Orders, store: &Store) -> Vec<Self::Response> {
        let assignment = |order: &LeaseOrder| encode_assignment(order, store);
        split_orders(orders, assignment, |released, assignments, heartbeat_seconds| v1::LeaseResponse {
            released,
            assignments,
            heartbeat_seconds,
        })
    }
}

fn encode_assignment(order: &LeaseOrder, store: &Store) -> v1::Assignment {
    let task = order.spec.task().expect("a worker of this service is given operations only");
    let known = |key| {
        let digest = KnownResult::from(store.lookup(key)?).digest_for_step()?;
        Some(v1::KnownLemma { key: key.to_wire(), digest: digest.to_wire() })
    };
    v1::Assignment {
        lease: order.lease,
        task: task.to_wire(),
        limits: Some(order.limits.encode()),
        strategy: order.strategy,
        blobs: enclosed_inputs(order, store),
        lemmas: task.lemmas().iter().map(Task::key).filter_map(known).collect(),
    }
}

fn decode_assignment(assignment: &v1::Assignment) -> Result<LeaseOrder, Status> {
    Ok(LeaseOrder {
        lease: assignment.lease,
        spec: Task::from_wire(&assignment.task)?.into(),
        limits: Limits::decode(assignment.limits)?,
        strategy: assignment.strategy,
        new_inputs: Vec::new(),
    })
}

/// Adds a report for each lemma, and then one for the ending.
fn decode_completion(completion: v1::Completion, reports: &mut Vec<Report>) -> Result<(), Status> {
    let (lease, key) = (completion.lease, Key::from_wire(&completion.key)?);
    let seconds = duration(completion.seconds)?.as_secs_f64();
    for lemma in &completion.lemmas {
        let answer = Answer::from_wire(&lemma.answer)?;
        let step = FinishedStep { key: Key::from_wire(&lemma.key)?, answer, seconds };
        reports.push(Report { lease, key, kind: ReportKind::Step(step) });
    }
    let ending =
        match completion.ending.ok_or_else(|| Status::invalid_argument("a completion has no ending"))? {
            completion::Ending::Answer(bytes) => Ending::Done(JobResult::Answer(Answer::from_wire(&bytes)?)),
            completion::Ending::Failure(bytes) => Ending::Failed(Failure::from_wire(&bytes)?),
            completion::Ending::LostInput(digest) => Ending::InputLost(Digest::from_wire(&digest)?),
        };
    let artifact = decode_blob(&completion.blob, automaton_of(&ending))?;
    reports.push(Report {
        lease,
        key,
        kind: ReportKind::End { ending, artifact, seconds, steps_taken: Vec::new() },
    });
    Ok(())
}
