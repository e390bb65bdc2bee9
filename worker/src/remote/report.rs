//! What a worker has to tell of a lease, as a message and the uploads that go before it.

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1::job_report::Kind;
use filbert_proto::{MAX_ITEM_BYTES, Wire, v1};
use filbert_prover::{Failure, JobOutcome, Key};

use crate::job::AttemptError;

/// An automaton of up to this size in memory travels inside its report, which saves two round trips.
const INLINE_BYTES: usize = 256 << 10;

#[derive(Clone)]
pub(super) struct PendingReport {
    pub message: v1::JobReport,
    /// An automaton that must reach the coordinator before the message.
    pub upload: Option<Artifact>,
}

impl PendingReport {
    /// `key` is that of the leased job.
    pub(super) fn new(
        lease: u64,
        key: Key,
        result: Result<JobOutcome, AttemptError>,
        seconds: f64,
        steps_taken: &[Key],
    ) -> Self {
        let (kind, artifact) = match result {
            Ok(outcome) => match outcome.result.to_wire() {
                bytes if bytes.len() > MAX_ITEM_BYTES => {
                    (broken("the answer is too long for a cluster: over 12 MiB"), None)
                }
                bytes => (Kind::Result(bytes), outcome.artifact),
            },
            Err(AttemptError::Failed(failure)) => (Kind::Failure(failure.to_wire()), None),
            Err(AttemptError::InputLost(digest)) => (Kind::LostInput(Digest::to_wire(&digest)), None),
        };
        let is_verdict = |artifact: &Artifact| Artifact::truth_of_digest(artifact.digest()).is_some();
        let (blob, upload) = match artifact.filter(|artifact| !is_verdict(artifact)) {
            Some(small) if small.automaton().bytes() <= INLINE_BYTES => (small.to_bytes(), None),
            large_or_none => (Vec::new(), large_or_none),
        };
        let message = v1::JobReport {
            lease,
            key: key.to_wire(),
            seconds,
            kind: Some(kind),
            blob: blob.into(),
            steps_taken: steps_taken.iter().map(Wire::to_wire).collect(),
        };
        Self { message, upload }
    }
}

pub(super) fn broken(why: impl Into<String>) -> Kind {
    Kind::Failure(Failure::Broken(why.into()).to_wire())
}
