//! The sending half of a worker's connection. A report waits for its upload, and for the earlier ones of its lease.

use std::collections::HashMap;

use filbert_proto::v1::lease_jobs_request::Kind;
use filbert_proto::{Connection, batches, describe, is_transient, v1};
use tokio::sync::mpsc::UnboundedSender;
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use tonic::Status;

use super::report::{PendingReport, broken};

/// Dropping it stops its uploads.
pub(super) struct Outbox {
    connection: Connection,
    messages: UnboundedSender<v1::LeaseJobsRequest>,
    uploads: JoinSet<Result<(), Status>>,
    /// For each lease whose latest step had to wait, a channel that closes when that step has been sent.
    delayed_steps: HashMap<u64, oneshot::Receiver<()>>,
}

impl Outbox {
    pub(super) fn new(connection: Connection, messages: UnboundedSender<v1::LeaseJobsRequest>) -> Self {
        Self { connection, messages, uploads: JoinSet::new(), delayed_steps: HashMap::new() }
    }

    /// A broken connection shows on the receiving half.
    pub(super) fn send(&self, kind: Kind) {
        _ = self.messages.send(v1::LeaseJobsRequest { kind: Some(kind) });
    }

    pub(super) fn send_reports(&mut self, reports: Vec<PendingReport>) {
        let mut ready = Vec::new();
        for report in reports {
            match self.delayed_steps.remove(&report.message.lease) {
                None if report.upload.is_none() => ready.push(report.message),
                earlier => self.send_later(report, earlier),
            }
        }
        batches(ready).into_iter().for_each(|reports| self.send(Kind::Reports(v1::JobReports { reports })));
    }

    pub(super) fn forget(&mut self, lease: u64) {
        self.delayed_steps.remove(&lease);
    }

    /// Waits for an upload to break off. It may be dropped and called again.
    pub(super) async fn failure(&mut self) -> Status {
        loop {
            match self.uploads.join_next().await {
                Some(Ok(Ok(()))) => {}
                Some(Ok(Err(status))) => return status,
                Some(Err(error)) => return Status::aborted(error.to_string()),
                None => std::future::pending().await,
            }
        }
    }

    fn send_later(&mut self, mut report: PendingReport, earlier: Option<oneshot::Receiver<()>>) {
        let (unsent, sent) = oneshot::channel();
        if report.is_step() {
            self.delayed_steps.insert(report.message.lease, sent);
        }
        let (connection, messages) = (self.connection.clone(), self.messages.clone());
        self.uploads.spawn(async move {
            let _unsent = unsent;
            if let Some(earlier) = earlier {
                _ = earlier.await;
            }
            match upload(&connection, &report).await {
                Ok(()) => {}
                Err(status) if is_transient(&status) => return Err(status),
                // The job does not depend on its steps being recorded.
                Err(_) if report.is_step() => return Ok(()),
                Err(status) => {
                    let why = format!("the coordinator refused the result: {}", describe(&status));
                    report.message.kind = Some(broken(why));
                }
            }
            let kind = Kind::Reports(v1::JobReports { reports: vec![report.message] });
            _ = messages.send(v1::LeaseJobsRequest { kind: Some(kind) });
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
