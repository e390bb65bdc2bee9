//! Memoization across threads, bounded by evicting the least recently used values.
//!
//! Each value must be a function of its key, so that sharing it changes no answer.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use filbert_automata::Context;
use lru::LruCache;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::error::Result;

/// What an entry takes beside its value.
const ENTRY_BYTES: usize = 256;

pub(crate) struct Memo<K: Hash + Eq, V> {
    capacity: usize,
    entries: Mutex<Entries<K, V>>,
}

struct Entries<K: Hash + Eq, V> {
    /// Each value with its size in bytes.
    ready: LruCache<K, (V, usize), FxBuildHasher>,
    bytes: usize,
    /// Where the thread that is making a value will leave it for those that wait, even if it is too large to keep.
    pending: FxHashMap<K, Arc<Mutex<Option<V>>>>,
}

impl<K: Clone + Eq + Hash, V: Clone> Memo<K, V> {
    /// It keeps at most `capacity` bytes.
    pub(crate) fn new(capacity: usize) -> Self {
        let ready = LruCache::unbounded_with_hasher(FxBuildHasher);
        let entries = Mutex::new(Entries { ready, bytes: 0, pending: FxHashMap::default() });
        Self { capacity, entries }
    }

    /// The value, if it is ready.
    pub(crate) fn get(&self, key: &K) -> Option<V> {
        locked(&self.entries).ready.get(key).map(|(value, _)| value.clone())
    }

    /// A second thread that wants the same value waits for the first, within its own limits, if its context has
    /// threads. Errors are not kept.
    pub(crate) fn get_or_make(
        &self,
        key: &K,
        context: &Context,
        bytes: impl FnOnce(&V) -> usize,
        make: impl FnOnce() -> Result<V>,
    ) -> Result<V> {
        let mut pause = Duration::from_micros(10);
        let claim = loop {
            let mut entries = locked(&self.entries);
            if let Some((value, _)) = entries.ready.get(key) {
                return Ok(value.clone());
            }
            let Some(slot) = entries.pending.get(key).cloned() else {
                let slot = entries.pending.entry(key.clone()).or_default().clone();
                break Claim { memo: self, key, slot };
            };
            drop(entries);
            // In a race, the check also gives up the turn, which the thread that makes the value may be waiting for.
            context.meter().hold(0, 0)?;
            if !context.pause(pause) {
                return make();
            }
            pause = (pause + pause / 4).min(Duration::from_millis(2));
            if let Some(value) = locked(&slot).clone() {
                return Ok(value);
            }
        };
        let value = make()?;
        *locked(&claim.slot) = Some(value.clone());
        // What is kept counts against a limit on memory, so a small limit lowers the capacity.
        let capacity = (self.capacity as u64).min(context.memory_limit().unwrap_or(u64::MAX) / 16);
        let size = bytes(&value) + ENTRY_BYTES;
        locked(&self.entries).keep(key, &value, size, capacity as usize);
        Ok(value)
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Entries<K, V> {
    fn keep(&mut self, key: &K, value: &V, size: usize, capacity: usize) {
        if size <= capacity {
            let replaced = self.ready.put(key.clone(), (value.clone(), size));
            self.bytes = self.bytes + size - replaced.map_or(0, |(_, size)| size);
        }
        while self.bytes > capacity
            && let Some((_, (_, size))) = self.ready.pop_lru()
        {
            self.bytes -= size;
        }
    }
}

/// The duty to make one value. It ends on an error or a panic too, so that a waiting thread takes over.
struct Claim<'a, K: Hash + Eq, V> {
    memo: &'a Memo<K, V>,
    key: &'a K,
    slot: Arc<Mutex<Option<V>>>,
}

impl<K: Hash + Eq, V> Drop for Claim<'_, K, V> {
    fn drop(&mut self) {
        locked(&self.memo.entries).pending.remove(self.key);
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use filbert_automata::{Budget, Cancel, Cores};

    use super::*;
    use crate::error::Error;

    fn put(memo: &Memo<u8, u8>, key: u8, bytes: usize, budget: &Budget) {
        assert_eq!(memo.get_or_make(&key, budget, |_| bytes - ENTRY_BYTES, || Ok(key)).unwrap(), key);
    }

    fn kept(memo: &Memo<u8, u8>) -> Vec<u8> {
        (0..9).filter_map(|key| memo.get(&key)).collect()
    }

    #[test]
    fn the_least_recently_used_value_goes_first() {
        let (memo, budget) = (Memo::new(3000), Budget::unlimited());
        [1, 2, 3, 1, 4].into_iter().for_each(|key| put(&memo, key, 1000, &budget));
        assert_eq!(kept(&memo), [1, 3, 4]);
        put(&memo, 5, 3001, &budget);
        assert_eq!(kept(&memo), [1, 3, 4]);
        put(&memo, 6, 1000, &budget.with_memory(16 * 2000));
        assert_eq!(kept(&memo), [4, 6]);
    }

    #[test]
    fn an_error_is_not_kept() {
        let (memo, budget) = (Memo::new(3000), Budget::unlimited());
        assert!(memo.get_or_make(&1, &budget, |_| 0, || Err(Error::invalid("no"))).is_err());
        put(&memo, 1, 1000, &budget);
        assert!(locked(&memo.entries).pending.is_empty());
    }

    #[test]
    fn a_thread_that_waits_can_be_cancelled() {
        let (memo, cancel) = (Memo::<u8, u8>::new(3000), Cancel::default());
        cancel.cancel();
        let context = Context::on_system(Budget::unlimited().with_cancel(cancel), Cores::new(2));
        let wait = || memo.get_or_make(&1, &context, |_| 0, || Ok(2));
        let make = || Ok(std::thread::scope(|scope| scope.spawn(wait).join().unwrap().is_err()).into());
        assert_eq!(memo.get_or_make(&1, &Budget::unlimited(), |_| 0, make).unwrap(), 1);
    }

    #[test]
    fn a_context_with_no_threads_never_waits() {
        let (memo, budget) = (Memo::<u8, u8>::new(3000), Budget::unlimited());
        let inner = || memo.get_or_make(&1, &budget, |_| 0, || Ok(7));
        assert_eq!(memo.get_or_make(&1, &budget, |_| 0, inner).unwrap(), 7);
    }
}
