//! Splits one batch of a heavy step over the cores that other tasks leave idle.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::{Zeroable, zeroed_vec};

use crate::{Context, CoreLoan, Job, Threads};

/// The threads for one batch: the caller's, and a helper for each core that it could borrow.
#[derive(Default)]
pub(crate) struct ThreadGroup {
    loan: CoreLoan,
}

impl ThreadGroup {
    /// The moves that repay handing work to another thread.
    pub(crate) const MIN_WORK: usize = 1 << 12;
    /// One thread at a time numbers the states that the others find, so more would only wait for it.
    pub(crate) const MOST_HELPERS: usize = 63;

    /// For a batch that visits about `work` moves.
    pub(crate) fn for_work(work: usize, context: &Context) -> Self {
        // Far less work repays a first helper that need not be woken.
        let is_cheap = work >= Self::MIN_WORK / 2 && context.cores.threads().is_some_and(Threads::is_polling);
        let helpers = (work / Self::MIN_WORK).saturating_sub(1).clamp(is_cheap.into(), Self::MOST_HELPERS);
        Self { loan: if helpers == 0 { CoreLoan::default() } else { context.borrow_helpers(helpers) } }
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.loan.count()
    }

    /// Calls `work` on each item. Threads take the next item whenever they are free.
    pub(crate) fn each<T>(&self, items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
        self.each_with(std::iter::repeat(()), items, |(), item| work(item));
    }

    /// As [`Self::each`], with one of `scratches` for each thread.
    pub(crate) fn each_with<S: Send, T>(
        &self,
        scratches: impl IntoIterator<Item = S>,
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut S, T) + Sync,
    ) {
        let items = Mutex::new(items);
        let next = || lock(&items).next();
        self.each_thread(scratches, |mut scratch| {
            std::iter::from_fn(next).for_each(|item| work(&mut scratch, item));
        });
    }

    /// Gives each thread one of `parts`. The caller takes the first.
    pub(crate) fn each_thread<P: Send>(&self, parts: impl IntoIterator<Item = P>, work: impl Fn(P) + Sync) {
        let parts = parts.into_iter().take(self.size());
        let Some(threads) = self.loan.threads() else { return parts.for_each(work) };
        let work = &work;
        threads.run_batch(parts.map(|part| Box::new(move || work(part)) as Job).collect());
    }

    /// The vector of `item(0)`, `item(1)` and so on. Threads share the page faults of a long one.
    pub(crate) fn tabulate<T: Zeroable + Send>(
        length: usize,
        context: &Context,
        item: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        const EACH: usize = 1 << 14;
        if length < 2 * EACH {
            return (0..length).map(item).collect();
        }
        let mut items = zeroed_vec(length);
        Self::for_work(length / 4, context).each(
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
            // Where an item goes depends on those before it, so `keep` is first called on a whole block, which lets
            // its cache misses overlap.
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

/// Spins before it sleeps, for a lock that is held only for moments.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    (0..1000)
        .find_map(|_| mutex.try_lock().inspect_err(|_| std::hint::spin_loop()).ok())
        .unwrap_or_else(|| mutex.lock().unwrap_or_else(PoisonError::into_inner))
}

#[test]
fn a_group_retains_what_one_thread_would() {
    let context = Context::default().with_cores(crate::Cores::new(3));
    for (work, length) in
        [0, 1 << 20].into_iter().flat_map(|work| [0, 1, 7, 1000].map(|length| (work, length)))
    {
        let mut numbers: Vec<u32> = (0..length).collect();
        ThreadGroup::for_work(work, &context).retain(&mut numbers, |number| number % 3 != 1);
        assert!(numbers.into_iter().eq((0..length).filter(|number| number % 3 != 1)));
    }
}
