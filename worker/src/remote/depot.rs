//! The host of a remote worker's pool: it fetches and caches inputs, and passes reports on.

use std::collections::HashMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_proto::{Connection, is_transient};
use tokio::runtime::Handle;
use tokio::sync::mpsc::UnboundedSender;

use crate::{ArtifactCache, Finished, Host, Pool, Report};

const CANCEL_POLL: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_millis(200);

pub(super) struct Depot {
    connection: Connection,
    runtime: Handle,
    finished: UnboundedSender<Finished>,
    cache: Mutex<Cache>,
}

struct Cache {
    artifacts: ArtifactCache,
    /// Not yet told to the coordinator.
    evicted: Vec<Digest>,
    /// Threads that want one blob take turns at its slot, and only the first fetches.
    arriving: HashMap<Digest, Weak<Mutex<Option<Artifact>>>>,
}

impl Depot {
    pub(super) fn new(connection: Connection, memory: u64, finished: UnboundedSender<Finished>) -> Self {
        let cache =
            Cache { artifacts: ArtifactCache::beside(memory), evicted: Vec::new(), arriving: HashMap::new() };
        Self { connection, runtime: Handle::current(), finished, cache: Mutex::new(cache) }
    }

    pub(super) fn take_evicted(&self) -> Vec<Digest> {
        const MOST_IN_A_MESSAGE: usize = 100_000;
        let evicted = &mut self.cache().evicted;
        evicted.split_off(evicted.len().saturating_sub(MOST_IN_A_MESSAGE))
    }

    pub(super) fn keep(&self, artifact: &Artifact) {
        let mut cache = self.cache();
        let evicted = cache.artifacts.put(artifact.clone());
        cache.evicted.extend(evicted);
    }

    /// Outlasts any break of the connection. It runs on the runtime, since `Handle::block_on` would panic here
    /// if that shut down first.
    fn fetch(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact> {
        let (connection, (sender, fetched)) = (self.connection.clone(), mpsc::channel());
        let download = self.runtime.spawn(async move {
            loop {
                match connection.download(digest).await {
                    Err(status) if is_transient(&status) => tokio::time::sleep(RETRY).await,
                    result => break drop(sender.send(result)),
                }
            }
        });
        while !cancel.is_cancelled() {
            match fetched.recv_timeout(CANCEL_POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                ended => return ended.ok()?.ok(),
            }
        }
        download.abort();
        None
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Host for Depot {
    fn input(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact> {
        let mut cache = self.cache();
        if let Some(artifact) = cache.artifacts.get(digest) {
            return Some(artifact);
        }
        cache.arriving.retain(|_, slot| slot.strong_count() > 0);
        let slot = cache.arriving.get(&digest).and_then(Weak::upgrade).unwrap_or_default();
        cache.arriving.insert(digest, Arc::downgrade(&slot));
        drop(cache);

        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if slot.is_none() {
            *slot = self.fetch(digest, cancel);
            slot.iter().for_each(|artifact| self.keep(artifact));
        }
        slot.clone()
    }

    fn report(&self, _: &Pool, finished: Finished) {
        let own = if let Report::Answered(outcome) = &finished.report { Some(&**outcome) } else { None };
        let outcomes = finished.lemmas.iter().map(|lemma| &lemma.outcome).chain(own);
        outcomes.flat_map(|outcome| &outcome.artifact).for_each(|artifact| self.keep(artifact));
        // Nobody listens once the worker is stopping.
        _ = self.finished.send(finished);
    }
}
