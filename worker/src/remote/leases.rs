//! The leases that a remote worker holds, from their assignment until the coordinator releases them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1::completion::Ending;
use filbert_proto::{MAX_ITEM_BYTES, Wire, duration, v1};
use filbert_prover::{Failure, Key, Lemma, Task, Value};
use tonic::Status;
use tracing::debug;

use crate::{Assignment, Finished, Pool, Report};

/// An automaton of up to this size in memory travels inside its completion, which saves two round trips.
const INLINE_BYTES: usize = 256 << 10;

/// The name that a filter such as `RUST_LOG` knows a worker's events by.
pub(super) const TARGET: &str = "filbert_worker";

pub(super) struct Leases {
    pool: Pool,
    held: BTreeMap<u64, Held>,
    next: u64,
}

struct Held {
    assignment: v1::Assignment,
    since: Instant,
    parcel: Option<Parcel>,
}

/// A completion, with the automata that must reach the coordinator before it.
#[derive(Clone)]
pub(super) struct Parcel {
    pub completion: v1::Completion,
    pub uploads: Vec<Artifact>,
}

impl Leases {
    pub(super) fn new(pool: Pool) -> Self {
        Self { pool, held: BTreeMap::new(), next: 0 }
    }

    pub(super) fn next_number(&self) -> u64 {
        self.next
    }

    pub(super) fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub(super) fn unfinished(&self) -> usize {
        self.held.values().filter(|held| held.parcel.is_none()).count()
    }

    pub(super) fn accept(&mut self, assignment: v1::Assignment) -> Result<(), Status> {
        let v1::Assignment { lease, ref task, limits, strategy, ref lemmas, .. } = assignment;
        if lease < self.next {
            return Err(Status::invalid_argument("the coordinator used a lease number twice"));
        }
        self.next = lease.saturating_add(1);
        let limits = limits.unwrap_or_default();
        let timeout = limits.timeout_seconds.map(duration).transpose()?;
        let task = Arc::new(Task::from_wire(task)?);
        debug!(target: TARGET, lease, "task {:.12} is leased", task.key());
        let known =
            |lemma: &v1::KnownLemma| Ok((Key::from_wire(&lemma.key)?, Digest::from_wire(&lemma.digest)?));
        let lemmas = lemmas.iter().map(known).collect::<Result<_, Status>>()?;
        self.held.insert(lease, Held { assignment, since: Instant::now(), parcel: None });
        self.pool
            .assign(Assignment {
                lease,
                task,
                lemmas,
                timeout,
                max_memory: limits.max_memory_bytes,
                strategy,
            })
            .map_err(|error| Status::resource_exhausted(format!("cannot start a thread: {error}")))
    }

    pub(super) fn release(&mut self, lease: u64) {
        if self.held.remove(&lease).is_some_and(|held| held.parcel.is_none()) {
            self.pool.revoke(lease);
        }
    }

    /// `None` if the lease was released meanwhile.
    pub(super) fn finish(&mut self, Finished { lease, report, seconds, lemmas }: Finished) -> Option<Parcel> {
        let held = self.held.get_mut(&lease)?;
        let key = Key(Digest::of(&held.assignment.task));
        let answered = matches!(report, Report::Answered(_));
        debug!(target: TARGET, lease, answered, seconds, "task {key:.12} ends");
        let key = key.to_wire();
        let (ending, artifact) = match report {
            Report::Answered(outcome) => match outcome.answer.to_wire() {
                bytes if bytes.len() > MAX_ITEM_BYTES => {
                    (broken("the answer is too long for a cluster: over 12 MiB"), None)
                }
                bytes => {
                    let is_automaton = matches!(outcome.answer.value, Value::Automaton { .. });
                    (Ending::Answer(bytes), outcome.artifact.filter(|_| is_automaton))
                }
            },
            Report::Failed(failure) => (Ending::Failure(failure.to_wire()), None),
            Report::InputLost(digest) => (Ending::LostInput(digest.to_wire()), None),
        };
        let (blob, upload) = match artifact {
            Some(small) if small.automaton().bytes() <= INLINE_BYTES => (small.to_bytes(), None),
            large_or_none => (Vec::new(), large_or_none),
        };
        let uploads =
            lemmas.iter().filter_map(|lemma| lemma.outcome.artifact.clone()).chain(upload).collect();
        let proved = |lemma: &Lemma| v1::ProvedLemma {
            key: lemma.task.key().to_wire(),
            answer: lemma.outcome.answer.to_wire(),
        };
        let lemmas = lemmas.iter().map(proved).collect();
        let completion =
            v1::Completion { lease, key, seconds, ending: Some(ending), blob: blob.into(), lemmas };
        held.parcel = Some(Parcel { completion, uploads });
        held.parcel.clone()
    }

    /// The leases to name in a greeting. Any that would not fit in it are given up.
    pub(super) fn carry(&mut self) -> Vec<v1::Carried> {
        const BYTES_BESIDE_THE_TASK: usize = 1024;
        let mut bytes = 0;
        let mut carried = Vec::new();
        for lease in self.held.keys().copied().collect::<Vec<_>>() {
            let Held { assignment, since, .. } = &self.held[&lease];
            bytes += assignment.task.len() + BYTES_BESIDE_THE_TASK;
            if bytes <= MAX_ITEM_BYTES {
                let age_seconds = since.elapsed().as_secs_f64();
                carried.push(v1::Carried { assignment: Some(assignment.clone()), age_seconds });
            } else {
                self.release(lease);
            }
        }
        carried
    }

    pub(super) fn parcels(&self) -> Vec<Parcel> {
        self.held.values().filter_map(|held| held.parcel.clone()).collect()
    }
}

impl Drop for Leases {
    fn drop(&mut self) {
        self.pool.close();
    }
}

pub(super) fn broken(why: impl Into<String>) -> Ending {
    Ending::Failure(Failure::Broken(why.into()).to_wire())
}
