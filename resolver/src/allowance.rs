//! The limits on reading. What is read stays in the resolution, so each thing may use only what the earlier ones have left.

use filbert_automata::Budget;

/// What a command costs from its reading to its report, beside its formula and its automata.
const STEP_BYTES: usize = 4 << 10;
/// The same for one node of a formula: as parsed, in normal form, in its task, and while it is evaluated.
pub(crate) const NODE_BYTES: usize = 320;
/// The resolution may pass the limit by this much, so that small commands are still read after a large one.
const RESERVE: u64 = 32 << 20;
/// A file of up to this size is read under any limit.
const SMALL_FILE: u64 = 16 << 20;

type NewBudget = Box<dyn Fn() -> Budget + Send + Sync>;

pub(crate) struct Allowance {
    new_budget: NewBudget,
    memory: u64,
    kept: u64,
}

impl Allowance {
    pub(crate) fn new(memory: u64, new_budget: NewBudget) -> Self {
        Self { new_budget, memory, kept: 0 }
    }

    /// For one formula or one file, starting now.
    pub(crate) fn budget(&self) -> Budget {
        (self.new_budget)().with_memory(self.left())
    }

    /// The largest file that fits, if each of its bytes takes `growth` bytes once it is read.
    pub(crate) fn file_bytes(&self, growth: u64) -> u64 {
        (self.left() / growth).max(SMALL_FILE)
    }

    pub(crate) fn keep(&mut self, bytes: usize) {
        self.kept += bytes as u64;
    }

    /// Counts one more command, if there is room for it.
    pub(crate) fn admit_step(&mut self) -> bool {
        self.keep(STEP_BYTES);
        self.kept <= self.memory.saturating_add(RESERVE)
    }

    /// For a new resolution.
    pub(crate) fn renew(&mut self) {
        self.kept = 0;
    }

    fn left(&self) -> u64 {
        self.memory.saturating_add(RESERVE).saturating_sub(self.kept).min(self.memory)
    }
}
