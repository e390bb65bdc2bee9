//! Keeps the tasks of one process within its memory together, though each may have all of it.
//!
//! When their sum passes the limit, the first large task to notice takes the *priority*, which one task has at a
//! time. The other large ones *yield*: they stop, and start again when they can have the priority themselves. Small
//! tasks are never disturbed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use filbert_automata::{Cancel, MemoryGuard};

use crate::resident::{Gauge, MemoryProbe};

/// One limit on memory for several tasks that run at once.
#[derive(Debug)]
pub struct SharedMemoryLimit {
    memory: u64,
    /// A task that holds no more than this never yields. Together such tasks pass the limit by at most an eighth.
    small: u64,
    held: AtomicU64,
    present: AtomicUsize,
    priority_is_taken: AtomicBool,
    gauge: Option<Gauge>,
}

/// One attempt at one task.
#[derive(Debug)]
struct Attempt {
    limit: Arc<SharedMemoryLimit>,
    held: AtomicU64,
    /// What the process held when the attempt began.
    resident_before: u64,
    has_priority: AtomicBool,
    yielded: AtomicBool,
}

impl SharedMemoryLimit {
    /// For up to `threads` tasks at once. With a `probe`, a task is also stopped when the whole process has
    /// outgrown `memory` by an eighth and 80 MiB.
    pub fn new(threads: usize, memory: u64, probe: Option<Arc<dyn MemoryProbe>>) -> Arc<Self> {
        Arc::new(Self {
            memory,
            small: memory / 8 / threads.max(1) as u64,
            held: 0.into(),
            present: 0.into(),
            priority_is_taken: false.into(),
            gauge: probe.map(|probe| Gauge::new(probe, memory)),
        })
    }

    /// Runs `compute` with the guard for its budget. If it had to yield and its result `is_cut_short`, it runs
    /// once more, when it has the priority.
    pub fn run<T>(
        self: &Arc<Self>,
        cancel: &Cancel,
        mut compute: impl FnMut(Arc<dyn MemoryGuard>) -> T,
        is_cut_short: impl FnOnce(&T) -> bool,
    ) -> T {
        let mut run = |attempt: Arc<Attempt>| {
            let result = compute(attempt.clone());
            if attempt.has_grown() || attempt.yielded.load(SeqCst) {
                self.gauge.iter().for_each(Gauge::release_if_half_full);
            }
            attempt.leave();
            (result, attempt.yielded.load(SeqCst))
        };
        match run(self.join(false)) {
            (result, true) if is_cut_short(&result) => drop(result),
            (result, _) => return result,
        }
        run(self.join(self.wait_for_priority(cancel))).0
    }

    /// The guard for a computation that has the process to itself.
    pub fn sole_guard(memory: u64, probe: Arc<dyn MemoryProbe>) -> Arc<dyn MemoryGuard> {
        Self::new(1, memory, Some(probe)).join(false)
    }

    fn join(self: &Arc<Self>, has_priority: bool) -> Arc<Attempt> {
        self.present.fetch_add(1, SeqCst);
        Arc::new(Attempt {
            limit: self.clone(),
            held: 0.into(),
            resident_before: self.gauge.as_ref().map_or(0, Gauge::resident),
            has_priority: has_priority.into(),
            yielded: false.into(),
        })
    }

    /// False if `cancel` is set first.
    fn wait_for_priority(&self, cancel: &Cancel) -> bool {
        while self.priority_is_taken.swap(true, SeqCst) {
            if cancel.is_cancelled() {
                return false;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        true
    }
}

impl Attempt {
    /// Gives back its memory and the priority, though copies of its budget may live on.
    fn leave(&self) {
        self.limit.held.fetch_sub(self.held.swap(0, SeqCst), SeqCst);
        self.limit.present.fetch_sub(1, SeqCst);
        self.give_up_priority();
    }

    fn give_up_priority(&self) {
        if self.has_priority.swap(false, SeqCst) {
            self.limit.priority_is_taken.store(false, SeqCst);
        }
    }

    fn take_priority(&self) -> bool {
        if !self.limit.priority_is_taken.swap(true, SeqCst) {
            self.has_priority.store(true, SeqCst);
        }
        self.has_priority.load(SeqCst)
    }

    /// The gauge, if the process is over its ceiling and has grown much since this attempt began.
    fn overrun(&self) -> Option<&Gauge> {
        self.limit.gauge.as_ref().filter(|gauge| gauge.is_over() && self.has_grown())
    }

    fn has_grown(&self) -> bool {
        const LEAST_GROWTH: u64 = 8 << 20;
        self.limit.gauge.as_ref().is_some_and(|gauge| gauge.resident() > self.resident_before + LEAST_GROWTH)
    }

    /// Gives the other tasks time to yield before this one allocates. The wait is bounded, since a task notices
    /// only when it next asks its guard.
    fn wait_while(&self, is_full: impl Fn() -> bool) {
        const PATIENCE: Duration = Duration::from_secs(5);
        let start = Instant::now();
        while self.limit.present.load(SeqCst) > 1 && is_full() && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl MemoryGuard for Attempt {
    fn stand_by(&self) {
        self.give_up_priority();
    }

    fn allows(&self, bytes: u64) -> bool {
        let SharedMemoryLimit { memory, small, held, .. } = &*self.limit;
        let change = bytes.wrapping_sub(self.held.swap(bytes, SeqCst));
        let total = held.fetch_add(change, SeqCst).wrapping_add(change);
        // A task that has yielded must stop on all its threads, even if others have freed memory since.
        if self.yielded.load(SeqCst) {
            return false;
        }
        let overrun = self.overrun();
        if overrun.is_none() && (total <= *memory || bytes <= *small) {
            return true;
        }
        if !self.take_priority() {
            // Another thread of this task may be taking it just now, and then the task only runs again.
            self.yielded.store(true, SeqCst);
            return false;
        }
        self.wait_while(|| held.load(SeqCst) > memory.saturating_add(memory / 8));
        let Some(gauge) = overrun else { return true };
        self.wait_while(|| gauge.stays_over());
        if !gauge.stays_over() {
            return true;
        }
        // On a busy machine the others may not have noticed yet, and their memory is no fault of this task.
        self.yielded.fetch_or(self.limit.present.load(SeqCst) > 1, SeqCst);
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_that_waits_for_another_leaves_it_the_priority() {
        let limit = SharedMemoryLimit::new(4, 3200, None);
        let [whole, step] = [(); 2].map(|()| limit.join(false));
        assert!(step.allows(1500) && whole.allows(1800));
        whole.stand_by();
        assert!(step.allows(1500) && !whole.allows(1800));
    }

    #[test]
    fn one_large_task_goes_on_and_small_ones_are_left_alone() {
        let limit = SharedMemoryLimit::new(4, 3200, None);
        let [first, second, small] = [(); 3].map(|()| limit.join(false));
        assert!(first.allows(1500) && second.allows(1500));
        assert!(first.allows(2000));
        assert!(small.allows(100));
        assert!(!second.allows(1500) && !second.allows(1));
        assert_eq!(
            [&first, &second, &small].map(|attempt| attempt.yielded.load(SeqCst)),
            [false, true, false]
        );

        second.leave();
        first.leave();
        let again = limit.join(limit.wait_for_priority(&Cancel::default()));
        assert!(small.allows(3000), "the memory of those that left is free");
        assert!(again.allows(500));
        assert!(!small.allows(3000));
    }

    #[test]
    fn tasks_that_do_not_fit_together_run_in_turn() {
        let (limit, both_hold_half) = (SharedMemoryLimit::new(2, 1000, None), std::sync::Barrier::new(2));
        let task = || {
            let mut attempts = 0;
            let attempt = |guard: Arc<dyn MemoryGuard>| {
                attempts += 1;
                if attempts == 1 {
                    assert!(guard.allows(500));
                    both_hold_half.wait();
                }
                guard.allows(900)
            };
            (limit.run(&Cancel::default(), attempt, |&fitted| !fitted), attempts)
        };
        let mut endings = std::thread::scope(|scope| {
            [scope.spawn(task), scope.spawn(task)].map(|task| task.join().unwrap())
        });
        endings.sort_unstable();
        assert_eq!(endings, [(true, 1), (true, 2)]);
    }

    #[derive(Debug, Default)]
    struct Process {
        used: AtomicU64,
        freed: AtomicU64,
    }

    impl MemoryProbe for Process {
        fn resident(&self) -> Option<u64> {
            Some((self.used.load(SeqCst) + self.freed.load(SeqCst)) << 20)
        }

        fn release(&self) {
            self.freed.store(0, SeqCst);
        }
    }

    #[test]
    fn growth_that_no_budget_counts_stops_the_task_during_which_it_happened() {
        let process = Arc::new(Process::default());
        let limit = SharedMemoryLimit::new(1, 80 << 20, Some(process.clone()));
        let allows_at = |attempt: &Attempt, used, freed| {
            process.used.store(used, SeqCst);
            process.freed.store(freed, SeqCst);
            limit.gauge.as_ref().unwrap().read();
            attempt.allows(0)
        };
        let grower = limit.join(false);
        assert!(allows_at(&grower, 170, 0) && allows_at(&grower, 100, 100));
        assert!(!allows_at(&grower, 171, 0));
        grower.leave();
        assert!(allows_at(&limit.join(false), 172, 0));
    }
}
