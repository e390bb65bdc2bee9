//! One local run after another, and what is kept between them.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_prover::{Cache, Job, Key, Operation};
use filbert_store::Store;
use filbert_task::graph::{Graph, Source};
use filbert_worker::{MemoryProbe, WorkerPool};

use super::driver::LocalDriver;
use super::results::ResultCache;
use crate::checking::Checkers;
use crate::dag::{Dag, DagNode};
use crate::events::RunEvent;
use crate::jobs::{JobEvent, JobRequest, JobRunner};
use crate::provenance::{Provenance, certificate_of, dag_of, lost};
use crate::runner::{Event, Limits, RunError, Runner};

/// Computes on threads of this process. Besides what its store holds, it remembers the answers that its last complete
/// run used.
pub struct LocalRunner {
    threads: usize,
    memory: u64,
    probe: Option<Arc<dyn MemoryProbe>>,
    cache: Cache,
    checkers: Checkers,
    pub(super) results: Arc<ResultCache>,
    last: Option<Provenance>,
    keeps_work: bool,
    /// The driver of a cancelled run that is still at work, and that run's limits.
    kept: Option<(LocalDriver, Limits)>,
}

impl LocalRunner {
    /// With up to `jobs` threads.
    pub fn new(jobs: usize, store: Option<Store>) -> Self {
        let memory = filbert_worker::machine_memory();
        Self {
            threads: jobs,
            memory,
            probe: None,
            cache: Cache::default(),
            checkers: Checkers::default(),
            results: Arc::new(ResultCache::new(store, memory)),
            last: None,
            keeps_work: false,
            kept: None,
        }
    }

    /// Makes the limit on memory bound the whole process, and not only what the tasks count.
    pub fn with_probe(self, probe: Arc<dyn MemoryProbe>) -> Self {
        Self { probe: Some(probe), ..self }
    }

    /// Shares the prover's cache with others that have it, such as a resolver.
    pub fn with_cache(self, cache: &Cache) -> Self {
        Self { cache: cache.clone(), ..self }
    }

    pub(super) fn new_driver(&self, limits: Limits) -> Result<LocalDriver, RunError> {
        let memory = limits.max_memory.unwrap_or(self.memory);
        self.results.fit_beside(memory);
        let pool = WorkerPool::new(self.threads, memory, self.probe.clone());
        LocalDriver::new(pool, self.threads, memory, &self.results, &self.cache, &self.checkers)
    }

    fn with_costs(&self, mut nodes: Vec<DagNode>) -> Vec<DagNode> {
        if self.threads <= 1 {
            // Every order takes the same time. With no chain costlier than another, the nodes go in their own order,
            // which lets each report out as early as it can be.
            nodes.iter_mut().for_each(|node| node.cost = Some(Duration::ZERO));
        } else if let Some(store) = self.results.store() {
            nodes.iter_mut().for_each(|node| node.recall_cost(store));
        }
        nodes
    }

    fn run_graph(
        &mut self,
        graph: &Graph,
        job: fn(Operation) -> Job,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        let mut provenance = Provenance::new(self.with_costs(DagNode::all_of(graph, job)), limits)?;
        self.results.begin_run(graph.nodes.iter().flat_map(|node| &node.inputs).filter_map(Source::given));
        let ended = self.run_dag(provenance.dag.clone(), limits, cancel, &mut |event| {
            provenance.note(&event);
            on_event(event.into());
        });
        self.last = Some(provenance);
        if ended.is_ok() && !cancel.is_cancelled() {
            self.results.forget_earlier_runs();
        }
        ended
    }

    fn run_dag(
        &mut self,
        dag: Arc<Dag>,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(RunEvent),
    ) -> Result<(), RunError> {
        let kept = self.kept.take().filter(|&(_, its_limits)| its_limits == limits);
        let mut driver = kept.map_or_else(|| self.new_driver(limits), |(driver, _)| Ok(driver))?;
        driver.run(dag, limits, cancel, on_event)?;
        self.kept = Some((driver, limits)).filter(|_| self.keeps_work && cancel.is_cancelled());
        self.results.notices().for_each(on_event);
        Ok(())
    }
}

impl Runner for LocalRunner {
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
        if let Some(artifact) = self.results.artifact(digest) {
            return Ok(artifact);
        }
        let last = self.last.as_ref().ok_or_else(|| lost(digest))?;
        let dag = Arc::new(last.dag_for(digest)?);
        self.new_driver(last.limits)?.run(dag, last.limits, &Cancel::default(), &mut drop)?;
        self.results.artifact(digest).ok_or_else(|| lost(digest))
    }

    fn keep_work_between_runs(&mut self) {
        self.keeps_work = true;
    }
}

impl JobRunner for LocalRunner {
    fn run_jobs(
        &mut self,
        jobs: &[JobRequest],
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(JobEvent),
    ) -> Result<(), RunError> {
        let dag = dag_of(self.with_costs(jobs.iter().map(DagNode::of_request).collect()))?;
        self.results.add_givens(jobs.iter().flat_map(JobRequest::givens));
        self.run_dag(dag, limits, cancel, &mut |event| on_event(event.into()))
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
