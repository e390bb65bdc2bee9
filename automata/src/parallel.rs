//! Splits one batch of a heavy step over the cores that other tasks leave idle.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytemuck::{Zeroable, zeroed_vec};

use crate::placement::{Placement, current_processor, make_way};
use crate::{Budget, CoreLoan};

/// The cores for one batch: the caller's and those that it could borrow.
#[derive(Default)]
pub(crate) struct Crew {
    loan: CoreLoan,
}

impl Crew {
    /// The moves that repay handing work to another thread.
    pub(crate) const MIN_WORK: usize = 1 << 12;

    /// For a batch that visits about `work` moves.
    pub(crate) fn for_work(work: usize, budget: &Budget) -> Self {
        // Far less work repays a first helper if it is still awake.
        let is_cheap = work >= Self::MIN_WORK / 2 && budget.has_helper_awake();
        let helpers = (work / Self::MIN_WORK).saturating_sub(1).clamp(is_cheap.into(), Helpers::MOST);
        Self { loan: if helpers == 0 { CoreLoan::default() } else { budget.borrow_helpers(helpers) } }
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.loan.count()
    }

    /// Calls `work` on each item. Members take the next item whenever they are free.
    pub(crate) fn each<T>(&self, items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
        self.each_with(std::iter::repeat(()), items, |(), item| work(item));
    }

    /// As [`Self::each`], with one of `scratches` for each member.
    pub(crate) fn each_with<S: Send, T>(
        &self,
        scratches: impl IntoIterator<Item = S>,
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut S, T) + Sync,
    ) {
        let items = Mutex::new(items);
        let next = || lock(&items).next();
        self.each_member(scratches, |mut scratch| {
            std::iter::from_fn(next).for_each(|item| work(&mut scratch, item));
        });
    }

    /// Gives each member one of `parts`. The caller takes the first.
    pub(crate) fn each_member<P: Send>(&self, parts: impl IntoIterator<Item = P>, work: impl Fn(P) + Sync) {
        let mut parts = parts.into_iter().take(self.size());
        let Some(helpers) = self.loan.helpers() else { return parts.for_each(work) };
        let (first, busy) = (parts.next(), AtomicUsize::new(0));
        let (here, were_asleep) = (current_processor(), !helpers.is_any_awake());
        let placement = Placement::of(here);
        helpers.pool.in_place_scope(|scope| {
            for part in parts {
                busy.fetch_add(1, Relaxed);
                scope.spawn(|_| {
                    placement.join();
                    work(part);
                    helpers.linger();
                    busy.fetch_sub(1, Relaxed);
                });
            }
            helpers.end_lingering();
            if were_asleep {
                make_way();
            }
            first.into_iter().for_each(&work);
            stay_awake_while(|| busy.load(Relaxed) > 0);
            here.into_iter().for_each(|processor| placement.release(processor));
        });
    }

    /// The vector of `item(0)`, `item(1)` and so on. Much of the work is the first touch of its pages.
    pub(crate) fn tabulate<T: Zeroable + Send>(
        length: usize,
        budget: &Budget,
        item: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        const EACH: usize = 1 << 14;
        if length < 2 * EACH {
            return (0..length).map(item).collect();
        }
        let mut items = zeroed_vec(length);
        Self::for_work(length / 4, budget).each(
            (0..).step_by(EACH).zip(items.chunks_mut(EACH)),
            |(first, part)| {
                (first..).zip(part).for_each(|(position, slot)| *slot = item(position));
            },
        );
        items
    }

    /// As [`Vec::retain`], with no branch on `keep`.
    pub(crate) fn retain<T: Copy + Send>(&self, items: &mut Vec<T>, keep: impl Fn(T) -> bool + Sync) {
        let each = items.len().div_ceil(4 * self.size() - 3).max(1);
        let mut counts = vec![0; items.len().div_ceil(each)];
        self.each(items.chunks_mut(each).zip(&mut counts), |(items, count)| {
            // Where an item goes depends on those before it, so a block is judged first, for its misses to overlap.
            for start in (0..items.len()).step_by(64) {
                let block = start..items.len().min(start + 64);
                let mut stays = [false; 64];
                stays.iter_mut().zip(&items[block.clone()]).for_each(|(stays, &item)| *stays = keep(item));
                *count = block.zip(stays).fold(*count, |kept, (at, stays)| {
                    items[kept] = items[at];
                    kept + usize::from(stays)
                });
            }
        });
        let mut end = 0;
        for (start, count) in (0..).step_by(each).zip(counts) {
            items.copy_within(start..start + count, end);
            end += count;
        }
        items.truncate(end);
    }
}

/// The threads that one worker's steps share.
#[derive(Debug)]
pub(crate) struct Helpers {
    pool: rayon_core::ThreadPool,
    /// How often they have been told to stop lingering.
    calls: Arc<AtomicUsize>,
    lingering: Arc<AtomicUsize>,
}

impl Helpers {
    /// One thread at a time numbers the states that the others find, so more would only wait for it.
    const MOST: usize = 63;

    pub(crate) fn start(count: usize) -> Option<Self> {
        let pool = rayon_core::ThreadPoolBuilder::new()
            .num_threads(count.clamp(1, Self::MOST))
            .thread_name(|_| "helper".to_owned());
        Some(Self { pool: pool.build().ok()?, calls: Arc::default(), lingering: Arc::default() })
    }

    /// Keeps this helper ready for the next batch, which usually follows at once.
    fn linger(&self) {
        let (calls, seen) = (self.calls.clone(), self.calls.load(Relaxed));
        let lingering = self.lingering.clone();
        lingering.fetch_add(1, Relaxed);
        self.pool.spawn(move || {
            stay_awake_while(|| calls.load(Relaxed) == seen);
            lingering.fetch_sub(1, Relaxed);
        });
    }

    pub(crate) fn end_lingering(&self) {
        self.calls.fetch_add(1, Relaxed);
    }

    pub(crate) fn is_any_awake(&self) -> bool {
        self.lingering.load(Relaxed) > 0
    }
}

/// Waits a moment without sleeping, since waking a thread can take as long as its part of a batch.
pub(crate) fn stay_awake_while(waiting: impl Fn() -> bool) {
    const MOMENT: Duration = Duration::from_micros(400);
    let start = Instant::now();
    while waiting() && start.elapsed() < MOMENT {
        std::thread::yield_now();
    }
}

/// For a lock that is held only for moments, and so is not worth sleeping for.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    (0..1000)
        .find_map(|_| mutex.try_lock().inspect_err(|_| std::hint::spin_loop()).ok())
        .unwrap_or_else(|| mutex.lock().unwrap_or_else(PoisonError::into_inner))
}

#[test]
fn a_crew_retains_what_one_thread_would() {
    let budget = Budget::unlimited().with_cores(crate::Cores::new(3));
    for (work, length) in
        [0, 1 << 20].into_iter().flat_map(|work| [0, 1, 7, 1000].map(|length| (work, length)))
    {
        let mut numbers: Vec<u32> = (0..length).collect();
        Crew::for_work(work, &budget).retain(&mut numbers, |number| number % 3 != 1);
        assert!(numbers.into_iter().eq((0..length).filter(|number| number % 3 != 1)));
    }
}
