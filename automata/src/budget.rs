//! Bounds on one computation: time, memory, work and cancellation.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::race::{Promise, Turn};

/// The bound that stopped a computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Limit {
    Time,
    Memory,
    Cancelled,
    /// The allowance of [`Budget::with_work`].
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
    pub limit: Limit,
    pub states: u64,
}

/// A flag by which another thread stops a computation. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// A say in how much memory a computation may hold, for whoever runs several at once.
pub trait MemoryGuard: fmt::Debug + Send + Sync {
    /// Asked at each check, with all that the computation holds or is about to.
    fn allows(&self, bytes: u64) -> bool;
}

/// What one command may use. The default is unlimited, on one thread. Clones share their accounts.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    max_bytes: Option<u64>,
    held_bytes: Arc<AtomicU64>,
    guard: Option<Arc<dyn MemoryGuard>>,
    cancels: Vec<Cancel>,
    /// Work left in each enclosing allowance.
    allowances: Vec<Arc<AtomicU64>>,
    cores: Option<crate::Cores>,
    turn: Option<Arc<Turn>>,
}

impl Budget {
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// The time counts from this call.
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.deadline = Instant::now().checked_add(timeout);
        self
    }

    pub fn with_memory(mut self, bytes: u64) -> Self {
        self.max_bytes = Some(bytes);
        self
    }

    /// Also runs out of memory when `guard` says so.
    pub fn with_memory_guard(mut self, guard: Arc<dyn MemoryGuard>) -> Self {
        self.guard = Some(guard);
        self
    }

    /// Also stops when `cancel` is set.
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.cancels.push(cancel);
        self
    }

    /// Lets heavy steps borrow whichever of `cores` are idle.
    pub fn with_cores(mut self, cores: crate::Cores) -> Self {
        self.cores = Some(cores);
        self
    }

    /// A share of this budget that also stops after about `work` moves have been visited.
    pub fn with_work(&self, work: u64) -> Self {
        let mut share = self.clone();
        share.allowances.push(Arc::new(AtomicU64::new(work)));
        share
    }

    /// Borrows up to `wanted` idle cores, beside the caller's own.
    pub(crate) fn borrow_cores(&self, wanted: usize) -> crate::CoreLoan {
        self.cores.as_ref().map(|cores| cores.borrow(wanted)).unwrap_or_default()
    }

    /// Borrows cores to share a batch with. In a race, it also says that this rival can use them.
    pub(crate) fn borrow_helpers(&self, wanted: usize) -> crate::CoreLoan {
        self.want_helpers();
        self.borrow_cores(wanted)
    }

    pub(crate) fn want_helpers(&self) {
        self.turn.iter().for_each(|turn| turn.want_helpers());
    }

    /// Runs a `stage` that has little use for helpers. In a race, it is the best time for the other rivals' turns.
    pub(crate) fn sparing_cores<T>(&self, stage: impl FnOnce() -> T) -> T {
        self.turn.iter().for_each(|turn| turn.set_lull(true));
        let result = stage();
        self.turn.iter().for_each(|turn| turn.set_lull(false));
        result
    }

    pub(crate) fn has_helper_awake(&self) -> bool {
        self.cores.as_ref().is_some_and(crate::Cores::has_helper_awake)
    }

    pub(crate) fn idle_cores(&self) -> usize {
        self.cores.as_ref().map_or(0, crate::Cores::idle)
    }

    /// The bound that [`Self::with_memory`] has set.
    pub fn memory_limit(&self) -> Option<u64> {
        self.max_bytes
    }

    /// Makes a finished table of `bytes` count for as long as `charge` lives, unless it counts here already.
    pub(crate) fn charge(&self, charge: &mut Option<Arc<Charge>>, bytes: usize) {
        let counts = charge.as_ref().is_some_and(|charge| Arc::ptr_eq(&charge.account, &self.held_bytes));
        if bytes >= Charge::LEAST && !counts {
            self.held_bytes.fetch_add(bytes as u64, Relaxed);
            *charge = Some(Arc::new(Charge { account: self.held_bytes.clone(), bytes: bytes as u64 }));
        }
    }

    /// Checks that a table of `bytes` has room, before it is allocated. It never waits for a turn in a race.
    pub(crate) fn make_room(&self, states: usize, bytes: usize) -> Result<(), Exceeded> {
        if bytes < Charge::LEAST { Ok(()) } else { self.without_turns().meter().hold(states, bytes) }
    }

    /// An account for one construction. Its memory is given back when it is dropped.
    pub fn meter(&self) -> Meter {
        Meter { budget: self.clone(), work: 0, bytes: 0 }
    }

    /// In a race, says that this rival has fallen back on a long shot, and needs a smaller share of the time.
    pub fn expect_little(&self) {
        self.set_promise(Promise::LongShot);
    }

    /// In a race, says how this rival is doing, which scales its share of the time.
    pub(crate) fn set_promise(&self, promise: Promise) {
        self.turn.iter().for_each(|turn| turn.set_promise(promise));
    }

    pub(crate) fn with_turn(mut self, turn: Arc<Turn>) -> Self {
        self.turn = Some(turn);
        self
    }

    /// For short work that must not wait for a turn in a race, such as a helper's part of a batch.
    pub(crate) fn without_turns(&self) -> Self {
        Self { turn: None, ..self.clone() }
    }

    pub(crate) fn is_racing(&self) -> bool {
        self.turn.is_some()
    }

    pub(crate) fn pass_turn(&self) {
        self.turn.iter().for_each(|turn| turn.pass());
    }

    fn spend(&self, work: u64) -> Result<(), Limit> {
        self.pass_turn();
        if self.cancels.iter().any(Cancel::is_cancelled) {
            return Err(Limit::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Limit::Time);
        }
        let held = self.held_bytes.load(Relaxed);
        if self.max_bytes.is_some_and(|max| held > max)
            || self.guard.as_ref().is_some_and(|guard| !guard.allows(held))
        {
            return Err(Limit::Memory);
        }
        let mut spent = false;
        for left in &self.allowances {
            let before = left.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(work)));
            spent |= before.is_ok_and(|before| before <= work);
        }
        if spent { Err(Limit::Work) } else { Ok(()) }
    }
}

/// The memory of a table that outlives the construction that made it.
#[derive(Debug)]
pub(crate) struct Charge {
    account: Arc<AtomicU64>,
    bytes: u64,
}

impl Charge {
    /// Smaller tables are not worth counting.
    const LEAST: usize = 1 << 14;
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.account.fetch_sub(self.bytes, Relaxed);
    }
}

/// The memory of a hash table with entries of type `T`. One that is nearly full counts the next, of twice its size.
pub(crate) fn hash_table_bytes<T>(len: usize, capacity: usize) -> usize {
    let bytes = (capacity + capacity / 7) * (size_of::<T>() + 1);
    if len > capacity - capacity / 32 { 3 * bytes } else { bytes }
}

/// Counts the work and memory of one construction against a [`Budget`].
#[derive(Debug)]
pub struct Meter {
    budget: Budget,
    work: u64,
    bytes: u64,
}

impl Meter {
    /// Work between two looks at the clock: a few tens of microseconds.
    const BATCH: u64 = 1 << 12;
    const MAX_STATES: usize = 1 << 31;

    /// Counts `work` moves visited. Now and then it asks `size` for the states and bytes held, and checks.
    #[inline]
    pub fn tick(&mut self, work: usize, size: impl FnOnce() -> (usize, usize)) -> Result<(), Exceeded> {
        self.work = self.work.saturating_add(work as u64).saturating_add(1);
        if self.work < Self::BATCH {
            return Ok(());
        }
        let (states, bytes) = size();
        self.hold(states, bytes)
    }

    /// For a breadth-first search in a race: the more of the states found it has expanded, the nearer its end.
    #[inline]
    pub(crate) fn report_frontier(&self, expanded: usize, found: usize) {
        if expanded == found {
            self.budget.set_promise(Promise::Unknown);
        } else if self.work == 0 {
            self.budget.set_promise(Promise::of_search(expanded, found));
        }
    }

    /// Declares that the construction holds, or is about to allocate, `bytes` in all, and checks now.
    pub fn hold(&mut self, states: usize, bytes: usize) -> Result<(), Exceeded> {
        // No machine has this much, and sums of such figures stay far from overflow.
        const BEYOND_ANY_MACHINE: u64 = 1 << 46;
        let bytes = (bytes as u64).min(BEYOND_ANY_MACHINE);
        self.budget.held_bytes.fetch_add(bytes.wrapping_sub(self.bytes), Relaxed);
        self.bytes = bytes;
        let checked = match self.budget.spend(std::mem::take(&mut self.work)) {
            Ok(()) if states >= Self::MAX_STATES => Err(Limit::States),
            Ok(()) if bytes == BEYOND_ANY_MACHINE => Err(Limit::Memory),
            other => other,
        };
        checked.map_err(|limit| Exceeded { limit, states: states as u64 })
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.budget.held_bytes.fetch_sub(self.bytes, Relaxed);
        // Small constructions count towards an allowance too; the next check reports it.
        for left in &self.budget.allowances {
            let _ = left.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(self.work)));
        }
    }
}
