//! The `Jobs` service, by which clients submit and workers lease any kind of job.

use std::sync::Arc;

use filbert_automata::Digest;
use filbert_proto::v1::{self, job_report, jobs_server::Jobs, lease_jobs_request};
use filbert_proto::{Wire, batches, duration};
use filbert_prover::{Failure, Job, JobResult, Key};
use filbert_store::Store;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Role, require};
use super::leasing::{
    FromWorker, LeaseMessage, Leasing, OrderStream, decode_blob, decode_digests, decode_worker,
    enclosed_inputs, split_orders,
};
use super::messages::{Orders, Report, ReportKind, automaton_of};
use super::steps::decode_keys;
use super::submission::{EventStream, Submissions, SubmitMessage};
use crate::dag::DagNode;
use crate::events::RunEvent;
use crate::runner::Limits;
use crate::scheduler::{Ending, JobSpec, LeaseOrder, ProcessId, WorkerSpec};

pub(super) struct Service {
    submissions: Submissions,
    leasing: Leasing,
}

impl Service {
    pub(super) fn new(submissions: Submissions, leasing: Leasing) -> Self {
        Self { submissions, leasing }
    }
}

#[tonic::async_trait]
impl Jobs for Service {
    type SubmitStream = EventStream<v1::SubmitJobsRequest>;
    type LeaseStream = OrderStream<v1::LeaseJobsRequest>;

    async fn submit(
        &self,
        request: Request<Streaming<v1::SubmitJobsRequest>>,
    ) -> Result<Response<Self::SubmitStream>, Status> {
        self.submissions.take(request).await
    }

    async fn lease(
        &self,
        request: Request<Streaming<v1::LeaseJobsRequest>>,
    ) -> Result<Response<Self::LeaseStream>, Status> {
        self.leasing.serve(request).await
    }

    async fn report(
        &self,
        request: Request<v1::ReportRequest>,
    ) -> Result<Response<v1::ReportResponse>, Status> {
        require(&request, Role::Work)?;
        let v1::ReportRequest { process, reports } = request.into_inner();
        let reports = reports.into_iter().map(decode_report).collect::<Result<_, _>>()?;
        self.leasing.take_reports(ProcessId(process), reports).map(|()| Response::new(v1::ReportResponse {}))
    }
}

impl SubmitMessage for v1::SubmitJobsRequest {
    type Response = v1::SubmitJobsResponse;

    fn header(&self) -> (u32, Option<v1::Limits>) {
        (self.semantics_version, self.limits)
    }

    fn priority(&self) -> i32 {
        self.priority
    }

    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn decode_nodes(&self) -> Result<Vec<DagNode>, Status> {
        self.nodes.iter().map(DagNode::decode).collect()
    }

    fn encode_events(events: Vec<RunEvent>) -> Vec<Self::Response> {
        let batches = batches(events.into_iter().map(RunEvent::encode));
        batches.into_iter().map(|events| v1::SubmitJobsResponse { events }).collect()
    }
}

impl LeaseMessage for v1::LeaseJobsRequest {
    type Response = v1::LeaseJobsResponse;

    fn decode(self) -> Result<Option<FromWorker>, Status> {
        use lease_jobs_request::Kind;
        Ok(Some(match self.kind {
            None => return Ok(None),
            Some(Kind::Hello(v1::JobHello { worker, carried, process })) => {
                let process = (process != 0).then_some(ProcessId(process));
                let spec = WorkerSpec { process, ..decode_worker(&worker.unwrap_or_default(), false)? };
                let carried = carried.into_iter().map(|carried| {
                    Ok((decode_lease(&carried.lease.unwrap_or_default())?, duration(carried.age_seconds)?))
                });
                FromWorker::Hello(spec, carried.collect::<Result<_, Status>>()?)
            }
            Some(Kind::Heartbeat(heartbeat)) => FromWorker::Heartbeat(heartbeat),
            Some(Kind::Reports(v1::JobReports { reports })) => {
                FromWorker::Reports(reports.into_iter().map(decode_report).collect::<Result<_, _>>()?)
            }
        }))
    }

    fn reads_store(order: &LeaseOrder) -> bool {
        !order.new_inputs.is_empty()
    }

    fn encode(orders: Orders, store: &Store) -> Vec<Self::Response> {
        let lease = |order: &LeaseOrder| v1::JobLease {
            number: order.lease,
            job: order.spec.job.to_wire(),
            inputs: order.spec.inputs.iter().map(Wire::to_wire).collect(),
            limits: Some(order.limits.encode()),
            strategy: order.strategy,
            blobs: enclosed_inputs(order, store),
        };
        split_orders(orders, lease, |released, leases, heartbeat_seconds| v1::LeaseJobsResponse {
            released,
            leases,
            heartbeat_seconds,
        })
    }
}

fn decode_lease(lease: &v1::JobLease) -> Result<LeaseOrder, Status> {
    Ok(LeaseOrder {
        lease: lease.number,
        spec: JobSpec { job: Arc::new(Job::from_wire(&lease.job)?), inputs: decode_digests(&lease.inputs)? },
        limits: Limits::decode(lease.limits)?,
        strategy: lease.strategy,
        new_inputs: Vec::new(),
    })
}

fn decode_report(report: v1::JobReport) -> Result<Report, Status> {
    use job_report::Kind;
    let seconds = duration(report.seconds)?.as_secs_f64();
    let end = |ending| {
        let artifact = decode_blob(&report.blob, automaton_of(&ending))?;
        Ok::<_, Status>(ReportKind::End {
            ending,
            artifact,
            seconds,
            steps_taken: decode_keys(&report.steps_taken)?,
        })
    };
    let kind = match report.kind.as_ref().ok_or_else(|| Status::invalid_argument("a report is empty"))? {
        Kind::Result(bytes) => end(Ending::Done(JobResult::from_wire(bytes)?))?,
        Kind::Failure(bytes) => end(Ending::Failed(Failure::from_wire(bytes)?))?,
        Kind::LostInput(digest) => end(Ending::InputLost(Digest::from_wire(digest)?))?,
    };
    Ok(Report { lease: report.lease, key: Key::from_wire(&report.key)?, kind })
}
