//! The leases that a remote worker holds, from when they are given until the coordinator releases them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_proto::{MAX_ITEM_BYTES, Wire, duration, v1};
use filbert_prover::{Cache, Job, Key, Outcome, Task};
use prost::Message;
use tokio::sync::mpsc::UnboundedSender;
use tonic::Status;
use tracing::debug;

use super::downloads::Downloads;
use super::report::PendingReport;
use crate::executor::Executor;
use crate::job::{JobAttempt, JobHost};
use crate::pool::WorkerPool;

/// The name that a filter such as `RUST_LOG` knows a worker's events by.
pub(super) const TARGET: &str = "filbert_worker";

pub(super) struct Leases {
    pool: WorkerPool,
    cache: Cache,
    downloads: Arc<Downloads>,
    /// From the threads that compute to the one that talks.
    reports: UnboundedSender<PendingReport>,
    held: BTreeMap<u64, Held>,
    next: u64,
}

struct Held {
    lease: v1::JobLease,
    since: Instant,
    /// Its steps so far, and then its end. They are sent again on each new connection.
    reports: Vec<PendingReport>,
}

impl Held {
    fn is_running(&self) -> bool {
        self.reports.last().is_none_or(PendingReport::is_step)
    }
}

impl Leases {
    pub(super) fn new(
        pool: WorkerPool,
        downloads: Arc<Downloads>,
        reports: UnboundedSender<PendingReport>,
    ) -> Self {
        Self { pool, cache: Cache::default(), downloads, reports, held: BTreeMap::new(), next: 0 }
    }

    pub(super) fn next_number(&self) -> u64 {
        self.next
    }

    pub(super) fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub(super) fn unfinished(&self) -> usize {
        self.held.values().filter(|held| held.is_running()).count()
    }

    pub(super) fn accept(&mut self, mut lease: v1::JobLease) -> Result<(), Status> {
        let number = lease.number;
        if number < self.next {
            return Err(Status::invalid_argument("the coordinator used a lease number twice"));
        }
        self.next = number.saturating_add(1);
        for blob in std::mem::take(&mut lease.blobs) {
            // A job asks for its inputs by digest, so no other blob can be taken for one.
            let input = Artifact::from_known_bytes(&blob, Digest::of(&blob));
            input.iter().for_each(|input| self.downloads.keep(input));
        }
        let attempt = decode(&lease)?;
        let key = attempt.job.key(&attempt.inputs);
        debug!(target: TARGET, lease = number, "task {key:.12} is leased");
        self.held.insert(number, Held { lease, since: Instant::now(), reports: Vec::new() });

        let (downloads, reports, cache) = (self.downloads.clone(), self.reports.clone(), self.cache.clone());
        let host = Arc::new(RemoteHost { number, key, downloads, reports: reports.clone() });
        let compute = move |executor: &Executor| {
            let (result, seconds) = attempt.run(executor, &(host.clone() as _), &cache);
            debug!(target: TARGET, lease = number, answered = result.is_ok(), seconds, "task {key:.12} ends");
            result.iter().flat_map(|outcome| &outcome.artifact).for_each(|made| host.downloads.keep(made));
            PendingReport::of_end(number, key, result, seconds)
        };
        // Nobody listens once the worker is stopping.
        let spawned = self.pool.spawn(number, compute, move |_, report| _ = reports.send(report));
        spawned.map_err(|error| Status::resource_exhausted(format!("cannot start a thread: {error}")))
    }

    pub(super) fn release(&mut self, number: u64) {
        if self.held.remove(&number).is_some_and(|held| held.is_running()) {
            self.pool.revoke(number);
        }
    }

    /// Keeps a report until its lease is released. False if that has happened already.
    pub(super) fn note(&mut self, report: &PendingReport) -> bool {
        let held = self.held.get_mut(&report.message.lease).filter(|held| held.is_running());
        held.map(|held| held.reports.push(report.clone())).is_some()
    }

    /// The leases to name in a greeting. Any that would not fit in it are given up.
    pub(super) fn carry(&mut self) -> Vec<v1::CarriedJob> {
        const FRAMING_BYTES: usize = 32;
        let mut bytes = 0;
        let mut carried = Vec::new();
        for number in self.held.keys().copied().collect::<Vec<_>>() {
            let Held { lease, since, .. } = &self.held[&number];
            bytes += lease.encoded_len() + FRAMING_BYTES;
            if bytes <= MAX_ITEM_BYTES {
                let age_seconds = since.elapsed().as_secs_f64();
                carried.push(v1::CarriedJob { lease: Some(lease.clone()), age_seconds });
            } else {
                self.release(number);
            }
        }
        carried
    }

    /// Those that the coordinator may not have.
    pub(super) fn reports(&self) -> Vec<PendingReport> {
        self.held.values().flat_map(|held| held.reports.clone()).collect()
    }
}

impl Drop for Leases {
    fn drop(&mut self) {
        self.pool.close();
    }
}

fn decode(lease: &v1::JobLease) -> Result<JobAttempt, Status> {
    let limits = lease.limits.unwrap_or_default();
    Ok(JobAttempt {
        job: Arc::new(Job::from_wire(&lease.job)?),
        inputs: lease.inputs.iter().map(|digest| Digest::from_wire(digest)).collect::<Result<_, _>>()?,
        timeout: limits.timeout_seconds.map(duration).transpose()?,
        max_memory: limits.max_memory_bytes,
        strategy: lease.strategy,
    })
}

/// The coordinator, as the job of one lease sees it.
struct RemoteHost {
    number: u64,
    key: Key,
    downloads: Arc<Downloads>,
    reports: UnboundedSender<PendingReport>,
}

impl JobHost for RemoteHost {
    fn input(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact> {
        self.downloads.input(digest, cancel)
    }

    fn find_step(&self, key: Key, cancel: &Cancel) -> Option<Artifact> {
        self.downloads.step(key, cancel)
    }

    fn record_step(&self, task: &Task, outcome: &Outcome, seconds: f64) {
        outcome.artifact.iter().for_each(|made| self.downloads.keep(made));
        _ = self.reports.send(PendingReport::of_step(self.number, self.key, task, outcome, seconds));
    }
}
