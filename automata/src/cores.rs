//! A count of idle cores, so that one heavy step can use those that other tasks leave free.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

/// The cores of one worker. Clones share the count.
#[derive(Clone, Debug)]
pub struct Cores(Arc<AtomicIsize>);

impl Cores {
    pub fn new(count: usize) -> Self {
        Self(Arc::new(AtomicIsize::new(count as isize)))
    }

    /// Takes the core on which a task runs. It never waits: loans are short, and end by themselves.
    pub fn occupy(&self) -> CoreLoan {
        self.0.fetch_sub(1, Relaxed);
        CoreLoan { lender: Some(self.clone()), count: 1 }
    }

    pub(crate) fn borrow(&self, wanted: usize) -> CoreLoan {
        let available = |idle: isize| (idle.max(0) as usize).min(wanted);
        let idle = self.0.fetch_update(Relaxed, Relaxed, |idle| Some(idle - available(idle) as isize));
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
    pub fn count(&self) -> usize {
        self.count
    }
}

impl Drop for CoreLoan {
    fn drop(&mut self) {
        if let Some(lender) = &self.lender {
            lender.0.fetch_add(self.count as isize, Relaxed);
        }
    }
}
