//! Between the coordinator's types and the messages of its API.

use std::sync::Arc;

use filbert_automata::Digest;
use filbert_proto::v1::{self, event, input};
use filbert_proto::{Wire, duration};
use filbert_prover::{Answer, Failure, Key, Task};
use filbert_store::Store;
use tonic::Status;

use crate::scheduler::{Input, Order, Snapshot, Step};
use crate::{Event, Limits, NodeIndex, NodeResult};

const MOST_TASKS_IN_STATUS: usize = 1000;

/// A peer's text, made fit to show on a terminal and in a log.
pub(crate) fn tidy(text: &str) -> String {
    const LONGEST: usize = 200;
    text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).take(LONGEST).collect()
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

impl Step {
    pub(crate) fn encode(&self) -> v1::Node {
        let input = |input: &Input| v1::Input {
            source: Some(match input {
                Input::Given(digest) => input::Source::Given(digest.to_wire()),
                Input::Step(step) => input::Source::Node(*step),
            }),
        };
        v1::Node {
            operation: Task { operation: self.operation.clone(), inputs: Vec::new() }.to_wire(),
            inputs: self.inputs.iter().map(input).collect(),
            label: tidy(&self.label),
        }
    }

    pub(crate) fn decode(node: &v1::Node) -> Result<Self, Status> {
        let input = |input: &v1::Input| match &input.source {
            Some(input::Source::Given(digest)) => Digest::from_wire(digest).map(Input::Given),
            Some(input::Source::Node(node)) => Ok(Input::Step(*node)),
            None => Err(Status::invalid_argument("an input has no source")),
        };
        Ok(Self {
            operation: Task::from_wire(&node.operation)?.operation,
            inputs: node.inputs.iter().map(input).collect::<Result<_, _>>()?,
            label: tidy(&node.label),
            cost: None,
        })
    }
}

impl Order {
    /// It encloses a few of its new inputs, if they are small, which spares the worker a request.
    pub(crate) fn encode(&self, lemmas: &[(Key, Digest)], store: &Store) -> v1::Assignment {
        const MOST_ENCLOSED: usize = 16;
        let enclosed = self.new_inputs.iter().filter_map(|&digest| store.small_artifact_bytes(digest));
        let blobs = enclosed.take(MOST_ENCLOSED).map(Into::into).collect();
        let lemmas = lemmas
            .iter()
            .map(|(key, digest)| v1::KnownLemma { key: key.to_wire(), digest: digest.to_wire() })
            .collect();
        let limits = Some(self.limits.encode());
        v1::Assignment {
            lease: self.lease,
            task: self.task.to_wire(),
            limits,
            strategy: self.strategy,
            blobs,
            lemmas,
        }
    }

    pub(crate) fn decode(assignment: &v1::Assignment) -> Result<Self, Status> {
        let (task, limits) =
            (Arc::new(Task::from_wire(&assignment.task)?), Limits::decode(assignment.limits)?);
        Ok(Self {
            lease: assignment.lease,
            task,
            limits,
            strategy: assignment.strategy,
            new_inputs: Vec::new(),
        })
    }
}

impl Event {
    pub(crate) fn encode(self) -> v1::Event {
        let (node, kind) = match self {
            Self::Started(node) => (node.0, event::Kind::Started(v1::Started {})),
            Self::Notice(text) => (0, event::Kind::Notice(text)),
            Self::Finished(node, NodeResult::Answered { key, answer, cached, seconds, vouchers }) => {
                let answered =
                    v1::Answered { key: key.to_wire(), answer: answer.to_wire(), cached, seconds, vouchers };
                (node.0, event::Kind::Answered(answered))
            }
            Self::Finished(node, NodeResult::Failed { failure, seconds }) => {
                (node.0, event::Kind::Failed(v1::Failed { failure: failure.to_wire(), seconds }))
            }
            Self::Finished(node, NodeResult::Skipped { cause }) => {
                (node.0, event::Kind::Skipped(v1::Skipped { cause: cause.0 }))
            }
        };
        v1::Event { node, kind: Some(kind) }
    }

    /// For a graph of `nodes` nodes. `None` is a kind of event from a later release.
    pub(crate) fn decode(event: v1::Event, nodes: usize) -> Result<Option<Self>, Status> {
        let index = |node: u32| {
            let unknown = || Status::invalid_argument("an event speaks of a node that is not in the run");
            ((node as usize) < nodes).then_some(NodeIndex(node)).ok_or_else(unknown)
        };
        let result = match event.kind {
            None => return Ok(None),
            Some(event::Kind::Notice(text)) => return Ok(Some(Self::Notice(text))),
            Some(event::Kind::Started(_)) => return Ok(Some(Self::Started(index(event.node)?))),
            Some(event::Kind::Answered(v1::Answered { key, answer, cached, seconds, vouchers })) => {
                let (key, answer) = (Key::from_wire(&key)?, Answer::from_wire(&answer)?);
                NodeResult::Answered {
                    key,
                    answer,
                    cached,
                    seconds: duration(seconds)?.as_secs_f64(),
                    vouchers,
                }
            }
            Some(event::Kind::Failed(v1::Failed { failure, seconds })) => NodeResult::Failed {
                failure: Failure::from_wire(&failure)?,
                seconds: duration(seconds)?.as_secs_f64(),
            },
            Some(event::Kind::Skipped(v1::Skipped { cause })) => NodeResult::Skipped { cause: index(cause)? },
        };
        Ok(Some(Self::Finished(index(event.node)?, result)))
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
