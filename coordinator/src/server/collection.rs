//! Keeps the store within a size while the coordinator serves.
//!
//! Collection spares what live runs need, which the scheduler knows, and whatever was used in the last few seconds,
//! which covers an upload whose run is yet to be submitted and a result that its client is yet to download.

use std::time::Duration;

use filbert_automata::Digest;
use filbert_store::{Collected, Store};
use tokio::time::{Instant, sleep};
use tonic::Status;

use super::calls::blocking;
use super::driver::SchedulerHandle;
use super::log::Log;
use super::messages::Command;

const POLL: Duration = Duration::from_secs(1);
/// What is used within this time before a collection stays.
const GRACE: Duration = Duration::from_secs(5);
/// Collection holds up every use of the store, so it gets at most about a tenth of the time.
const PAUSE_FACTOR: u32 = 10;
/// While nothing changes here, this is how long it takes to notice that a pin or another process has gone.
const LONGEST_PAUSE: Duration = Duration::from_secs(600);

pub(super) struct Collector {
    pub(super) max_bytes: u64,
    pub(super) scheduler: SchedulerHandle,
    pub(super) store: Store,
    pub(super) log: Log,
}

/// One collection.
struct Round {
    collected: Result<Collected, String>,
    /// How many roots the runs had when it began.
    needed: usize,
    /// For how long it held the store.
    took: Duration,
}

impl Collector {
    /// Returns when the scheduler has stopped.
    pub(super) async fn run(self) -> Result<(), Status> {
        let (mut last_warning, mut last_kept) = (None, None);
        loop {
            sleep(POLL).await;
            if self.size().await? <= self.max_bytes {
                (last_warning, last_kept) = (None, None);
                continue;
            }
            let Round { collected, needed, took } = self.collect().await?;
            let warning = match &collected {
                Ok(collected) => self.tell_of(collected),
                Err(cause) => {
                    Some(format!("the store is over --max-store, and cannot be collected: {cause}"))
                }
            };
            if let Some(warning) = warning.as_ref().filter(|_| warning != last_warning) {
                self.log.warn(warning);
            }
            // What two in a row have kept is kept by more than a grace, and a third would keep it too.
            let kept = Some(collected.ok().map(|collected| (collected.records_kept, collected.blobs_kept)));
            let is_stuck = warning.is_some() && kept == last_kept;
            (last_warning, last_kept) = (warning, kept);
            let load = (self.size().await?, needed);
            sleep(took * PAUSE_FACTOR).await;
            if is_stuck && self.await_change(load).await? {
                last_kept = None;
            }
        }
    }

    async fn collect(&self) -> Result<Round, Status> {
        let store = self.store.clone();
        blocking(move || {
            store.mark_roots();
            Ok(())
        })
        .await?;
        // A run that ends within the grace is among the first.
        let mut roots = self.needed().await?;
        let needed = roots.len();
        sleep(GRACE).await;
        roots.extend(self.needed().await?);
        // The room that is left keeps the next collection from following at once.
        let (store, target, start) = (self.store.clone(), self.max_bytes / 5 * 4, Instant::now());
        let collect = move || Ok(store.collect_keeping(target, &roots).map_err(|error| error.to_string()));
        Ok(Round { collected: blocking(collect).await?, needed, took: start.elapsed() })
    }

    /// Logs what was done, and gives a warning if that was not enough.
    fn tell_of(&self, collected: &Collected) -> Option<String> {
        let Collected { records_dropped, blobs_dropped, bytes_before, bytes_after, .. } = collected;
        let (before, after) = (bytes_before >> 10, bytes_after >> 10);
        self.log.info(&format!(
            "collected {records_dropped} records and {blobs_dropped} automata: the store went from {before} to {after} KiB"
        ));
        let warning = "the store stays over --max-store, since what is pinned or in use takes more";
        (*bytes_after > self.max_bytes).then(|| warning.to_owned())
    }

    /// Whether the size of the store or the number of roots comes to differ from `load`, within the longest pause.
    async fn await_change(&self, load: (u64, usize)) -> Result<bool, Status> {
        let start = Instant::now();
        while start.elapsed() < LONGEST_PAUSE {
            if (self.size().await?, self.needed().await?.len()) != load {
                return Ok(true);
            }
            sleep(GRACE).await;
        }
        Ok(false)
    }

    /// A run learns its keys by looking up one answer after another, as after a restart. So this waits for that.
    async fn needed(&self) -> Result<Vec<Digest>, Status> {
        const LONGEST_WAIT: Duration = Duration::from_secs(30);
        let start = Instant::now();
        loop {
            let needs = self.scheduler.ask(Command::Needs).await?;
            if !needs.is_looking_up || start.elapsed() > LONGEST_WAIT {
                return Ok(needs.roots);
            }
            sleep(POLL / 4).await;
        }
    }

    /// A folder that cannot be read counts as empty. The store's own notices tell of it.
    async fn size(&self) -> Result<u64, Status> {
        let store = self.store.clone();
        blocking(move || Ok(store.disk_bytes().unwrap_or(0))).await
    }
}
