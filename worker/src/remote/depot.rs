//! The host of a remote worker's pool: it fetches and caches inputs, and passes reports on.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_proto::{Connection, is_transient};
use filbert_prover::Outcome;
use tokio::runtime::Handle;
use tokio::sync::mpsc::UnboundedSender;

use crate::{Host, Pool, Report, Shelf};

const CANCEL_POLL: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_millis(200);

pub(super) struct Finished {
    pub lease: u64,
    pub report: Report,
    pub seconds: f64,
}

pub(super) struct Depot {
    connection: Connection,
    runtime: Handle,
    finished: UnboundedSender<Finished>,
    cache: Mutex<Cache>,
}

struct Cache {
    shelf: Shelf,
    /// Not yet told to the coordinator.
    evicted: Vec<Digest>,
    /// Threads that want one blob take turns at its slot, and only the first fetches.
    arriving: HashMap<Digest, Weak<Mutex<Option<Artifact>>>>,
}

impl Depot {
    pub(super) fn new(connection: Connection, memory: u64, finished: UnboundedSender<Finished>) -> Self {
        let cache = Cache { shelf: Shelf::new(memory), evicted: Vec::new(), arriving: HashMap::new() };
        Self { connection, runtime: Handle::current(), finished, cache: Mutex::new(cache) }
    }

    pub(super) fn take_evicted(&self) -> Vec<Digest> {
        const MOST_IN_A_MESSAGE: usize = 100_000;
        let evicted = &mut self.cache().evicted;
        evicted.split_off(evicted.len().saturating_sub(MOST_IN_A_MESSAGE))
    }

    fn keep(&self, artifact: &Artifact) {
        let mut cache = self.cache();
        let evicted = cache.shelf.put(artifact.clone());
        cache.evicted.extend(evicted);
    }

    /// Outlasts any break of the connection.
    async fn fetch(&self, digest: Digest) -> Option<Artifact> {
        loop {
            match self.connection.download(digest).await {
                Err(status) if is_transient(&status) => tokio::time::sleep(RETRY).await,
                result => return result.ok(),
            }
        }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Host for Depot {
    fn input(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact> {
        let mut cache = self.cache();
        if let Some(artifact) = cache.shelf.get(digest) {
            return Some(artifact);
        }
        cache.arriving.retain(|_, slot| slot.strong_count() > 0);
        let slot = cache.arriving.get(&digest).and_then(Weak::upgrade).unwrap_or_default();
        cache.arriving.insert(digest, Arc::downgrade(&slot));
        drop(cache);

        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if slot.is_none() {
            let cancelled = async {
                while !cancel.is_cancelled() {
                    tokio::time::sleep(CANCEL_POLL).await;
                }
            };
            *slot = self.runtime.block_on(async {
                tokio::select! {
                    artifact = self.fetch(digest) => artifact,
                    () = cancelled => None,
                }
            });
            slot.iter().for_each(|artifact| self.keep(artifact));
        }
        slot.clone()
    }

    fn report(&self, _: &Pool, lease: u64, report: Report, seconds: f64) {
        if let Report::Answered(Outcome { artifact: Some(artifact), .. }) = &report {
            self.keep(artifact);
        }
        // Nobody listens once the worker is stopping.
        _ = self.finished.send(Finished { lease, report, seconds });
    }
}
