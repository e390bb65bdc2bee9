//! A worker of the `Jobs` service that says whatever a test has it say.

use std::collections::VecDeque;

use filbert_automata::Digest;
use filbert_proto::v1::jobs_client::JobsClient;
use filbert_proto::v1::lease_jobs_request::Kind;
use filbert_proto::v1::steps_client::StepsClient;
use filbert_proto::{Connection, Wire, v1};
use filbert_prover::{Answer, Job, SEMANTICS_VERSION, Task};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, Streaming};

use crate::harness::{Cluster, TOKEN};

#[derive(Debug)]
pub(crate) struct MockWorker {
    says: UnboundedSender<v1::LeaseJobsRequest>,
    hears: Streaming<v1::LeaseJobsResponse>,
    waiting: VecDeque<v1::JobLease>,
}

#[derive(Debug)]
pub(crate) struct Lease {
    pub(crate) number: u64,
    pub(crate) job: Job,
    inputs: Vec<Digest>,
}

impl Lease {
    pub(crate) fn task(&self) -> Task {
        Task { operation: self.job.operation().unwrap().clone(), inputs: self.inputs.clone() }
    }
}

/// For the lease with this number of a process.
pub(crate) async fn record_step(
    cluster: &Cluster,
    (process, number): (u64, u64),
    task: &Task,
    answer: Answer,
) -> Result<(), Status> {
    let request = v1::RecordStepRequest {
        lease: Some(v1::StepLease { process, number }),
        task: task.to_wire(),
        answer: answer.to_wire(),
        ..Default::default()
    };
    StepsClient::new(connect(cluster).service()).record(request).await.map(drop)
}

pub(crate) fn connect(cluster: &Cluster) -> Connection {
    Connection::with_token(&cluster.url, TOKEN).unwrap()
}

impl MockWorker {
    pub(crate) async fn join(cluster: &Cluster, name: &str) -> Result<Self, Status> {
        Self::join_as(cluster, name, 0).await
    }

    /// Only one that names its `process` can record steps.
    pub(crate) async fn join_as(cluster: &Cluster, name: &str, process: u64) -> Result<Self, Status> {
        let (says, requests) = unbounded_channel();
        let worker = v1::Hello {
            semantics_version: SEMANTICS_VERSION,
            name: name.into(),
            cores: 1,
            ..Default::default()
        };
        let hello = v1::JobHello { worker: Some(worker), process, ..Default::default() };
        says.send(v1::LeaseJobsRequest { kind: Some(Kind::Hello(hello)) }).unwrap();
        let hears =
            JobsClient::new(connect(cluster).service()).lease(UnboundedReceiverStream::new(requests)).await?;
        Ok(Self { says, hears: hears.into_inner(), waiting: VecDeque::new() })
    }

    pub(crate) async fn next_lease(&mut self) -> Result<Lease, Status> {
        while self.waiting.is_empty() {
            self.waiting.extend(self.hears.message().await?.unwrap().leases);
        }
        let v1::JobLease { number, job, inputs, .. } = self.waiting.pop_front().unwrap();
        let inputs = inputs.iter().map(|digest| Digest::from_wire(digest).unwrap()).collect();
        Ok(Lease { number, job: Job::from_wire(&job)?, inputs })
    }

    pub(crate) fn report(&self, lease: &Lease, kind: v1::job_report::Kind) {
        let key = lease.job.key(&lease.inputs).to_wire();
        let reports =
            vec![v1::JobReport { lease: lease.number, key, kind: Some(kind), ..Default::default() }];
        self.says
            .send(v1::LeaseJobsRequest { kind: Some(Kind::Reports(v1::JobReports { reports })) })
            .unwrap();
    }
}
