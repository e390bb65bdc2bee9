//! Keeps threads that are to run side by side off each other's processors.
//!
//! Linux often wakes a thread on its waker's processor while another is idle, most of all in a virtual machine, and
//! can take tens of milliseconds to part the two. A thread that finds itself so placed moves on. It is never pinned.
//! On a busy machine it stays: behind another process, it would keep its group waiting for a time slice at each batch.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "elsewhere.rs")]
mod system;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) use system::current_processor;

/// The processors on which a group of threads runs, as a bitset.
#[derive(Default)]
pub(crate) struct Placement([AtomicU64; 16]);

impl Placement {
    pub(crate) fn of(processors: impl IntoIterator<Item = usize>) -> Self {
        let placement = Self::default();
        processors.into_iter().for_each(|processor| _ = placement.take(processor));
        placement
    }

    /// Adds the calling thread, which first moves if its processor is taken and another is idle.
    pub(crate) fn join(&self) {
        if current_processor().is_some_and(|here| !self.take(here))
            && let Some(runnable) = system::runnable_threads()
            && let Some(free) = self.destinations(system::allowed_processors(), runnable)
        {
            system::move_to_one_of(&free);
            current_processor().into_iter().for_each(|processor| _ = self.take(processor));
        }
    }

    /// Says that the thread which ran on `processor` is about to sleep.
    pub(crate) fn release(&self, processor: usize) {
        let (word, bit) = self.bit(processor);
        word.fetch_and(!bit, Relaxed);
    }

    /// Returns whether it was free.
    fn take(&self, processor: usize) -> bool {
        let (word, bit) = self.bit(processor);
        word.fetch_or(bit, Relaxed) & bit == 0
    }

    /// Those of `allowed` that are not taken, if most of them are idle. The system does not say which.
    fn destinations(&self, allowed: Vec<usize>, runnable: usize) -> Option<Vec<usize>> {
        let (taken, free): (Vec<_>, Vec<_>) = allowed.into_iter().partition(|&processor| {
            let (word, bit) = self.bit(processor);
            word.load(Relaxed) & bit != 0
        });
        let strangers = runnable.saturating_sub(taken.len() + 1);
        (4 * strangers < free.len()).then_some(free)
    }

    fn bit(&self, processor: usize) -> (&AtomicU64, u64) {
        (&self.0[processor / 64 % self.0.len()], 1 << (processor % 64))
    }
}

/// Lets a thread that was just woken run, and so move, in case it waits behind this one.
pub(crate) fn make_way() {
    // On a busy machine that would give the rest of a time slice to another process.
    if system::runnable_threads().is_some_and(|runnable| runnable <= system::allowed_processors().len()) {
        std::thread::yield_now();
    }
}

#[test]
fn a_thread_moves_only_to_processors_that_are_likely_idle() {
    let placement = Placement::of([1, 70]);
    assert_eq!(placement.destinations(vec![0, 1], 2), Some(vec![0]));
    assert_eq!(placement.destinations(vec![0, 1], 3), None);
    assert_eq!(placement.destinations(vec![1, 70], 2), None);
    let eight = || (64..72).collect();
    assert_eq!(placement.destinations(eight(), 3), Some(vec![64, 65, 66, 67, 68, 69, 71]));
    assert_eq!(placement.destinations(eight(), 4), None);
    placement.release(70);
    assert_eq!([70, 70, 1, 6].map(|processor| placement.take(processor)), [true, false, false, true]);
}
