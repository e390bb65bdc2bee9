//! Between the coordinator's types and the messages of its API.

use std::sync::Arc;

use filbert_automata::Digest;
use filbert_proto::v1::{self, job_event, job_input};
use filbert_proto::{Wire, duration};
use filbert_prover::{Failure, Job, JobResult, Key};
use filbert_task::graph::NodeIndex;
use tonic::Status;

use crate::dag::{DagInput, DagNode};
use crate::events::{Conclusion, RunEvent};
use crate::runner::Limits;
use crate::scheduler::Snapshot;

const MOST_TASKS_IN_STATUS: usize = 1000;

/// A peer's text, made fit to show on a terminal and in a log.
pub(crate) fn tidy(text: &str) -> String {
    const LONGEST: usize = 200;
    text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).take(LONGEST).collect()
}

/// Equal for two DAGs only if they have the same jobs on the same inputs.
pub(crate) fn dag_digest<'a>(nodes: impl Iterator<Item = &'a v1::JobNode>) -> Digest {
    let digest_of = |node: &v1::JobNode| {
        *Digest::of(&prost::Message::encode_to_vec(&v1::JobNode { label: String::new(), ..node.clone() }))
            .as_bytes()
    };
    Digest::of(&nodes.flat_map(digest_of).collect::<Vec<_>>())
}

impl Limits {
    pub(crate) fn encode(self) -> v1::Limits {
        v1::Limits {
            timeout_seconds: self.timeout.map(|time| time.as_secs_f64()),
            max_memory_bytes: self.max_memory,
        }
    }

    pub(crate) fn decode(limits: Option<v1::Limits>) -> Result<Self, Status> {
        let limits = limits.unwrap_or_default();
        Ok(Self {
            timeout: limits.timeout_seconds.map(duration).transpose()?,
            max_memory: limits.max_memory_bytes,
        })
    }
}

impl DagNode {
    pub(crate) fn encode(&self) -> v1::JobNode {
        let input = |input: &DagInput| v1::JobInput {
            source: Some(match input {
                DagInput::Given(digest) => job_input::Source::Given(digest.to_wire()),
                DagInput::Stored(digest) => job_input::Source::Stored(digest.to_wire()),
                DagInput::Node(node) => job_input::Source::Node(*node),
            }),
        };
        let inputs = self.inputs.iter().map(input).collect();
        v1::JobNode { job: self.job.to_wire(), inputs, label: tidy(&self.label) }
    }

    pub(crate) fn decode(node: &v1::JobNode) -> Result<Self, Status> {
        let input = |input: &v1::JobInput| match &input.source {
            Some(job_input::Source::Given(digest)) => Digest::from_wire(digest).map(DagInput::Given),
            Some(job_input::Source::Stored(digest)) => Digest::from_wire(digest).map(DagInput::Stored),
            Some(job_input::Source::Node(node)) => Ok(DagInput::Node(*node)),
            None => Err(Status::invalid_argument("an input has no source")),
        };
        Ok(Self {
            job: Arc::new(Job::from_wire(&node.job)?),
            inputs: node.inputs.iter().map(input).collect::<Result<_, _>>()?,
            label: tidy(&node.label),
            cost: None,
        })
    }
}

impl RunEvent {
    pub(crate) fn encode(self) -> v1::JobEvent {
        use job_event::Kind;
        let (node, kind) = match self {
            Self::Started(node) => (node.0, Kind::Started(v1::Started {})),
            Self::Notice(text) => (0, Kind::Notice(text)),
            Self::Finished(node, Conclusion::Done { key, result, cached, seconds, vouchers }) => {
                let done =
                    v1::JobDone { key: key.to_wire(), result: result.to_wire(), cached, seconds, vouchers };
                (node.0, Kind::Done(done))
            }
            Self::Finished(node, Conclusion::Failed { failure, seconds }) => {
                (node.0, Kind::Failed(v1::Failed { failure: failure.to_wire(), seconds }))
            }
            Self::Finished(node, Conclusion::Skipped { cause }) => {
                (node.0, Kind::Skipped(v1::Skipped { cause: cause.0 }))
            }
        };
        v1::JobEvent { node, kind: Some(kind) }
    }

    /// For a DAG of `nodes` nodes. `None` is a kind of event from a later release.
    pub(crate) fn decode(event: v1::JobEvent, nodes: usize) -> Result<Option<Self>, Status> {
        use job_event::Kind;
        let index = |node: u32| {
            let unknown = || Status::invalid_argument("an event speaks of a node that is not in the run");
            ((node as usize) < nodes).then_some(NodeIndex(node)).ok_or_else(unknown)
        };
        let conclusion = match event.kind {
            None => return Ok(None),
            Some(Kind::Notice(text)) => return Ok(Some(Self::Notice(text))),
            Some(Kind::Started(_)) => return Ok(Some(Self::Started(index(event.node)?))),
            Some(Kind::Done(v1::JobDone { key, result, cached, seconds, vouchers })) => Conclusion::Done {
                key: Key::from_wire(&key)?,
                result: JobResult::from_wire(&result)?,
                cached,
                seconds: duration(seconds)?.as_secs_f64(),
                vouchers,
            },
            Some(Kind::Failed(v1::Failed { failure, seconds })) => Conclusion::Failed {
                failure: Failure::from_wire(&failure)?,
                seconds: duration(seconds)?.as_secs_f64(),
            },
            Some(Kind::Skipped(v1::Skipped { cause })) => Conclusion::Skipped { cause: index(cause)? },
        };
        Ok(Some(Self::Finished(index(event.node)?, conclusion)))
    }
}

impl Snapshot<'_> {
    pub(crate) fn encode(&self) -> v1::StatusResponse {
        let workers = self.workers.iter().map(|worker| v1::WorkerStatus {
            name: worker.spec.name.clone(),
            cores: worker.spec.cores as u32,
            memory_bytes: worker.spec.memory,
            running: worker.running as u32,
            draining: worker.draining,
        });
        let running = self.running.iter().take(MOST_TASKS_IN_STATUS).map(|lease| v1::RunningTask {
            label: lease.label.to_owned(),
            key: lease.key.to_wire(),
            worker: lease.worker.to_owned(),
            age_seconds: lease.age.as_secs_f64(),
            attempt: lease.attempt,
            strategy: lease.strategy,
        });
        v1::StatusResponse {
            workers: workers.collect(),
            running: running.collect(),
            runs: self.runs as u64,
            unfinished: self.unfinished as u64,
            queued: self.queued as u64,
            hits: self.counters.hits,
            computed: self.counters.computed,
            failed: self.counters.failed,
            workers_lost: self.counters.workers_lost,
            races: self.counters.races,
        }
    }
}
