//! What a remote worker reads from its coordinator: automata, which it caches.

use std::collections::HashMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_proto::{Connection, is_transient};
use tokio::runtime::Handle;

use crate::cache::ArtifactCache;

const CANCEL_POLL: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_millis(200);

pub(super) struct Downloads {
    connection: Connection,
    runtime: Handle,
    state: Mutex<State>,
}

struct State {
    cache: ArtifactCache,
    /// Dropped from the cache, and not yet told to the coordinator.
    evicted: Vec<Digest>,
    /// Threads that want one blob lock its slot one after another, and only the first downloads it.
    arriving: HashMap<Digest, Weak<Mutex<Option<Artifact>>>>,
}

impl Downloads {
    /// Must be called within a tokio runtime.
    pub(super) fn new(connection: Connection, memory: u64) -> Self {
        let state =
            State { cache: ArtifactCache::beside(memory), evicted: Vec::new(), arriving: HashMap::new() };
        Self { connection, runtime: Handle::current(), state: Mutex::new(state) }
    }

    pub(super) fn take_evicted(&self) -> Vec<Digest> {
        const MOST_IN_A_MESSAGE: usize = 100_000;
        let evicted = &mut self.state().evicted;
        evicted.split_off(evicted.len().saturating_sub(MOST_IN_A_MESSAGE))
    }

    pub(super) fn keep(&self, artifact: &Artifact) {
        let mut state = self.state();
        let evicted = state.cache.put(artifact.clone());
        state.evicted.extend(evicted);
    }

    /// It waits out any break of the connection, since a job cannot do without its inputs.
    pub(super) fn input(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact> {
        let connection = self.connection.clone();
        self.cached_or(digest, cancel, async move {
            loop {
                match connection.download(digest).await {
                    Err(status) if is_transient(&status) => tokio::time::sleep(RETRY).await,
                    result => return result.ok(),
                }
            }
        })
    }

    /// It tries once, since a job can compute a step while the coordinator is away.
    pub(super) fn step(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact> {
        let connection = self.connection.clone();
        self.cached_or(digest, cancel, async move { connection.download(digest).await.ok() })
    }

    pub(super) fn connection(&self) -> &Connection {
        &self.connection
    }

    pub(super) fn runtime(&self) -> &Handle {
        &self.runtime
    }

    fn cached_or(
        &self,
        digest: Digest,
        cancel: &Cancel,
        download: impl Future<Output = Option<Artifact>> + Send + 'static,
    ) -> Option<Artifact> {
        let mut state = self.state();
        if let Some(artifact) = state.cache.get(digest) {
            return Some(artifact);
        }
        state.arriving.retain(|_, slot| slot.strong_count() > 0);
        let slot = state.arriving.get(&digest).and_then(Weak::upgrade).unwrap_or_default();
        state.arriving.insert(digest, Arc::downgrade(&slot));
        drop(state);

        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if slot.is_none() {
            *slot = self.wait_for(cancel, download);
            slot.iter().for_each(|artifact| self.keep(artifact));
        }
        slot.clone()
    }

    /// Runs `call` as a task of the runtime. `Handle::block_on` would panic here if the runtime shut down first.
    pub(super) fn wait_for<T: Send + 'static>(
        &self,
        cancel: &Cancel,
        call: impl Future<Output = Option<T>> + Send + 'static,
    ) -> Option<T> {
        let (sender, reply) = mpsc::channel();
        let task = self.runtime.spawn(async move { drop(sender.send(call.await)) });
        while !cancel.is_cancelled() {
            match reply.recv_timeout(CANCEL_POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                ended => return ended.ok()?,
            }
        }
        task.abort();
        None
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
