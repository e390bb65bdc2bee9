//! How long a process waits while another holds the store.
//!
//! A run gives up after half a minute and goes on without the store. From then on it only tries the lock, and queues
//! briefly now and then, so it is not slowed down and has the store again as soon as that is free.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use crate::Store;

pub(crate) const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// Enough for a holder that is busy, and not suspended, to hand over.
const BRIEF_WAIT: Duration = Duration::from_millis(300);
const BETWEEN_BRIEF_WAITS: Duration = Duration::from_secs(5);

/// Shows whether a store waits for another process. It never blocks, and does not keep the store open.
#[derive(Clone, Debug, Default)]
pub struct WaitMonitor(Arc<Flags>);

#[derive(Debug, Default)]
struct Flags {
    is_patient: AtomicBool,
    waited_milliseconds: AtomicU64,
}

impl WaitMonitor {
    /// How long the present wait has lasted. Zero if there is none.
    pub fn waited(&self) -> Duration {
        Duration::from_millis(self.0.waited_milliseconds.load(Relaxed))
    }
}

impl Store {
    /// A patient store waits for as long as another process holds it. The change also applies to a wait in progress.
    pub fn set_patient(&self, is_patient: bool) {
        self.0.lock.monitor.0.is_patient.store(is_patient, Relaxed);
    }

    /// For a thread that must not wait itself.
    pub fn wait_monitor(&self) -> WaitMonitor {
        self.0.lock.monitor.clone()
    }
}

pub(crate) struct WaitPolicy {
    monitor: WaitMonitor,
    /// Set while the store is taken to be held: when it is worth queueing again.
    next_brief_wait: Option<Instant>,
}

impl WaitPolicy {
    pub(crate) fn new(monitor: WaitMonitor) -> Self {
        Self { monitor, next_brief_wait: None }
    }

    /// To be asked after each try in vain.
    pub(crate) fn gives_up(&self, waited: Duration, now: Instant) -> bool {
        self.monitor.0.waited_milliseconds.store(waited.as_millis() as u64, Relaxed);
        !self.monitor.0.is_patient.load(Relaxed)
            && match self.next_brief_wait {
                None => waited >= LONGEST_WAIT,
                Some(next) => now < next || waited >= BRIEF_WAIT,
            }
    }

    pub(crate) fn end(&mut self, acquired: bool, waited: Duration, now: Instant) {
        self.monitor.0.waited_milliseconds.store(0, Relaxed);
        if acquired {
            self.next_brief_wait = None;
        } else if waited >= BRIEF_WAIT {
            self.next_brief_wait = Some(now + BETWEEN_BRIEF_WAITS);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_a_wait_in_vain_only_brief_ones_follow_until_the_store_is_had_again() {
        let (mut policy, start) = (WaitPolicy::new(WaitMonitor::default()), Instant::now());
        assert!(!policy.gives_up(LONGEST_WAIT / 2, start) && policy.gives_up(LONGEST_WAIT, start));
        policy.end(false, LONGEST_WAIT, start);
        assert!(policy.gives_up(Duration::ZERO, start));
        policy.end(false, Duration::ZERO, start + BETWEEN_BRIEF_WAITS / 2);
        let later = start + BETWEEN_BRIEF_WAITS;
        assert!(!policy.gives_up(Duration::ZERO, later) && policy.gives_up(BRIEF_WAIT, later));
        policy.end(true, Duration::ZERO, later);
        assert!(!policy.gives_up(LONGEST_WAIT / 2, later));
    }

    #[test]
    fn a_patient_store_never_gives_up_and_shows_its_wait() {
        let monitor = WaitMonitor::default();
        monitor.0.is_patient.store(true, Relaxed);
        let mut policy = WaitPolicy::new(monitor.clone());
        assert!(!policy.gives_up(LONGEST_WAIT * 100, Instant::now()));
        assert_eq!(monitor.waited(), LONGEST_WAIT * 100);
        policy.end(true, LONGEST_WAIT * 100, Instant::now());
        assert_eq!(monitor.waited(), Duration::ZERO);
    }
}
