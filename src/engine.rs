//! A session's one way to the scheduler, be that in this process or in a coordinator.

use filbert_automata::{Artifact, Budget, Cancel, Digest, Limit};
use filbert_coordinator::{
    Event as RunEvent, JobEvent, JobInput, JobRequest, JobRunner, Limits, LocalRunner, RemoteRunner,
};
use filbert_prover::Cache;
use filbert_store::Store;
use filbert_task::graph::{Graph, Node, NodeIndex, NodeResult, Source};
use filbert_task::{Failure, JobResult, Key, Value};

use crate::bounds::Bounds;
use crate::error::{Error, Result};
use crate::event::{Event, Listener};
use crate::evidence::Evidence;
use crate::options::{Options, StoreChoice};
use crate::team_cache::TeamCache;

pub(crate) struct Engine {
    runner: Box<dyn JobRunner + Send>,
    /// `None` with a coordinator, which has its own.
    pub(crate) store: Option<Store>,
    team_cache: Option<TeamCache>,
    pub(crate) limits: Limits,
    pub(crate) listener: Listener,
    cancel: Cancel,
}

impl Engine {
    /// A store or a remote one that cannot be used is only a notice, since the answers do not depend on it.
    pub(crate) fn new(options: &Options, cache: &Cache) -> Result<Self> {
        let (listener, probe) = (options.listener.clone(), options.bounds.probe.clone());
        let go_without = |what: &str, cause: &dyn std::fmt::Display| {
            listener.tell(Event::Notice(&format!("going on without {what}: {cause}")));
        };
        let store = match options.store.as_ref().filter(|_| options.coordinator.is_none()) {
            Some(StoreChoice::Folder(path)) => Store::open(path)
                .inspect(Store::preload)
                .inspect_err(|error| go_without("a store", error))
                .ok(),
            Some(StoreChoice::Open(store)) => Some(store.clone()),
            None => None,
        };
        let team_cache = store.clone().zip(options.remote.as_ref()).and_then(|(store, url)| {
            TeamCache::new(store, url).inspect_err(|error| go_without("the remote store", error)).ok()
        });
        let mut runner: Box<dyn JobRunner + Send> = match &options.coordinator {
            Some(url) => {
                let mut remote = RemoteRunner::new(url)?.with_checking(options.threads(), probe);
                remote.set_priority(options.priority);
                Box::new(options.followed.as_deref().into_iter().fold(remote, RemoteRunner::following))
            }
            None => {
                let local = LocalRunner::new(options.threads(), store.clone()).with_cache(cache);
                Box::new(probe.into_iter().fold(local, LocalRunner::with_probe))
            }
        };
        if options.keeps_work {
            runner.keep_work_between_runs();
        }
        Ok(Self {
            runner,
            store,
            team_cache,
            limits: options.bounds.limits,
            listener,
            cancel: Cancel::default(),
        })
    }

    pub(crate) fn canceller(&mut self) -> Cancel {
        _ = self.heed_cancel();
        self.cancel.clone()
    }

    /// A flag stops one request. The next has a new one.
    fn heed_cancel(&mut self) -> Result<()> {
        if self.cancel.is_cancelled() {
            self.cancel = Cancel::default();
            return Err(Error::cancelled());
        }
        Ok(())
    }

    /// Calls `on_result` once for each node, in no fixed order, unless it is cancelled.
    pub(crate) fn run_graph(
        &mut self,
        graph: &Graph,
        evidence: Evidence,
        on_result: &mut dyn FnMut(NodeIndex, NodeResult),
    ) -> Result<()> {
        let Self { runner, limits, listener, cancel, team_cache, .. } = self;
        team_cache.iter().for_each(TeamCache::start_asking);
        let mut computed = Vec::new();
        let on_event = &mut |event| match event {
            RunEvent::Notice(notice) => listener.tell(Event::Notice(&notice)),
            RunEvent::Started(NodeIndex(node)) => {
                let label = graph.nodes.get(node as usize).map_or("", |node| &node.label);
                listener.tell(Event::Started(node as usize, label));
            }
            RunEvent::Finished(_, NodeResult::Failed { failure, .. }) if is_stopped(&failure, cancel) => {}
            RunEvent::Finished(node, result) => {
                if let NodeResult::Answered { key, cached: false, .. } = result {
                    computed.push(key);
                }
                listener.tell(Event::Finished(node.0 as usize));
                on_result(node, result);
            }
        };
        listener.tell(Event::Begun(graph.nodes.len()));
        let ended = match evidence {
            Evidence::None => runner.run(graph, *limits, cancel, on_event),
            Evidence::Certificate => runner.run_certified(graph, *limits, cancel, on_event),
            Evidence::ReproducibleCertificate => {
                runner.run_certified_reproducibly(graph, *limits, cancel, on_event)
            }
        };
        listener.tell(Event::Ended);
        self.heed_cancel()?;
        ended?;
        let notices = self.team_cache.iter().flat_map(|team_cache| team_cache.give(&computed));
        notices.for_each(|notice| self.listener.tell(Event::Notice(&notice)));
        Ok(())
    }

    /// Calls `on_result` once for each job, with its index, in no fixed order, unless it is cancelled.
    pub(crate) fn run_jobs(
        &mut self,
        jobs: &[JobRequest],
        limits: Limits,
        on_result: &mut dyn FnMut(usize, Result<JobResult, Failure>),
    ) -> Result<()> {
        self.run_timed_jobs(jobs, limits, &mut |index, result, _| on_result(index, result))
    }

    /// As [`Self::run_jobs`], and `on_result` also gets the seconds that the job took.
    pub(crate) fn run_timed_jobs(
        &mut self,
        jobs: &[JobRequest],
        limits: Limits,
        on_result: &mut dyn FnMut(usize, Result<JobResult, Failure>, f64),
    ) -> Result<()> {
        let Self { runner, listener, cancel, .. } = self;
        listener.tell(Event::Begun(jobs.len()));
        let ended = runner.run_jobs(jobs, limits, cancel, &mut |event| match event {
            JobEvent::Notice(notice) => listener.tell(Event::Notice(&notice)),
            JobEvent::Started(index) => {
                listener.tell(Event::Started(index, jobs.get(index).map_or("", |job| &job.label)));
            }
            JobEvent::Finished { result: Err(failure), .. } if is_stopped(&failure, cancel) => {}
            JobEvent::Finished { index, result, seconds } => {
                listener.tell(Event::Finished(index));
                on_result(index, result, seconds);
            }
            _ => {}
        });
        listener.tell(Event::Ended);
        self.heed_cancel()?;
        Ok(ended?)
    }

    pub(crate) fn run_job(&mut self, job: JobRequest) -> Result<Result<JobResult, Failure>> {
        let mut outcome = None;
        self.run_jobs(&[job], self.limits, &mut |_, result| outcome = Some(result))?;
        outcome.ok_or_else(|| Error::new("the run ended with no result"))
    }

    /// Does `work` on this thread, within `bounds` and until it is cancelled.
    pub(crate) fn within<T>(&mut self, bounds: &Bounds, work: impl FnOnce(&Budget) -> T) -> Result<T> {
        let result = work(&bounds.budget().with_cancel(self.cancel.clone()));
        self.heed_cancel().map(|()| result)
    }

    /// An automaton that the last graph gave as an answer.
    pub(crate) fn artifact(&mut self, digest: Digest) -> Result<Artifact> {
        Ok(self.runner.artifact(digest)?)
    }

    /// That of an answer of the last graph, which was run for certificates.
    pub(crate) fn certificate(&mut self, key: Key) -> Result<Vec<u8>> {
        Ok(self.runner.certificate(key)?)
    }
}

fn is_stopped(failure: &Failure, cancel: &Cancel) -> bool {
    matches!(failure, Failure::Exceeded { limit: Limit::Cancelled, .. }) && cancel.is_cancelled()
}

/// What is said of a worker that answers one kind of job with the result of another.
pub(crate) fn wrong_kind() -> Failure {
    Failure::Broken("the result is not of the kind that was asked for".into())
}

/// What a job on `node` reads, given the `values` of the last graph's nodes. The error is an input with no automaton.
pub(crate) fn job_inputs<'a>(
    node: &Node,
    values: impl Fn(NodeIndex) -> Option<&'a Value>,
) -> Result<Vec<JobInput>, NodeIndex> {
    let input = |source: &Source| match source {
        Source::Given(artifact) => Ok(JobInput::Given(artifact.clone())),
        Source::Node(input) => match values(*input) {
            Some(Value::Verdict(verdict)) => Ok(JobInput::Given(Artifact::truth(*verdict))),
            Some(Value::Automaton { digest, .. }) => Ok(JobInput::Stored(*digest)),
            _ => Err(*input),
        },
    };
    node.inputs.iter().map(input).collect()
}
