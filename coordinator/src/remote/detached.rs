//! A client's calls about the runs that a coordinator keeps for it.

use filbert_automata::Digest;
use filbert_proto::{Wire, batches, chunks, v1};
use filbert_prover::Job;
use filbert_task::graph::{Graph, NodeIndex, Source};
use tonic::{Code, Response};

use super::client::Client;
use super::runner::RemoteRunner;
use crate::dag::DagNode;
use crate::provenance::dag_of;
use crate::runner::{Limits, RunError};

/// A graph to be computed with no client.
#[non_exhaustive]
pub struct DetachedGraph<'a> {
    /// What to compute.
    pub graph: &'a Graph,
    /// Bounds on each command.
    pub limits: Limits,
    /// Whether it is to be followed by [`crate::JobRunner::run_certified`], and not by [`crate::Runner::run`].
    pub certified: bool,
    /// For lists of runs.
    pub title: String,
    /// The nodes of each command, by which progress is counted.
    pub commands: Vec<Vec<NodeIndex>>,
    /// Whatever is needed to build the graph again, and to report on it.
    pub description: Vec<u8>,
}

impl<'a> DetachedGraph<'a> {
    /// One that is not certified, with no title, command or description.
    pub fn new(graph: &'a Graph, limits: Limits) -> Self {
        let (title, commands, description) = Default::default();
        Self { graph, limits, certified: false, title, commands, description }
    }
}

/// What a client needs to follow a detached run.
#[derive(Clone, Debug)]
pub struct RunDescription {
    /// [`DetachedGraph::description`].
    pub bytes: Vec<u8>,
    id: String,
    dag_digest: Digest,
}

impl RemoteRunner {
    /// Returns the run's id once the coordinator has stored it.
    pub fn detach(&mut self, run: DetachedGraph<'_>) -> Result<String, RunError> {
        let DetachedGraph { graph, limits, certified, title, commands, description } = run;
        let random = getrandom::u64().map_err(|error| RunError(format!("cannot make an id: {error}")))?;
        let id = format!("{:012x}", random >> 16);
        let dag = dag_of(DagNode::all_of(graph, if certified { Job::Certify } else { Job::Compute }))?;
        let empty = v1::DetachRequest::default;
        let parts = self.client.encode(&dag, limits).into_iter();
        let mut requests: Vec<_> =
            parts.map(|part| v1::DetachRequest { dag: Some(part), ..empty() }).collect();
        (requests[0].id, requests[0].title) = (id, title);
        let commands = commands
            .iter()
            .map(|nodes| v1::CommandNodes { nodes: nodes.iter().map(|node| node.0).collect() });
        requests
            .extend(batches(commands).into_iter().map(|commands| v1::DetachRequest { commands, ..empty() }));
        requests.extend(chunks(description).map(|description| v1::DetachRequest { description, ..empty() }));

        self.client.forget_givens();
        self.client.add_givens(graph.nodes.iter().flat_map(|node| &node.inputs).filter_map(Source::given));
        let upload_and_detach = async |client: &Client| {
            client.upload_givens().await?;
            client.detached_runs().detach(tokio_stream::iter(requests.clone())).await
        };
        let stored =
            self.runtime.block_on(self.client.retry(async |client| match upload_and_detach(client).await {
                // Collection took an upload before the run had it.
                Err(status) if status.code() == Code::NotFound => upload_and_detach(client).await,
                result => result,
            }));
        Ok(stored?.into_inner().id)
    }

    /// The detached runs that the token may see, the oldest first.
    pub fn detached_runs(&self) -> Result<Vec<v1::RunSummary>, RunError> {
        let list =
            self.client.retry(async |client| client.detached_runs().list(v1::ListRunsRequest {}).await);
        Ok(self.runtime.block_on(list)?.into_inner().runs)
    }

    /// Stops the work that only this run wants. A run that has ended stays as it is.
    pub fn cancel_run(&self, id: &str) -> Result<v1::RunSummary, RunError> {
        let cancel = self.client.retry(async |client| client.detached_runs().cancel(name(id)).await);
        self.runtime.block_on(cancel).map(Response::into_inner)
    }

    /// Deletes a run that has ended. Its results stay in the store.
    pub fn forget_run(&self, id: &str) -> Result<v1::RunSummary, RunError> {
        let forget = self.client.retry(async |client| client.detached_runs().forget(name(id)).await);
        self.runtime.block_on(forget).map(Response::into_inner)
    }

    /// What was given to [`Self::detach`], for [`Self::following`].
    pub fn describe_run(&self, id: &str) -> Result<RunDescription, RunError> {
        self.runtime.block_on(self.client.retry(async |client| {
            let mut messages = client.detached_runs().describe(name(id)).await?.into_inner();
            let first = messages.message().await?.unwrap_or_default();
            let (dag_digest, mut bytes) = (Digest::from_wire(&first.dag_digest)?, first.chunk.to_vec());
            while let Some(message) = messages.message().await? {
                bytes.extend_from_slice(&message.chunk);
            }
            Ok(RunDescription { bytes, id: id.to_owned(), dag_digest })
        }))
    }

    /// Its first run then submits nothing, and gives the events of that run, from its start. That fails unless the
    /// graph is the one that was detached.
    pub fn following(mut self, run: &RunDescription) -> Self {
        self.client.followed = Some((run.id.clone(), run.dag_digest));
        self
    }
}

fn name(id: &str) -> v1::RunName {
    v1::RunName { id: id.to_owned() }
}
