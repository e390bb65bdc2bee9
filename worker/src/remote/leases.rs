//! The leases that a remote worker holds, from when they are given until the coordinator releases them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use filbert_automata::{Artifact, Digest};
use filbert_proto::{MAX_ITEM_BYTES, Wire, duration, v1};
use filbert_prover::{Cache, Context, Job};
use prost::Message;
use tokio::sync::mpsc::UnboundedSender;
use tonic::Status;
use tracing::debug;

use super::downloads::Downloads;
use super::host::{RemoteHost, TARGET};
use super::report::PendingReport;
use crate::executor::Executor;
use crate::job::JobAttempt;
use crate::pool::WorkerPool;

pub(super) struct Leases {
    /// The number in the worker's greeting.
    process: u64,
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
    /// Once it has ended. It is sent again on each new connection.
    report: Option<PendingReport>,
}

impl Held {
    fn is_running(&self) -> bool {
        self.report.is_none()
    }
}

impl Leases {
    pub(super) fn new(
        process: u64,
        pool: WorkerPool,
        downloads: Arc<Downloads>,
        reports: UnboundedSender<PendingReport>,
    ) -> Self {
        Self { process, pool, cache: Cache::default(), downloads, reports, held: BTreeMap::new(), next: 0 }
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
        self.held.insert(number, Held { lease, since: Instant::now(), report: None });

        let (downloads, reports, cache) = (self.downloads.clone(), self.reports.clone(), self.cache.clone());
        let lease = v1::StepLease { process: self.process, number };
        let compute = move |executor: &Executor| {
            let host =
                RemoteHost::new(lease, attempt.strategy != 0, downloads.clone(), executor.cancel().clone());
            let host = Arc::new(host);
            let (result, seconds) = attempt.run(executor, &(host.clone() as _), &cache);
            debug!(target: TARGET, lease = number, answered = result.is_ok(), seconds, "task {key:.12} ends");
            result.iter().flat_map(|outcome| &outcome.artifact).for_each(|made| downloads.keep(made));
            PendingReport::new(number, key, result, seconds, &host.taken.keys())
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
        held.map(|held| held.report = Some(report.clone())).is_some()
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
        self.held.values().filter_map(|held| held.report.clone()).collect()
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
        costly_work: Context::COSTLY_WORK,
    })
}
