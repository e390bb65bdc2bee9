//! Sets the limits on one computation: time, memory, work and cancellation.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use crate::context::Context;
use crate::limits::{Cancel, MemoryGuard};
use crate::meter::Meter;
use crate::platform::Clock;

/// What one computation may use. The default is unlimited. Clones share their accounts of memory and work.
///
/// A budget dereferences to a [`Context`] with no threads and no clock, so any construction takes one as it is.
///
/// ```
/// use filbert_automata::{Budget, Cancel, Limit};
///
/// let cancel = Cancel::default();
/// let budget = Budget::unlimited().with_memory(1000).with_cancel(cancel.clone());
/// assert_eq!(budget.meter().hold(0, 2000).unwrap_err().limit, Limit::Memory);
/// cancel.cancel();
/// assert_eq!(budget.meter().hold(0, 0).unwrap_err().limit, Limit::Cancelled);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Budget(pub(crate) Context);

impl Budget {
    /// A budget that never stops a computation.
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// Stops once `clock` has advanced by `time`, counted from this call.
    pub fn with_time_limit(mut self, time: Duration, clock: Arc<dyn Clock>) -> Self {
        self.0.limits.deadline = clock.now().checked_add(time).map(|deadline| (clock, deadline));
        self
    }

    /// Stops when the tables that the computation holds at one time pass `bytes`.
    pub fn with_memory(mut self, bytes: u64) -> Self {
        self.0.limits.max_bytes = Some(bytes);
        self
    }

    /// Also runs out of memory when `guard` says so.
    pub fn with_memory_guard(mut self, guard: Arc<dyn MemoryGuard>) -> Self {
        self.0.limits.guard = Some(guard);
        self
    }

    /// Also stops when `cancel` is set.
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.0.limits.cancels.push(cancel);
        self
    }

    /// A share of this budget that also stops after about `work` moves have been visited.
    pub fn with_work(&self, work: u64) -> Self {
        Self(self.0.with_work(work))
    }

    /// The bound that [`Self::with_memory`] has set.
    pub fn memory_limit(&self) -> Option<u64> {
        self.0.memory_limit()
    }

    /// An account for one construction. Its memory is given back when it is dropped.
    pub fn meter(&self) -> Meter {
        self.0.meter()
    }
}

impl Deref for Budget {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.0
    }
}

impl Context {
    /// A context that runs within `budget`, on the calling thread alone.
    pub fn new(budget: Budget) -> Self {
        budget.0
    }

    /// The same cores and clock, with `budget` in place of all its limits.
    pub fn with_budget(&self, budget: Budget) -> Self {
        Self { limits: budget.0.limits, ..self.without_turns() }
    }
}
