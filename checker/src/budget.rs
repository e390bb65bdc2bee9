//! The limits of one check. Every loop that a certificate can make long reports here.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::error::{Error, Refusal, Result};

/// The bytes of all the automata that are alive.
pub(crate) type Held = Arc<AtomicUsize>;

pub(crate) struct Budget<'a> {
    pub memory: usize,
    pub stop: &'a dyn Fn(usize) -> bool,
    pub held: Held,
    pub work: Cell<usize>,
}

impl Budget<'_> {
    /// Counts `work`, in a construction that has, or is about to have, `bytes` of its own.
    pub(crate) fn tick(&self, work: usize, bytes: usize) -> Result<()> {
        let bytes = bytes.saturating_add(self.held.load(Relaxed));
        if bytes > self.memory {
            return Err(Error::Refused(Refusal::OutOfMemory));
        }
        self.work.set(self.work.get().saturating_add(work).saturating_add(1));
        if self.work.get() >= 1 << 14 {
            self.work.set(0);
            if (self.stop)(bytes) {
                return Err(Error::Refused(Refusal::Stopped));
            }
        }
        Ok(())
    }

    /// Counts `bytes` until the result is dropped.
    pub(crate) fn charge(&self, bytes: usize) -> Result<Charge> {
        self.tick(0, bytes)?;
        self.held.fetch_add(bytes, Relaxed);
        Ok(Charge(self.held.clone(), bytes))
    }
}

pub(crate) struct Charge(Held, usize);

impl Drop for Charge {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Relaxed);
    }
}
