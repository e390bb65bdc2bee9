//! A second bound on memory: what the process really holds, including all that no budget counts.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

/// The memory of the process, for a program that has it to itself.
pub trait MemoryProbe: fmt::Debug + Send + Sync {
    /// In bytes. `None` if the system does not tell.
    fn resident(&self) -> Option<u64>;

    /// Has the allocator give freed memory back to the system.
    fn release(&self) {}
}

/// Asks a probe seldom, and the less often the further the process is from its ceiling.
#[derive(Debug)]
pub(crate) struct Gauge {
    probe: Arc<dyn MemoryProbe>,
    ceiling: u64,
    epoch: Instant,
    last: AtomicU64,
    /// In microseconds since `epoch`.
    next_reading: AtomicU64,
}

impl Gauge {
    /// For a process whose tasks may hold `memory` bytes.
    pub(crate) fn new(probe: Arc<dyn MemoryProbe>, memory: u64) -> Self {
        /// The program itself, its stacks, its caches, and what the allocator keeps for helper threads.
        const OVERHEAD: u64 = 80 << 20;
        let ceiling = memory.saturating_add(memory / 8).saturating_add(OVERHEAD);
        Self { probe, ceiling, epoch: Instant::now(), last: 0.into(), next_reading: 0.into() }
    }

    pub(crate) fn resident(&self) -> u64 {
        if self.now() < self.next_reading.load(Relaxed) { self.last.load(Relaxed) } else { self.read() }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.resident() > self.ceiling
    }

    /// Whether it is over the ceiling even without what has been freed.
    pub(crate) fn stays_over(&self) -> bool {
        self.probe.release();
        self.read() > self.ceiling
    }

    /// An allocator keeps what a thread has freed for that thread, and only that thread can give it back. So each does
    /// before it rests, or that memory would count against the task that goes on.
    pub(crate) fn release_if_half_full(&self) {
        if self.resident() > self.ceiling / 2 {
            self.probe.release();
        }
    }

    pub(crate) fn read(&self) -> u64 {
        /// Faster than any machine fills fresh memory.
        const BYTES_PER_MICROSECOND: u64 = 16 << 10;
        let resident = self.probe.resident().unwrap_or(0);
        let pause = (self.ceiling.saturating_sub(resident) / BYTES_PER_MICROSECOND).clamp(1_000, 100_000);
        self.last.store(resident, Relaxed);
        self.next_reading.store(self.now() + pause, Relaxed);
        resident
    }

    fn now(&self) -> u64 {
        self.epoch.elapsed().as_micros() as u64
    }
}
