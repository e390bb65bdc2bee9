//! The sending half of a worker's connection. A report waits for its upload.
//!
//! Reports go by calls of their own, one call at a time, so that the stream of heartbeats stays far below what a
//! proxy allows in one request.

use filbert_proto::v1::jobs_client::JobsClient;
use filbert_proto::v1::lease_jobs_request::Kind;
use filbert_proto::{Connection, batches, describe, is_transient, v1};
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio::task::JoinSet;
use tonic::Status;

use super::report::{PendingReport, broken};

/// Dropping it stops its calls.
pub(super) struct Outbox {
    connection: Connection,
    messages: UnboundedSender<v1::LeaseJobsRequest>,
    /// The reports that wait for nothing but their turn.
    ready: UnboundedSender<v1::JobReport>,
    calls: JoinSet<Result<(), Status>>,
}

impl Outbox {
    /// `process` is the number in the worker's greeting.
    pub(super) fn new(
        connection: Connection,
        process: u64,
        messages: UnboundedSender<v1::LeaseJobsRequest>,
    ) -> Self {
        let ((ready, reports), mut calls) = (mpsc::unbounded_channel(), JoinSet::new());
        calls.spawn(deliver_in_order(connection.clone(), process, reports));
        Self { connection, messages, ready, calls }
    }

    /// A broken connection shows on the receiving half.
    pub(super) fn send(&self, kind: Kind) {
        _ = self.messages.send(v1::LeaseJobsRequest { kind: Some(kind) });
    }

    pub(super) fn send_reports(&mut self, reports: Vec<PendingReport>) {
        for report in reports {
            match report.upload {
                None => _ = self.ready.send(report.message),
                Some(_) => self.send_after_upload(report),
            }
        }
    }

    /// Waits for a call to break off. It may be dropped and called again.
    pub(super) async fn failure(&mut self) -> Status {
        loop {
            match self.calls.join_next().await {
                Some(Ok(Ok(()))) => {}
                Some(Ok(Err(status))) => return status,
                Some(Err(error)) => return Status::aborted(error.to_string()),
                None => std::future::pending().await,
            }
        }
    }

    fn send_after_upload(&mut self, report: PendingReport) {
        let (connection, ready) = (self.connection.clone(), self.ready.clone());
        self.calls.spawn(async move {
            _ = ready.send(match upload(&connection, &report).await {
                Ok(()) => report.message,
                Err(status) => in_place_of(report.message, status)?,
            });
            Ok(())
        });
    }
}

async fn upload(connection: &Connection, report: &PendingReport) -> Result<(), Status> {
    if let Some(artifact) = &report.upload
        && !connection.find_missing(&[artifact.digest()]).await?.is_empty()
    {
        connection.upload(artifact).await?;
    }
    Ok(())
}

/// What to send for a report that was refused. A refusal that may pass is the error.
fn in_place_of(report: v1::JobReport, refusal: Status) -> Result<v1::JobReport, Status> {
    if is_transient(&refusal) {
        return Err(refusal);
    }
    let kind = Some(broken(format!("the result could not be delivered: {}", describe(&refusal))));
    Ok(v1::JobReport { kind, blob: Default::default(), ..report })
}

async fn deliver_in_order(
    connection: Connection,
    process: u64,
    mut reports: UnboundedReceiver<v1::JobReport>,
) -> Result<(), Status> {
    let mut waiting = Vec::new();
    while reports.recv_many(&mut waiting, usize::MAX).await > 0 {
        for batch in batches(std::mem::take(&mut waiting)) {
            match deliver(&connection, process, batch.clone()).await {
                Ok(()) => {}
                Err(status) if is_transient(&status) => return Err(status),
                // One report that is too large must not take the others with it.
                Err(_) => deliver_singly(&connection, process, batch).await?,
            }
        }
    }
    Ok(())
}

async fn deliver_singly(
    connection: &Connection,
    process: u64,
    reports: Vec<v1::JobReport>,
) -> Result<(), Status> {
    for report in reports {
        if let Err(status) = deliver(connection, process, vec![report.clone()]).await {
            deliver(connection, process, vec![in_place_of(report, status)?]).await?;
        }
    }
    Ok(())
}

async fn deliver(connection: &Connection, process: u64, reports: Vec<v1::JobReport>) -> Result<(), Status> {
    JobsClient::new(connection.service()).report(v1::ReportRequest { process, reports }).await.map(drop)
}
