//! Results that the tasks of one process share. Each is a function of its key, so sharing changes no answer.

use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::time::Duration;

use filbert_automata::Budget;
use rustc_hash::FxHashMap;

use crate::error::Result;

type Slot<V> = Arc<Mutex<Option<V>>>;

pub(crate) struct Memo<K, V>(Mutex<(FxHashMap<K, Slot<V>>, usize)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Memo<K, V> {
    /// Past this, everything is forgotten, so that a worker that runs for months stays small. A small limit on
    /// memory lowers it, since what is kept counts against that limit.
    const MAX_BYTES: usize = 64 << 20;

    /// The value, if it is ready.
    pub(crate) fn get(&self, key: &K) -> Option<V> {
        let slot = self.0.lock().unwrap_or_else(PoisonError::into_inner).0.get(key)?.clone();
        slot.try_lock().ok()?.clone()
    }

    /// A second thread that wants the same value waits for the first, within its own budget. Errors are not kept.
    pub(crate) fn get_or_make(
        &self,
        key: &K,
        budget: &Budget,
        bytes: impl FnOnce(&V) -> usize,
        make: impl FnOnce() -> Result<V>,
    ) -> Result<V> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = lock().0.entry(key.clone()).or_default().clone();
        let mut pause = Duration::from_micros(10);
        let mut value = loop {
            match slot.try_lock() {
                Ok(value) => break value,
                Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
                Err(TryLockError::WouldBlock) => {
                    budget.meter().hold(0, 0)?;
                    std::thread::sleep(pause);
                    pause = (pause + pause / 4).min(Duration::from_millis(2));
                }
            }
        };
        if let Some(value) = &*value {
            return Ok(value.clone());
        }
        let made = value.insert(make()?).clone();
        let (slots, held) = &mut *lock();
        *held += bytes(&made) + 256;
        if *held as u64 > (Self::MAX_BYTES as u64).min(budget.memory_limit().unwrap_or(u64::MAX) / 16) {
            slots.clear();
            *held = 0;
        }
        Ok(made)
    }
}
