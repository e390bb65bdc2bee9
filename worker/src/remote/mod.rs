//! A worker in a cluster. It connects to a coordinator, and again after any break, until it is told to stop.
//!
//! The threads of its pool compute, and one more thread does all the talking, so that no task delays a heartbeat.
//! Tasks go on while the coordinator is away, and their results are kept until it releases them.

mod depot;
mod leases;
mod link;

use std::sync::Arc;
use std::time::Duration;

use filbert_proto::{Connection, StopSignals, describe, is_transient};
use tokio::sync::mpsc;

use crate::{Finished, MemoryProbe, Pool};
use depot::Depot;
use leases::Leases;

const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(2);

pub struct WorkerOptions {
    pub coordinator: String,
    /// For status displays.
    pub name: String,
    pub cores: usize,
    pub memory: u64,
    pub log: fn(&str),
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WorkerError(String);

/// Returns when the worker has drained after SIGTERM or Ctrl-C, or at once after a second such signal.
pub fn work(options: WorkerOptions) -> Result<(), WorkerError> {
    work_with_probe(options, None)
}

/// With a `probe`, the memory of `options` bounds the whole process, as [`crate::SharedMemoryLimit::new`] says.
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
    connection: Connection,
    depot: Arc<Depot>,
    leases: Leases,
    finished: mpsc::UnboundedReceiver<Finished>,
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
    Fault(tonic::Status),
}

impl Worker {
    fn new(options: WorkerOptions, probe: Option<Arc<dyn MemoryProbe>>) -> Result<Self, WorkerError> {
        let signals = StopSignals::new().map_err(|error| WorkerError(format!("cannot start: {error}")))?;
        let connection =
            Connection::open(&options.coordinator).map_err(|error| WorkerError(error.to_string()))?;
        let (sender, finished) = mpsc::unbounded_channel();
        let depot = Arc::new(Depot::new(connection.clone(), options.memory, sender));
        let leases = Leases::new(Pool::with_probe(options.cores, options.memory, depot.clone(), probe));
        Ok(Self { options, connection, depot, leases, finished, signals, draining: false, welcomed: false })
    }

    async fn run(mut self) -> Result<(), WorkerError> {
        let url = self.options.coordinator.clone();
        let mut pause = Duration::ZERO;
        loop {
            let why = match self.talk(pause).await {
                Break::Stop => return Ok(()),
                Break::Dismissed if self.draining => return Ok(()),
                Break::Dismissed => "it ended the connection".to_owned(),
                Break::Fault(status) if is_transient(&status) => describe(&status),
                Break::Fault(status) => return Err(WorkerError(format!("{url}: {}", describe(&status)))),
            };
            let welcomed = std::mem::take(&mut self.welcomed);
            if self.draining && !welcomed && self.leases.unfinished() == 0 {
                return Ok(());
            }
            if welcomed || pause.is_zero() {
                (self.options.log)(&format!("no coordinator at {url}: {why}; trying again"));
                pause = FIRST_RETRY;
            } else {
                pause = (pause * 2).min(SLOWEST_RETRY);
            }
        }
    }

    /// The first signal drains the worker, and the second stops it.
    fn on_signal(&mut self) -> Result<(), Break> {
        if std::mem::replace(&mut self.draining, true) || (!self.welcomed && self.leases.is_empty()) {
            return Err(Break::Stop);
        }
        (self.options.log)("draining: finishing the running tasks; a second signal stops at once");
        Ok(())
    }
}
