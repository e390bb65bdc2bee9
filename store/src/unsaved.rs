//! Blobs that the disk would not take, held in memory for a server, whose runs have them nowhere else.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, MutexGuard, PoisonError};

use filbert_automata::Digest;

use crate::Store;

/// More than the tables take in between two flushes.
const UNFLUSHED_BYTES: u64 = 32 << 20;

/// It holds nothing until it is given room.
#[derive(Default)]
pub(crate) struct Unsaved {
    /// The last that went into the tables. These tell of a full disk only when they are flushed.
    unflushed: Queue,
    refused: Queue,
}

/// The oldest go when it is full.
#[derive(Default)]
struct Queue {
    blobs: HashMap<Digest, Arc<[u8]>>,
    order: VecDeque<Digest>,
    bytes: u64,
    room: u64,
}

impl Queue {
    fn push(&mut self, digest: Digest, blob: Arc<[u8]>) {
        if blob.len() as u64 > self.room || self.blobs.contains_key(&digest) {
            return;
        }
        self.bytes += blob.len() as u64;
        self.blobs.insert(digest, blob);
        self.order.push_back(digest);
        while self.bytes > self.room
            && let Some(oldest) = self.order.pop_front()
        {
            self.bytes -= self.blobs.remove(&oldest).map_or(0, |blob| blob.len() as u64);
        }
    }
}

impl Unsaved {
    pub(crate) fn note_unflushed(&mut self, digest: Digest, bytes: &[u8]) {
        if self.unflushed.room > 0 {
            self.unflushed.push(digest, bytes.into());
        }
    }

    /// A failed write may have taken earlier ones with it.
    pub(crate) fn note_failure(&mut self) {
        self.unflushed.order.clear();
        self.unflushed.bytes = 0;
        self.unflushed.blobs.drain().for_each(|(digest, blob)| self.refused.push(digest, blob));
    }

    pub(crate) fn get(&self, digest: Digest) -> Option<Arc<[u8]>> {
        self.refused.blobs.get(&digest).cloned()
    }
}

impl Store {
    /// From now on an automaton that cannot be written is held in memory, up to `bytes` in all, and counts as being
    /// in the store. So runs go on when the disk is full, with a notice.
    pub fn hold_unsaved(&self, bytes: u64) {
        let mut unsaved = self.unsaved();
        (unsaved.unflushed.room, unsaved.refused.room) = (UNFLUSHED_BYTES.min(bytes), bytes);
    }

    /// Whether there was room for it.
    pub(crate) fn hold_refused(&self, digest: Digest, bytes: impl FnOnce() -> Vec<u8>) -> bool {
        if self.unsaved().refused.room == 0 {
            return false;
        }
        let blob = bytes().into();
        let mut unsaved = self.unsaved();
        unsaved.refused.push(digest, blob);
        unsaved.get(digest).is_some()
    }

    pub(crate) fn unsaved(&self) -> MutexGuard<'_, Unsaved> {
        self.0.unsaved.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
