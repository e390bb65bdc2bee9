//! A count of idle cores, so that one heavy step can use those that other tasks leave free.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use crate::platform::Threads;

/// The cores that some tasks share, and the threads that run on them. Clones share the count of idle cores.
///
/// The default has no threads, so all work stays on the calling thread.
#[derive(Clone, Debug, Default)]
pub struct Cores(Option<Arc<Shared>>);

#[derive(Debug)]
struct Shared {
    /// Negative while more tasks run than there are cores.
    idle: AtomicIsize,
    threads: Arc<dyn Threads>,
}

impl Cores {
    /// `count` cores, all idle, on which `threads` run.
    pub fn with_threads(count: usize, threads: Arc<dyn Threads>) -> Self {
        Self(Some(Arc::new(Shared { idle: AtomicIsize::new(count as isize), threads })))
    }

    /// Takes the core on which a task runs. It never waits, since a step that has borrowed it soon gives it back.
    pub fn occupy(&self) -> CoreLoan {
        self.add_idle(-1);
        CoreLoan { lender: self.clone(), count: 1 }
    }

    /// Counts the caller's core as idle while it does nothing but `wait`.
    pub(crate) fn vacate_during<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.add_idle(1);
        let result = wait();
        self.add_idle(-1);
        result
    }

    /// Takes up to `wanted` idle cores.
    pub(crate) fn borrow(&self, wanted: usize) -> CoreLoan {
        let available = |idle: isize| (idle.max(0) as usize).min(wanted);
        let take = |idle| idle - available(idle) as isize;
        let count = self.0.as_ref().map_or(0, |shared| available(shared.idle.update(Relaxed, Relaxed, take)));
        CoreLoan { lender: self.clone(), count }
    }

    pub(crate) fn idle(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.idle.load(Relaxed).max(0) as usize)
    }

    pub(crate) fn threads(&self) -> Option<&dyn Threads> {
        self.0.as_ref().map(|shared| &*shared.threads)
    }

    fn add_idle(&self, count: isize) {
        self.0.iter().for_each(|shared| _ = shared.idle.fetch_add(count, Relaxed));
    }
}

/// Cores in use, given back on drop.
#[derive(Debug, Default)]
pub struct CoreLoan {
    lender: Cores,
    count: usize,
}

impl CoreLoan {
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The threads for the borrowed cores, if any were borrowed.
    pub(crate) fn threads(&self) -> Option<&dyn Threads> {
        self.lender.threads().filter(|_| self.count > 0)
    }
}

impl Drop for CoreLoan {
    fn drop(&mut self) {
        self.lender.add_idle(self.count as isize);
    }
}
