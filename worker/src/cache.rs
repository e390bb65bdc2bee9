//! Automata kept in memory because they may be read again, up to a size. The longest unused goes first.

use filbert_automata::{Artifact, Digest};
use lru::LruCache;

/// Automata by their digests, within a number of bytes.
pub struct ArtifactCache {
    capacity: u64,
    bytes: u64,
    artifacts: LruCache<Digest, Artifact>,
}

impl ArtifactCache {
    /// For a worker that may use `memory` bytes in all.
    pub fn beside(memory: u64) -> Self {
        Self::new((memory / 8).min(1 << 30))
    }

    /// `capacity` is in bytes.
    pub fn new(capacity: u64) -> Self {
        Self { capacity, bytes: 0, artifacts: LruCache::unbounded() }
    }

    /// This counts as a use.
    pub fn get(&mut self, digest: Digest) -> Option<Artifact> {
        self.artifacts.get(&digest).cloned()
    }

    /// Gives the digests of those that had to go, which may include the new one.
    pub fn put(&mut self, artifact: Artifact) -> Vec<Digest> {
        let digest = artifact.digest();
        if size(&artifact) > self.capacity {
            return vec![digest];
        }
        if self.artifacts.get(&digest).is_none() {
            self.bytes += size(&artifact);
            self.artifacts.put(digest, artifact);
        }
        let mut evicted = Vec::new();
        while self.bytes > self.capacity
            && let Some((oldest, artifact)) = self.artifacts.pop_lru()
        {
            self.bytes -= size(&artifact);
            evicted.push(oldest);
        }
        evicted
    }
}

fn size(artifact: &Artifact) -> u64 {
    const BOOKKEEPING: u64 = 512;
    artifact.automaton().bytes() as u64 + BOOKKEEPING
}

#[test]
fn the_longest_unused_goes_first() {
    use filbert_automata::{Alphabet, Budget, Builder, Direction, Kind, Track};
    let [a, b, c] = [0, 1, 2].map(|letter| {
        let alphabet = Alphabet::new(vec![Track::base(Direction::Msd, 3)]).unwrap();
        let mut builder = Builder::new(alphabet, Kind::Relation);
        builder.push_state(1, [(letter, 0)]);
        Artifact::new(builder.finish(), &Budget::unlimited()).unwrap()
    });
    let mut cache = ArtifactCache::new(2 * size(&a));
    assert!([&a, &b, &b].into_iter().all(|artifact| cache.put(artifact.clone()).is_empty()));
    assert!(cache.get(a.digest()).is_some());
    assert_eq!(cache.put(c), [b.digest()]);
    assert!(cache.get(b.digest()).is_none());
    assert_eq!(ArtifactCache::new(1).put(a.clone()), [a.digest()]);
}
