//! The calls to a coordinator. A run uploads the given automata, submits, and submits again after any break.
//! A run that follows a detached one submits nothing, and hears that one's events from the start after any break.

use std::sync::Arc;
use std::time::{Duration, Instant};

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1::detached_runs_client::DetachedRunsClient;
use filbert_proto::v1::jobs_client::JobsClient;
use filbert_proto::v1::runs_client::RunsClient;
use filbert_proto::{
    Connection, MAX_ITEM_BYTES, MAX_MESSAGE_BYTES, Service, batches, describe, is_transient, v1,
};
use filbert_prover::{Job, Operation, SEMANTICS_VERSION};
use rustc_hash::{FxHashMap, FxHashSet};
use tonic::{Code, Status, Streaming};

use crate::dag::{Dag, DagNode};
use crate::events::{Conclusion, RunEvent};
use crate::runner::{Limits, RunError};
use crate::wire::dag_digest;

/// A coordinator that has never answered may be just starting, but more likely the URL is wrong.
const FIRST_PATIENCE: Duration = Duration::from_secs(3);
const PATIENCE: Duration = Duration::from_secs(15 * 60);
const RETRY: Duration = Duration::from_millis(250);
/// How often the coordinator may lose a given automaton before the run is given up.
const MOST_UPLOADS: u32 = 3;

pub(super) struct Client {
    /// That of its runs. Higher goes first.
    pub priority: i32,
    /// The detached run that the next run follows, and the digest of its DAG.
    pub followed: Option<(String, Digest)>,
    url: String,
    connection: Connection,
    givens: FxHashMap<Digest, Artifact>,
    /// Whether the coordinator has ever answered.
    met: bool,
    silent_since: Option<Instant>,
    /// Those of the latest submission, which is cancelled when they are dropped.
    responses: Option<Streaming<v1::SubmitJobsResponse>>,
}

/// One run, across all its submissions.
struct Progress<'a> {
    requests: Vec<v1::SubmitJobsRequest>,
    /// The id of the detached run that stands for its submissions.
    followed: Option<String>,
    /// A detached run tells its notices again on each new connection.
    notices: FxHashSet<String>,
    stages: Vec<Stage>,
    unfinished: usize,
    on_event: &'a mut dyn FnMut(RunEvent),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Waiting,
    /// Too large to send. An operation that is always an error stands for it, so that its readers are skipped.
    Withheld,
    Started,
    Finished,
}

impl Client {
    /// Must be called within a tokio runtime.
    pub(super) fn new(url: &str) -> Result<Self, RunError> {
        Ok(Self {
            priority: 0,
            followed: None,
            url: url.to_owned(),
            connection: Connection::open(url).map_err(|error| RunError(error.to_string()))?,
            givens: FxHashMap::default(),
            met: false,
            silent_since: None,
            responses: None,
        })
    }

    /// A second client on the same connection, to download results while the first one runs.
    pub(super) fn for_downloads(&self) -> Self {
        let (url, connection, givens) = (self.url.clone(), self.connection.clone(), self.givens.clone());
        Self {
            priority: self.priority,
            followed: None,
            url,
            connection,
            givens,
            met: true,
            silent_since: None,
            responses: None,
        }
    }

    pub(super) fn forget_givens(&mut self) {
        self.givens.clear();
    }

    pub(super) fn add_givens<'a>(&mut self, givens: impl Iterator<Item = &'a Artifact>) {
        self.givens.extend(givens.map(|artifact| (artifact.digest(), artifact.clone())));
    }

    /// Cancels what is left of the latest submission.
    pub(super) fn withdraw(&mut self) {
        self.responses = None;
    }

    pub(super) async fn status(&self) -> Result<v1::StatusResponse, RunError> {
        let mut runs =
            RunsClient::new(self.connection.service()).max_decoding_message_size(MAX_MESSAGE_BYTES);
        let response = runs.status(v1::StatusRequest {}).await;
        response.map(tonic::Response::into_inner).map_err(|status| self.error(&status))
    }

    pub(super) async fn run(
        &mut self,
        dag: &Dag,
        limits: Limits,
        on_event: &mut dyn FnMut(RunEvent),
    ) -> Result<(), RunError> {
        let mut progress = Progress::new(dag, limits, self.priority, on_event);
        if let Some((id, digest)) = self.followed.take() {
            if digest != dag_digest(progress.requests.iter().flat_map(|request| &request.nodes)) {
                let why = "has other tasks than its scripts give now: attach with the release of Filbert that submitted it";
                return Err(RunError(format!("run {id} {why}")));
            }
            progress.followed = Some(id);
        }
        let mut uploads = 1;
        while let Err(status) = self.submit(&mut progress).await {
            if status.code() == Code::NotFound && uploads < MOST_UPLOADS {
                uploads += 1;
                continue;
            }
            let is_news = self.met && self.silent_since.is_none();
            self.wait_after(&status).await?;
            if is_news {
                (progress.on_event)(RunEvent::Notice(format!("{}; trying again", self.error(&status))));
            }
        }
        Ok(())
    }

    /// The messages that submit a DAG.
    pub(super) fn encode(&self, dag: &Dag, limits: Limits) -> Vec<v1::SubmitJobsRequest> {
        Progress::new(dag, limits, self.priority, &mut drop).requests
    }

    pub(super) async fn upload_givens(&self) -> Result<(), Status> {
        let digests: Vec<_> = self.givens.keys().copied().collect();
        for digest in self.connection.find_missing(&digests).await? {
            if let Some(artifact) = self.givens.get(&digest) {
                self.connection.upload(artifact).await?;
            }
        }
        Ok(())
    }

    pub(super) fn detached_runs(&self) -> DetachedRunsClient<Service> {
        DetachedRunsClient::new(self.connection.service()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }

    /// Repeats a call that is safe to repeat, for a moment. Its caller could not tell the user of a long wait.
    pub(super) async fn retry<T>(
        &self,
        call: impl AsyncFn(&Self) -> Result<T, Status>,
    ) -> Result<T, RunError> {
        let mut first_failure = None;
        loop {
            match call(self).await {
                Err(status)
                    if is_transient(&status)
                        && first_failure.get_or_insert_with(Instant::now).elapsed() < FIRST_PATIENCE =>
                {
                    self.pause().await
                }
                result => return result.map_err(|status| self.error(&status)),
            }
        }
    }

    async fn submit(&mut self, progress: &mut Progress<'_>) -> Result<(), Status> {
        let responses = match progress.followed.clone() {
            Some(id) => self.detached_runs().follow(v1::RunName { id }).await?,
            None => {
                self.upload_givens().await?;
                let mut jobs =
                    JobsClient::new(self.connection.service()).max_decoding_message_size(MAX_MESSAGE_BYTES);
                jobs.submit(tokio_stream::iter(progress.requests.clone())).await?
            }
        };
        let responses = responses.into_inner();
        let responses = self.responses.insert(responses);
        (self.met, self.silent_since) = (true, None);
        while progress.unfinished > 0 {
            let response =
                responses.message().await?.ok_or_else(|| Status::unavailable("it ended the run early"))?;
            response.events.into_iter().try_for_each(|event| progress.take(event))?;
        }
        Ok(())
    }

    /// `None` if the coordinator does not have it.
    pub(super) async fn download(&mut self, digest: Digest) -> Result<Option<Artifact>, RunError> {
        if let Some(artifact) = self.givens.get(&digest) {
            return Ok(Some(artifact.clone()));
        }
        let found = loop {
            match self.connection.download(digest).await {
                Ok(artifact) => break Some(artifact),
                Err(status) if status.code() == Code::NotFound => break None,
                Err(status) => self.wait_after(&status).await?,
            }
        };
        self.silent_since = None;
        Ok(found)
    }

    /// Pauses before another try, or says why there will be none.
    async fn wait_after(&mut self, status: &Status) -> Result<(), RunError> {
        // A status with no transport error behind it is the coordinator's own, such as a full queue.
        self.met |= status.code() == Code::Unavailable && std::error::Error::source(status).is_none();
        let patience = if self.met { PATIENCE } else { FIRST_PATIENCE };
        if !is_transient(status) || self.silent_since.get_or_insert_with(Instant::now).elapsed() > patience {
            self.silent_since = None;
            return Err(self.error(status));
        }
        self.pause().await;
        Ok(())
    }

    async fn pause(&self) {
        tokio::time::sleep(RETRY).await;
        self.connection.follow_move();
    }

    fn error(&self, status: &Status) -> RunError {
        RunError(format!("the coordinator at {}: {}", self.url, describe(status)))
    }
}

impl<'a> Progress<'a> {
    fn new(dag: &Dag, limits: Limits, priority: i32, on_event: &'a mut dyn FnMut(RunEvent)) -> Self {
        const BYTES_PER_INPUT: usize = 40;
        let mut stages = Vec::new();
        let nodes = dag.nodes.iter().map(|node| {
            let node = node.encode();
            let fits = node.job.len() + BYTES_PER_INPUT * node.inputs.len() <= MAX_ITEM_BYTES;
            stages.push(if fits { Stage::Waiting } else { Stage::Withheld });
            let stand_in = || DagNode {
                job: Arc::new(Job::Compute(Operation::Minimize)),
                inputs: Vec::new(),
                label: node.label.clone(),
                cost: None,
            };
            if fits { node } else { stand_in().encode() }
        });
        let header = v1::SubmitJobsRequest {
            semantics_version: SEMANTICS_VERSION,
            limits: Some(limits.encode()),
            nodes: Vec::new(),
            priority,
        };
        let rest =
            batches(nodes).into_iter().map(|nodes| v1::SubmitJobsRequest { nodes, ..Default::default() });
        let requests = std::iter::once(header).chain(rest).collect();
        Self {
            requests,
            followed: None,
            notices: FxHashSet::default(),
            unfinished: stages.len(),
            stages,
            on_event,
        }
    }

    /// Passes an event on, unless an earlier submission already told of it.
    fn take(&mut self, event: v1::JobEvent) -> Result<(), Status> {
        match RunEvent::decode(event, self.stages.len())? {
            Some(RunEvent::Started(node)) if self.stages[node.0 as usize] == Stage::Waiting => {
                self.stages[node.0 as usize] = Stage::Started;
                (self.on_event)(RunEvent::Started(node));
            }
            Some(RunEvent::Finished(node, result)) => {
                let result = match std::mem::replace(&mut self.stages[node.0 as usize], Stage::Finished) {
                    Stage::Finished => return Ok(()),
                    Stage::Waiting | Stage::Started => result,
                    Stage::Withheld => {
                        Conclusion::broken("the command is too large for a cluster: over 12 MiB")
                    }
                };
                self.unfinished -= 1;
                (self.on_event)(RunEvent::Finished(node, result));
            }
            Some(RunEvent::Notice(text)) if self.followed.is_some() && !self.notices.insert(text.clone()) => {
            }
            Some(notice @ RunEvent::Notice(_)) => (self.on_event)(notice),
            Some(RunEvent::Started(_)) | None => {}
        }
        Ok(())
    }
}
