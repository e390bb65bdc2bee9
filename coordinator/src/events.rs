//! What the scheduler tells of a run, and the forms in which a client of a graph or of jobs hears it.

use filbert_prover::{Failure, JobResult, Key};
use filbert_task::graph::{NodeIndex, NodeResult};

use crate::jobs::JobEvent;
use crate::runner::Event;

#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "the large variant is the usual one")]
pub(crate) enum RunEvent {
    Started(NodeIndex),
    Finished(NodeIndex, Conclusion),
    Notice(String),
}

/// A [`NodeResult`] for any kind of job.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "the large variant is the usual one")]
pub(crate) enum Conclusion {
    Done { key: Key, result: JobResult, cached: bool, seconds: f64, vouchers: Vec<String> },
    Failed { failure: Failure, seconds: f64 },
    Skipped { cause: NodeIndex },
}

impl Conclusion {
    pub(crate) fn broken(why: impl Into<String>) -> Self {
        Self::Failed { failure: Failure::Broken(why.into()), seconds: 0.0 }
    }
}

/// Notices that hold only until the run goes on.
pub(crate) const NO_WORKER: &str = "the coordinator has no worker; waiting for one";
pub(crate) const ONLY_OLD_WORKERS: &str =
    "the coordinator's workers are too old for this kind of job; waiting for a newer one";
pub(crate) const STORE_IS_HELD: &str = "another process holds the coordinator's store; waiting for it";

/// What is said of a peer that mixes up the kinds of jobs.
pub(crate) const WRONG_KIND: &str = "the result is not of the kind that was asked for";

impl From<Conclusion> for NodeResult {
    fn from(conclusion: Conclusion) -> Self {
        match conclusion {
            Conclusion::Done {
                key,
                result: JobResult::Answer(answer) | JobResult::Certified { answer, .. },
                cached,
                seconds,
                vouchers,
            } => Self::Answered { key, answer, cached, seconds, vouchers },
            Conclusion::Done { .. } => Conclusion::broken(WRONG_KIND).into(),
            Conclusion::Failed { failure, seconds } => Self::Failed { failure, seconds },
            Conclusion::Skipped { cause } => Self::Skipped { cause },
        }
    }
}

impl From<RunEvent> for Event {
    fn from(event: RunEvent) -> Self {
        match event {
            RunEvent::Started(node) => Self::Started(node),
            RunEvent::Finished(node, conclusion) => Self::Finished(node, conclusion.into()),
            RunEvent::Notice(text) => Self::Notice(text),
        }
    }
}

impl From<RunEvent> for JobEvent {
    fn from(event: RunEvent) -> Self {
        match event {
            RunEvent::Started(node) => Self::Started(node.0 as usize),
            RunEvent::Finished(node, conclusion) => {
                let (result, seconds) = match conclusion {
                    Conclusion::Done { result, seconds, .. } => (Ok(result), seconds),
                    Conclusion::Failed { failure, seconds } => (Err(failure), seconds),
                    Conclusion::Skipped { .. } => (
                        Err(Failure::Broken("the coordinator skipped a job that reads no other".into())),
                        0.0,
                    ),
                };
                Self::Finished { index: node.0 as usize, result, seconds }
            }
            RunEvent::Notice(text) => Self::Notice(text),
        }
    }
}
