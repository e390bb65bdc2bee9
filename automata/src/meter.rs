//! The account through which a construction checks its limits.

use std::sync::atomic::Ordering::Relaxed;

use crate::context::Context;
use crate::limits::{Charge, Exceeded, Limit};
use crate::turns::Outlook;

impl Context {
    /// An account for one construction. Its memory is given back when it is dropped.
    pub fn meter(&self) -> Meter {
        Meter { context: self.clone(), work: 0, bytes: 0 }
    }

    /// Checks that a table of `bytes` fits, before it is allocated. It never waits for a turn in a race.
    pub(crate) fn make_room(&self, states: usize, bytes: usize) -> Result<(), Exceeded> {
        if bytes < Charge::LEAST { Ok(()) } else { self.without_turns().meter().hold(states, bytes) }
    }
}

/// Counts the work and memory of one construction against a [`crate::Budget`].
#[derive(Debug)]
pub struct Meter {
    context: Context,
    work: u64,
    bytes: u64,
}

impl Meter {
    /// The work between two checks: a few tens of microseconds.
    const BATCH: u64 = 1 << 12;
    const MAX_STATES: usize = 1 << 31;

    /// Counts `work` moves visited. Now and then it asks `size` for the states and bytes held, and checks.
    #[inline]
    pub fn tick(&mut self, work: usize, size: impl FnOnce() -> (usize, usize)) -> Result<(), Exceeded> {
        self.work = self.work.saturating_add(work as u64).saturating_add(1);
        if self.work < Self::BATCH {
            return Ok(());
        }
        let (states, bytes) = size();
        self.hold(states, bytes)
    }

    /// Tells a race how near a breadth-first search is to its end, judging by the share of its states that are
    /// expanded.
    #[inline]
    pub(crate) fn report_frontier(&self, expanded: usize, found: usize) {
        if expanded == found {
            self.context.set_outlook(Outlook::Unknown);
        } else if self.work == 0 {
            self.context.set_outlook(Outlook::of_search(expanded, found));
        }
    }

    /// Declares that the construction holds, or is about to allocate, `bytes` in all, and checks now.
    pub fn hold(&mut self, states: usize, bytes: usize) -> Result<(), Exceeded> {
        // No machine has this much, and sums of such figures stay far from overflow.
        const BEYOND_ANY_MACHINE: u64 = 1 << 46;
        let bytes = (bytes as u64).min(BEYOND_ANY_MACHINE);
        self.context.limits.held_bytes.fetch_add(bytes.wrapping_sub(self.bytes), Relaxed);
        self.bytes = bytes;
        self.context.pass_turn();
        let checked = match self.context.limits.check(std::mem::take(&mut self.work)) {
            Ok(()) if states >= Self::MAX_STATES => Err(Limit::States),
            Ok(()) if bytes == BEYOND_ANY_MACHINE => Err(Limit::Memory),
            other => other,
        };
        checked.map_err(|limit| Exceeded { limit, states: states as u64 })
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.context.limits.held_bytes.fetch_sub(self.bytes, Relaxed);
        // Small constructions count towards an allowance too; the next check reports it.
        self.context.limits.spend(self.work);
    }
}
