//! A remote worker's conversation with its coordinator: connecting, heartbeats, leases, reports and draining.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use filbert_proto::v1::jobs_client::JobsClient;
use filbert_proto::v1::lease_jobs_request::Kind;
use filbert_proto::{Connection, MAX_MESSAGE_BYTES, StopSignals, Wire, describe, duration, is_transient, v1};
use filbert_prover::SEMANTICS_VERSION;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, Streaming};

use super::downloads::Downloads;
use super::host::TARGET;
use super::leases::Leases;
use super::outbox::Outbox;
use super::report::PendingReport;
use crate::pool::WorkerPool;
use crate::resident::MemoryProbe;

const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(2);
/// Until the coordinator has said how often it wants one.
const FIRST_HEARTBEAT: Duration = Duration::from_secs(1);
/// Well within the time after which a proxy takes a request to have stalled.
const SLOWEST_HEARTBEAT: Duration = Duration::from_secs(2);
const LONGEST_BATCHING_DELAY: Duration = Duration::from_millis(8);

/// Whom a worker works for, and with what.
pub struct WorkerOptions {
    /// The coordinator's URL, or `@FILE` for the one in a file. The token comes from the environment.
    pub coordinator: String,
    /// What the coordinator calls this worker.
    pub name: String,
    /// How many jobs it runs at once.
    pub cores: usize,
    /// In bytes, for all its jobs together.
    pub memory: u64,
    /// Gets the text of each event of level `info` or above. All events also go to [`tracing`].
    pub log: fn(&str),
}

/// A worker could not start, or its coordinator refused it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WorkerError(String);

/// Returns when the worker has drained after SIGTERM or Ctrl-C, or at once after a second such signal.
pub fn work(options: WorkerOptions) -> Result<(), WorkerError> {
    work_with_probe(options, None)
}

/// As [`work`]. With a `probe`, the memory of `options` bounds the whole process, as [`WorkerPool::new`] says.
pub fn work_with_probe(
    options: WorkerOptions,
    probe: Option<Arc<dyn MemoryProbe>>,
) -> Result<(), WorkerError> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| WorkerError(format!("cannot start: {error}")))?;
    let result = runtime.block_on(async { Worker::new(options, probe)?.run().await });
    runtime.shutdown_background();
    result
}

struct Worker {
    options: WorkerOptions,
    /// The random number by which the coordinator knows this worker when it reconnects.
    process: u64,
    connection: Connection,
    downloads: Arc<Downloads>,
    leases: Leases,
    reports: mpsc::UnboundedReceiver<PendingReport>,
    signals: StopSignals,
    draining: bool,
    /// Whether the coordinator has answered since the last break.
    welcomed: bool,
}

/// Why a worker stops talking on a connection, or waiting for one.
enum Break {
    Stop,
    /// The coordinator ended the stream.
    Dismissed,
    Fault(Status),
}

impl From<Status> for Break {
    fn from(status: Status) -> Self {
        Self::Fault(status)
    }
}

impl Worker {
    fn new(options: WorkerOptions, probe: Option<Arc<dyn MemoryProbe>>) -> Result<Self, WorkerError> {
        let signals = StopSignals::new().map_err(|error| WorkerError(format!("cannot start: {error}")))?;
        let connection =
            Connection::open(&options.coordinator).map_err(|error| WorkerError(error.to_string()))?;
        let process = getrandom::u64().map_err(|error| WorkerError(format!("cannot start: {error}")))?.max(1);
        let (sender, reports) = mpsc::unbounded_channel();
        let downloads = Arc::new(Downloads::new(connection.clone(), options.memory));
        let leases = Leases::new(
            process,
            WorkerPool::new(options.cores, options.memory, probe),
            downloads.clone(),
            sender,
        );
        Ok(Self {
            options,
            process,
            connection,
            downloads,
            leases,
            reports,
            signals,
            draining: false,
            welcomed: false,
        })
    }

    async fn run(mut self) -> Result<(), WorkerError> {
        let url = self.options.coordinator.clone();
        let mut pause = Duration::ZERO;
        loop {
            let Err(ended) = self.talk(pause).await;
            let why = match ended {
                Break::Stop => return Ok(()),
                Break::Dismissed if self.draining => return Ok(()),
                Break::Dismissed => "it ended the connection".to_owned(),
                Break::Fault(status) if is_transient(&status) => describe(&status),
                Break::Fault(status) => return Err(WorkerError(format!("{url}: {}", describe(&status)))),
            };
            self.connection.follow_move();
            let welcomed = std::mem::take(&mut self.welcomed);
            if self.draining && !welcomed && self.leases.unfinished() == 0 {
                return Ok(());
            }
            if welcomed || pause.is_zero() {
                self.warn(&format!("no coordinator at {url}: {why}; trying again"));
                pause = FIRST_RETRY;
            } else {
                pause = (pause * 2).min(SLOWEST_RETRY);
            }
        }
    }

    /// Connects after `pause`, and serves the connection until it breaks.
    async fn talk(&mut self, pause: Duration) -> Result<Infallible, Break> {
        let (outbox, orders) = self.connect(pause).await?;
        self.serve(outbox, orders).await
    }

    async fn connect(
        &mut self,
        pause: Duration,
    ) -> Result<(Outbox, Streaming<v1::LeaseJobsResponse>), Break> {
        let (messages, outgoing) = mpsc::unbounded_channel();
        let outbox = Outbox::new(self.connection.clone(), self.process, messages);
        let worker = v1::Hello {
            semantics_version: SEMANTICS_VERSION,
            name: self.options.name.clone(),
            cores: self.options.cores.try_into().unwrap_or(u32::MAX),
            memory_bytes: self.options.memory,
            first_lease: self.leases.next_number(),
            carried: Vec::new(),
        };
        let carried = self.leases.carry();
        outbox.send(Kind::Hello(v1::JobHello { worker: Some(worker), carried, process: self.process }));
        let mut client =
            JobsClient::new(self.connection.service()).max_decoding_message_size(MAX_MESSAGE_BYTES);
        let mut call = std::pin::pin!(async {
            sleep(pause).await;
            client.lease(UnboundedReceiverStream::new(outgoing)).await
        });
        loop {
            tokio::select! {
                response = &mut call => return Ok((outbox, response?.into_inner())),
                Some(report) = self.reports.recv() => { self.leases.note(&report); }
                () = self.signals.next() => self.on_signal()?,
            }
        }
    }

    async fn serve(
        &mut self,
        mut outbox: Outbox,
        mut orders: Streaming<v1::LeaseJobsResponse>,
    ) -> Result<Infallible, Break> {
        self.welcomed = true;
        self.inform(&format!("working for {}", self.options.coordinator));
        // Until its first message, the coordinator may not know whose reports these are.
        let mut has_joined = false;
        let (mut period, mut next_heartbeat) = (FIRST_HEARTBEAT, Instant::now());
        let mut quiet_until = None;
        loop {
            tokio::select! {
                message = orders.message() => {
                    let message = message?.ok_or(Break::Dismissed)?;
                    if let Some(seconds) = message.heartbeat_seconds {
                        period = duration(seconds)?.min(SLOWEST_HEARTBEAT);
                        next_heartbeat = next_heartbeat.min(Instant::now() + period);
                    }
                    message.released.into_iter().for_each(|lease| self.leases.release(lease));
                    message.leases.into_iter().try_for_each(|lease| self.leases.accept(lease))?;
                    if !std::mem::replace(&mut has_joined, true) {
                        outbox.send_reports(self.leases.reports());
                    }
                }
                () = sleep_until(quiet_until.unwrap_or(next_heartbeat)), if quiet_until.is_some() => quiet_until = None,
                Some(first) = self.reports.recv(), if has_joined && quiet_until.is_none() => {
                    let seconds_each = first.message.seconds;
                    let all = std::iter::once(first).chain(std::iter::from_fn(|| self.reports.try_recv().ok()));
                    outbox.send_reports(all.filter(|report| self.leases.note(report)).collect());
                    quiet_until = self.batching_delay(seconds_each).map(|time| Instant::now() + time);
                }
                status = outbox.failure() => return Err(status.into()),
                () = sleep_until(next_heartbeat) => {
                    let evicted = self.downloads.take_evicted().iter().map(Wire::to_wire).collect();
                    outbox.send(Kind::Heartbeat(v1::Heartbeat { draining: self.draining, evicted }));
                    next_heartbeat = Instant::now() + period;
                }
                () = self.signals.next() => {
                    self.on_signal()?;
                    next_heartbeat = Instant::now();
                }
            }
        }
    }

    /// How long to gather reports for the next message, since a message costs more than a small job. It is a third
    /// of the time that the queued jobs should take, so new ones arrive before the queue is empty.
    fn batching_delay(&self, seconds_each: f64) -> Option<Duration> {
        let queued_per_core = (self.leases.unfinished() / self.options.cores.max(1)).saturating_sub(1);
        let delay = Duration::from_secs_f64(seconds_each * queued_per_core as f64 / 3.0);
        // tokio's timers count in milliseconds.
        (delay >= Duration::from_millis(1)).then_some(delay.min(LONGEST_BATCHING_DELAY))
    }

    /// The first signal drains the worker, and the second stops it.
    fn on_signal(&mut self) -> Result<(), Break> {
        if std::mem::replace(&mut self.draining, true) || (!self.welcomed && self.leases.is_empty()) {
            return Err(Break::Stop);
        }
        self.inform("draining: finishing the running tasks; a second signal stops at once");
        Ok(())
    }

    fn inform(&self, text: &str) {
        tracing::info!(target: TARGET, "{text}");
        (self.options.log)(text);
    }

    fn warn(&self, text: &str) {
        tracing::warn!(target: TARGET, "{text}");
        (self.options.log)(text);
    }
}
