//! The limits on reading. What is read stays in the plan, so each thing may use only what the earlier ones have left.

use filbert_automata::Budget;

use crate::Limits;

/// What a command costs from its reading to its report, beside its formula and its automata.
const STEP_BYTES: usize = 4 << 10;
/// The same for one node of a formula: as parsed, in normal form, in its task, and while it is evaluated.
pub(super) const NODE_BYTES: usize = 320;
/// The plan may pass the limit by this much, so that small commands are still read after a large one.
const RESERVE: u64 = 32 << 20;
/// A file of up to this size is read under any limit.
const SMALL_FILE: u64 = 16 << 20;

pub(super) struct Allowance {
    limits: Limits,
    memory: u64,
    kept: u64,
}

impl Allowance {
    pub(super) fn new(limits: Limits) -> Self {
        Self { limits, memory: limits.memory(), kept: 0 }
    }

    /// For one formula or one file, starting now.
    pub(super) fn budget(&self) -> Budget {
        Limits { max_memory: Some(self.left()), ..self.limits }.budget()
    }

    /// The largest file that fits, if each of its bytes takes `growth` bytes once it is read.
    pub(super) fn file_bytes(&self, growth: u64) -> u64 {
        (self.left() / growth).max(SMALL_FILE)
    }

    pub(super) fn keep(&mut self, bytes: usize) {
        self.kept += bytes as u64;
    }

    /// Counts one more command, if there is room for it.
    pub(super) fn admit_step(&mut self) -> bool {
        self.keep(STEP_BYTES);
        self.kept <= self.memory.saturating_add(RESERVE)
    }

    /// For a new plan.
    pub(super) fn renew(&mut self) {
        self.kept = 0;
    }

    fn left(&self) -> u64 {
        self.memory.saturating_add(RESERVE).saturating_sub(self.kept).min(self.memory)
    }
}
