//! Splits one batch of a heavy step over the cores that other tasks leave idle.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::{Budget, CoreLoan};

/// The cores for one batch: the caller's and those that it could borrow.
pub(crate) struct Crew {
    loan: CoreLoan,
}

impl Crew {
    /// The moves that repay handing work to another thread.
    pub(crate) const MIN_WORK: usize = 1 << 12;

    /// For a batch that visits about `work` moves.
    pub(crate) fn for_work(work: usize, budget: &Budget) -> Self {
        let helpers = (work / Self::MIN_WORK).saturating_sub(1).min(Helpers::MOST);
        Self { loan: if helpers == 0 { CoreLoan::default() } else { budget.borrow_helpers(helpers) } }
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.loan.count()
    }

    /// Calls `work` on each item. Members take the next item whenever they are free.
    pub(crate) fn each<T>(&self, items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
        self.each_beside(|| (), std::iter::repeat(()), items, |(), item| work(item));
    }

    /// As [`Self::each`], with one of `scratches` for each member. The caller does its `own` work before it joins in.
    pub(crate) fn each_beside<R, S: Send, T>(
        &self,
        own: impl FnOnce() -> R,
        scratches: impl IntoIterator<Item = S>,
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut S, T) + Sync,
    ) -> R {
        let mut scratches = scratches.into_iter();
        let mut first = scratches.next().expect("the caller has a scratch");
        let Some(helpers) = self.loan.helpers() else {
            let result = own();
            items.for_each(|item| work(&mut first, item));
            return result;
        };
        let items = Mutex::new(items);
        let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = |mut scratch: S| std::iter::from_fn(next).for_each(|item| work(&mut scratch, item));
        let busy = AtomicUsize::new(0);
        helpers.pool.in_place_scope(|scope| {
            for scratch in scratches.take(self.loan.count()) {
                busy.fetch_add(1, Relaxed);
                scope.spawn(|_| {
                    drain(scratch);
                    helpers.linger();
                    busy.fetch_sub(1, Relaxed);
                });
            }
            helpers.batches.fetch_add(1, Relaxed);
            let result = own();
            drain(first);
            stay_awake_while(|| busy.load(Relaxed) > 0);
            result
        })
    }
}

/// The threads that one worker's steps share.
#[derive(Debug)]
pub(crate) struct Helpers {
    pool: rayon_core::ThreadPool,
    /// How many have been handed out.
    batches: Arc<AtomicUsize>,
}

impl Helpers {
    /// One thread numbers the states that the others find, so more would only wait for it.
    const MOST: usize = 63;

    pub(crate) fn start(count: usize) -> Option<Self> {
        let pool = rayon_core::ThreadPoolBuilder::new()
            .num_threads(count.clamp(1, Self::MOST))
            .thread_name(|_| "helper".to_owned());
        Some(Self { pool: pool.build().ok()?, batches: Arc::default() })
    }

    /// Keeps this helper ready for the next batch, which usually follows at once.
    fn linger(&self) {
        let (batches, seen) = (self.batches.clone(), self.batches.load(Relaxed));
        self.pool.spawn(move || stay_awake_while(|| batches.load(Relaxed) == seen));
    }
}

/// Waits a moment without sleeping, since waking a thread can take as long as its part of a batch.
fn stay_awake_while(waiting: impl Fn() -> bool) {
    const MOMENT: Duration = Duration::from_micros(400);
    let start = Instant::now();
    while waiting() && start.elapsed() < MOMENT {
        std::thread::yield_now();
    }
}
