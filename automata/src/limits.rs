//! The limits on one computation, and the accounts of memory and work that are checked against them.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::platform::Clock;

/// The bound that stopped a computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Limit {
    /// The deadline has passed.
    Time,
    /// The computation holds, or is about to allocate, more memory than it may.
    Memory,
    /// A [`Cancel`] flag was set.
    Cancelled,
    /// The allowance of [`crate::Budget::with_work`].
    Work,
    /// The digit tuples of one step do not fit a [`crate::Letter`].
    Letters,
    /// The states do not fit a [`crate::StateId`].
    States,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "ran out of time",
            Self::Memory => "ran out of memory",
            Self::Cancelled => "was cancelled",
            Self::Work => "used up its share of work",
            Self::Letters => "needs 2^63 digit tuples or more in one step",
            Self::States => "needs more than 2^31 states",
        })
    }
}

/// A computation was stopped when the automaton under construction had `states` states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{limit} at {states} states")]
pub struct Exceeded {
    /// The limit that was reached.
    pub limit: Limit,
    /// The states found by then, or 0 if no automaton was being built.
    pub states: u64,
}

/// A flag by which another thread stops a computation. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Stops every computation that has this flag, at its next check.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`Self::cancel`] has been called on this flag or a clone.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// A memory limit that can change, for a caller that runs several computations at once.
pub trait MemoryGuard: fmt::Debug + Send + Sync {
    /// Whether the computation may hold `bytes` in all. It is asked at each check.
    fn allows(&self, bytes: u64) -> bool;

    /// The computation is waiting for another, which must therefore not be kept waiting for this one's memory.
    fn stand_by(&self) {}
}

/// Follows the work of a computation, and may stop it.
pub trait WorkObserver: fmt::Debug + Send + Sync {
    /// Called at each check, on whichever thread has just done `work`. If it says no, the computation is cancelled.
    fn goes_on_after(&self, work: u64) -> bool;
}

/// Clones share their accounts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    pub(crate) deadline: Option<(Arc<dyn Clock>, Duration)>,
    pub(crate) max_bytes: Option<u64>,
    pub(crate) held_bytes: Arc<AtomicU64>,
    pub(crate) guard: Option<Arc<dyn MemoryGuard>>,
    pub(crate) cancels: Vec<Cancel>,
    pub(crate) observer: Option<Arc<dyn WorkObserver>>,
    /// The work left in each enclosing allowance, innermost last.
    pub(crate) allowances: Vec<Arc<AtomicU64>>,
}

impl Limits {
    /// Counts `work`, and returns the first limit that has been reached.
    pub(crate) fn check(&self, work: u64) -> Result<(), Limit> {
        if self.cancels.iter().any(Cancel::is_cancelled) {
            return Err(Limit::Cancelled);
        }
        if self.deadline.as_ref().is_some_and(|(clock, deadline)| clock.now() >= *deadline) {
            return Err(Limit::Time);
        }
        let held = self.held_bytes.load(Relaxed);
        if self.max_bytes.is_some_and(|max| held > max)
            || self.guard.as_ref().is_some_and(|guard| !guard.allows(held))
        {
            return Err(Limit::Memory);
        }
        // A check is work itself, so that no loop of checks outlasts an allowance.
        let work = work.max(1);
        if self.observer.as_ref().is_some_and(|observer| !observer.goes_on_after(work)) {
            return Err(Limit::Cancelled);
        }
        if self.spend(work) { Err(Limit::Work) } else { Ok(()) }
    }

    /// Takes `work` off every allowance, and returns whether any is used up.
    pub(crate) fn spend(&self, work: u64) -> bool {
        self.allowances.iter().fold(false, |spent, left| {
            spent | (left.update(Relaxed, Relaxed, |left| left.saturating_sub(work)) <= work)
        })
    }

    pub(crate) fn innermost_allowance_is_spent(&self) -> bool {
        self.allowances.last().is_some_and(|left| left.load(Relaxed) == 0)
    }

    /// Makes a finished table of `bytes` count for as long as `charge` lives, unless it counts here already.
    pub(crate) fn charge(&self, charge: &mut Option<Arc<Charge>>, bytes: usize) {
        let counts = charge.as_ref().is_some_and(|charge| Arc::ptr_eq(&charge.account, &self.held_bytes));
        if bytes >= Charge::LEAST && !counts {
            self.held_bytes.fetch_add(bytes as u64, Relaxed);
            *charge = Some(Arc::new(Charge { account: self.held_bytes.clone(), bytes: bytes as u64 }));
        }
    }
}

/// Counts the memory of a finished automaton against a limit, until it is dropped.
#[derive(Debug)]
pub(crate) struct Charge {
    account: Arc<AtomicU64>,
    bytes: u64,
}

impl Charge {
    /// Smaller tables are not worth counting.
    pub(crate) const LEAST: usize = 1 << 14;
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.account.fetch_sub(self.bytes, Relaxed);
    }
}

/// The memory of a hash table with entries of type `T`. If it is nearly full, that includes the table of twice its
/// size into which it is about to move.
pub(crate) fn hash_table_bytes<T>(len: usize, capacity: usize) -> usize {
    let bytes = (capacity + capacity / 7) * (size_of::<T>() + 1);
    if len > capacity - capacity / 32 { 3 * bytes } else { bytes }
}
