//! Automata kept in memory because they may be read again, up to a size. The longest unused goes first.

use std::collections::{BTreeMap, HashMap};

use filbert_automata::{Artifact, Digest};

pub struct Shelf {
    capacity: u64,
    bytes: u64,
    uses: u64,
    /// Each with the number of its last use.
    artifacts: HashMap<Digest, (Artifact, u64)>,
    by_last_use: BTreeMap<u64, Digest>,
}

impl Shelf {
    /// For a worker that may use `memory` bytes in all.
    pub fn beside(memory: u64) -> Self {
        Self::new((memory / 8).min(1 << 30))
    }

    pub fn new(capacity: u64) -> Self {
        Self { capacity, bytes: 0, uses: 0, artifacts: HashMap::new(), by_last_use: BTreeMap::new() }
    }

    pub fn get(&mut self, digest: Digest) -> Option<Artifact> {
        let (artifact, last_use) = self.artifacts.get_mut(&digest)?;
        self.by_last_use.remove(last_use);
        self.uses += 1;
        *last_use = self.uses;
        self.by_last_use.insert(self.uses, digest);
        Some(artifact.clone())
    }

    /// Gives the digests of those that had to go, which may include the new one.
    pub fn put(&mut self, artifact: Artifact) -> Vec<Digest> {
        let digest = artifact.digest();
        if size(&artifact) > self.capacity {
            return vec![digest];
        }
        if self.get(digest).is_none() {
            self.bytes += size(&artifact);
            self.uses += 1;
            self.artifacts.insert(digest, (artifact, self.uses));
            self.by_last_use.insert(self.uses, digest);
        }
        let mut evicted = Vec::new();
        while self.bytes > self.capacity
            && let Some((_, oldest)) = self.by_last_use.pop_first()
        {
            self.bytes -= self.artifacts.remove(&oldest).map_or(0, |(artifact, _)| size(&artifact));
            evicted.push(oldest);
        }
        evicted
    }
}

fn size(artifact: &Artifact) -> u64 {
    const BOOKKEEPING: u64 = 512;
    artifact.automaton().bytes() as u64 + BOOKKEEPING
}
