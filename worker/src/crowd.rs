//! Keeps the tasks of one worker within its memory together, though each may have all of it.
//!
//! When their sum passes the bound, the first large task to notice takes the right of way. Other large ones are
//! stopped, and start again when they can have the right of way themselves. Small tasks are never disturbed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use filbert_automata::{Cancel, MemoryGuard};

#[derive(Debug)]
pub(crate) struct Crowd {
    memory: u64,
    /// All small tasks together overstep the bound by at most an eighth.
    small: u64,
    held: AtomicU64,
    way_is_taken: AtomicBool,
}

/// One attempt at one task.
#[derive(Debug)]
pub(crate) struct Member {
    crowd: Arc<Crowd>,
    held: AtomicU64,
    has_way: AtomicBool,
    gave_way: AtomicBool,
}

impl Crowd {
    pub(crate) fn new(cores: usize, memory: u64) -> Arc<Self> {
        Arc::new(Self {
            memory,
            small: memory / 8 / cores as u64,
            held: 0.into(),
            way_is_taken: false.into(),
        })
    }

    pub(crate) fn join(self: &Arc<Self>) -> Arc<Member> {
        Arc::new(Member {
            crowd: self.clone(),
            held: 0.into(),
            has_way: false.into(),
            gave_way: false.into(),
        })
    }

    /// Waits for the right of way, or until `cancel` is set.
    pub(crate) fn join_in_front(self: &Arc<Self>, cancel: &Cancel) -> Arc<Member> {
        let member = self.join();
        while !member.take_way() && !cancel.is_cancelled() {
            std::thread::sleep(Duration::from_millis(10));
        }
        member
    }
}

impl Member {
    /// Whether it was refused memory for the sake of another task.
    pub(crate) fn gave_way(&self) -> bool {
        self.gave_way.load(SeqCst)
    }

    /// Gives back its memory and the right of way, though copies of its budget may live on.
    pub(crate) fn leave(&self) {
        self.crowd.held.fetch_sub(self.held.swap(0, SeqCst), SeqCst);
        if self.has_way.swap(false, SeqCst) {
            self.crowd.way_is_taken.store(false, SeqCst);
        }
    }

    fn take_way(&self) -> bool {
        if !self.crowd.way_is_taken.swap(true, SeqCst) {
            self.has_way.store(true, SeqCst);
        }
        self.has_way.load(SeqCst)
    }
}

impl MemoryGuard for Member {
    fn allows(&self, bytes: u64) -> bool {
        let change = bytes.wrapping_sub(self.held.swap(bytes, SeqCst));
        let total = self.crowd.held.fetch_add(change, SeqCst).wrapping_add(change);
        let allowed = total <= self.crowd.memory || bytes <= self.crowd.small || self.take_way();
        self.gave_way.fetch_or(!allowed, SeqCst);
        allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_large_task_goes_on_and_small_ones_are_left_alone() {
        let crowd = Crowd::new(4, 3200);
        let [first, second, small] = [(); 3].map(|()| crowd.join());
        assert!(first.allows(1500) && second.allows(1500));
        assert!(first.allows(2000));
        assert!(small.allows(100));
        assert!(!second.allows(1500));
        assert_eq!([&first, &second, &small].map(|member| member.gave_way()), [false, true, false]);

        second.leave();
        first.leave();
        let again = crowd.join_in_front(&Cancel::default());
        assert!(small.allows(3000), "the memory of those that left is free");
        assert!(again.allows(3000));
        assert!(!small.allows(3000));
    }
}
