//! Splits one batch of a heavy step over the cores that other tasks leave idle.

use std::ops::Range;

use crate::{Budget, CoreLoan};

/// The cores for one batch: the caller's and those that it could borrow.
pub(crate) struct Crew {
    loan: CoreLoan,
}

impl Crew {
    /// A thread takes some tens of microseconds to start, so it must have far more work than that.
    const MIN_WORK: usize = 1 << 15;

    /// For a batch that visits about `work` moves.
    pub(crate) fn for_work(work: usize, budget: &Budget) -> Self {
        let helpers = (work / Self::MIN_WORK).saturating_sub(1);
        Self { loan: if helpers == 0 { CoreLoan::default() } else { budget.borrow_cores(helpers) } }
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.loan.count()
    }

    /// One of `size()` nearly equal parts of `items`.
    pub(crate) fn part(&self, items: &Range<usize>, member: usize) -> Range<usize> {
        let cut = |member| items.start + items.len() * member / self.size();
        cut(member)..cut(member + 1)
    }

    /// Calls `work` with the number of each member and its item, the first on this thread. Results are in order.
    pub(crate) fn run<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(usize, T) -> R + Sync,
    ) -> Vec<R> {
        let mut items = items.into_iter().take(self.size()).enumerate();
        let Some((_, first)) = items.next() else { return Vec::new() };
        if self.size() == 1 {
            return vec![work(0, first)];
        }
        let work = &work;
        std::thread::scope(|scope| {
            let helpers: Vec<_> =
                items.map(|(member, item)| scope.spawn(move || work(member, item))).collect();
            let own = work(0, first);
            let joined = helpers
                .into_iter()
                .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            std::iter::once(own).chain(joined).collect()
        })
    }
}
