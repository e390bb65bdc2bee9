//! A count of idle cores, so that one heavy step can use those that other tasks leave free.

use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crate::parallel::Helpers;

/// The cores of one worker. Clones share the count.
#[derive(Clone, Debug)]
pub struct Cores(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    count: usize,
    idle: AtomicIsize,
    /// Started when a step first borrows a core. `None` if the system has no threads to give.
    helpers: OnceLock<Option<Helpers>>,
}

impl Cores {
    pub fn new(count: usize) -> Self {
        Self(Arc::new(Shared { count, idle: AtomicIsize::new(count as isize), helpers: OnceLock::new() }))
    }

    /// Takes the core on which a task runs. It never waits: loans are short, and end by themselves.
    pub fn occupy(&self) -> CoreLoan {
        self.0.idle.fetch_sub(1, Relaxed);
        CoreLoan { lender: Some(self.clone()), count: 1 }
    }

    pub(crate) fn idle(&self) -> usize {
        self.0.idle.load(Relaxed).max(0) as usize
    }

    pub(crate) fn has_helper_awake(&self) -> bool {
        self.0.helpers.get().and_then(Option::as_ref).is_some_and(Helpers::is_any_awake)
    }

    pub(crate) fn borrow(&self, wanted: usize) -> CoreLoan {
        let available = |idle: isize| (idle.max(0) as usize).min(wanted);
        let idle = self.0.idle.fetch_update(Relaxed, Relaxed, |idle| Some(idle - available(idle) as isize));
        CoreLoan { lender: Some(self.clone()), count: idle.map_or(0, available) }
    }
}

/// Cores in use, given back on drop.
#[derive(Debug, Default)]
pub struct CoreLoan {
    lender: Option<Cores>,
    count: usize,
}

impl CoreLoan {
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// For cores that other threads will use. If they were the last, no helper stays awake on one.
    pub(crate) fn clear_of_helpers(&self) {
        let lender = self.lender.as_ref().filter(|lender| self.count > 0 && lender.idle() == 0);
        lender
            .and_then(|lender| lender.0.helpers.get()?.as_ref())
            .into_iter()
            .for_each(Helpers::end_lingering);
    }

    /// The threads that run on borrowed cores.
    pub(crate) fn helpers(&self) -> Option<&Helpers> {
        let shared = &self.lender.as_ref().filter(|_| self.count > 0)?.0;
        shared.helpers.get_or_init(|| Helpers::start(shared.count - 1)).as_ref()
    }
}

impl Drop for CoreLoan {
    fn drop(&mut self) {
        if let Some(lender) = &self.lender {
            lender.0.idle.fetch_add(self.count as isize, Relaxed);
        }
    }
}
