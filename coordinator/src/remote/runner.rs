//! One run on a coordinator after another, for a caller that blocks.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_proto::v1;
use filbert_prover::{Job, Key, Operation};
use filbert_task::graph::{Graph, Source};
use filbert_worker::MemoryProbe;
use tokio::runtime::Runtime;

use super::client::Client;
use super::verifier::Verifier;
use crate::dag::{Dag, DagNode};
use crate::events::RunEvent;
use crate::jobs::{JobEvent, JobRequest, JobRunner};
use crate::provenance::{Provenance, certificate_of, dag_of, lost};
use crate::runner::{Event, Limits, RunError, Runner};

const CANCEL_POLL: Duration = Duration::from_millis(20);

/// Has a coordinator's workers compute, with its store.
pub struct RemoteRunner {
    /// It has a thread of its own, which answers pings while the caller is busy with an event.
    pub(super) runtime: Runtime,
    pub(super) client: Client,
    verifier: Verifier,
    last: Option<Provenance>,
    keeps_work: bool,
}

impl RemoteRunner {
    /// Takes the token from the environment. It connects when first used.
    pub fn new(url: &str) -> Result<Self, RunError> {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|error| RunError(format!("cannot start a thread: {error}")))?;
        let client = runtime.block_on(async { Client::new(url) })?;
        Ok(Self { runtime, client, verifier: Verifier::new(), last: None, keeps_work: false })
    }

    /// Checks certificates on this many threads, and not on all cores. With a `probe`, the limit on memory bounds
    /// the whole process.
    pub fn with_checking(mut self, threads: usize, probe: Option<Arc<dyn MemoryProbe>>) -> Self {
        (self.verifier.threads, self.verifier.probe) = (threads, probe);
        self
    }

    /// Its runs go before those of lower priority. By default it is 0.
    pub fn set_priority(&mut self, priority: i32) {
        self.client.priority = priority;
    }

    /// What the coordinator is doing.
    pub fn status(&self) -> Result<v1::StatusResponse, RunError> {
        self.runtime.block_on(self.client.status())
    }

    fn run_graph(
        &mut self,
        graph: &Graph,
        job: fn(Operation) -> Job,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        self.client.forget_givens();
        self.client.add_givens(graph.nodes.iter().flat_map(|node| &node.inputs).filter_map(Source::given));
        let mut provenance = Provenance::new(DagNode::all_of(graph, job), limits)?;
        let dag = provenance.dag.clone();
        let ended = self.run_dag(&dag, !dag.only_operations, limits, cancel, &mut |event| {
            provenance.note(&event);
            on_event(event.into());
        });
        self.last = Some(provenance);
        ended
    }

    fn run_dag(
        &mut self,
        dag: &Dag,
        is_checked: bool,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(RunEvent),
    ) -> Result<(), RunError> {
        let run = async {
            match is_checked {
                true => self.verifier.run(&mut self.client, dag, limits, on_event).await,
                false => self.client.run(dag, limits, on_event).await,
            }
        };
        let cancelled = async {
            while !cancel.is_cancelled() {
                tokio::time::sleep(CANCEL_POLL).await;
            }
        };
        let result = self.runtime.block_on(async {
            tokio::select! {
                result = run => result,
                () = cancelled => Ok(()),
            }
        });
        if !self.keeps_work || result.is_err() {
            self.client.withdraw();
        }
        result
    }
}

impl Runner for RemoteRunner {
    fn run(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        self.run_graph(graph, Job::Compute, limits, cancel, on_event)
    }

    fn artifact(&mut self, digest: Digest) -> Result<Artifact, RunError> {
        self.runtime.block_on(async {
            if let Some(artifact) = self.client.download(digest).await? {
                return Ok(artifact);
            }
            let last = self.last.as_ref().ok_or_else(|| lost(digest))?;
            self.client.run(&last.dag_for(digest)?, last.limits, &mut drop).await?;
            self.client.download(digest).await?.ok_or_else(|| lost(digest))
        })
    }

    fn keep_work_between_runs(&mut self) {
        self.keeps_work = true;
    }
}

impl JobRunner for RemoteRunner {
    fn run_jobs(
        &mut self,
        jobs: &[JobRequest],
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(JobEvent),
    ) -> Result<(), RunError> {
        self.client.add_givens(jobs.iter().flat_map(JobRequest::givens));
        let dag = dag_of(jobs.iter().map(DagNode::of_request).collect())?;
        self.run_dag(&dag, false, limits, cancel, &mut |event| on_event(event.into()))
    }

    fn run_certified(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        self.run_graph(graph, Job::Certify, limits, cancel, on_event)
    }

    fn run_certified_reproducibly(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        self.run_graph(graph, Job::CertifyReproducibly, limits, cancel, on_event)
    }

    fn certificate(&mut self, key: Key) -> Result<Vec<u8>, RunError> {
        certificate_of(self.last.as_ref(), key)
    }
}
