//! The limits on each command of a session.

use filbert_automata::Budget;
#[cfg(not(target_family = "wasm"))]
use filbert_coordinator::Limits;

#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    pub(crate) limits: Limits,
    /// Holds the whole process to them.
    #[cfg(not(target_family = "wasm"))]
    pub(crate) probe: Option<std::sync::Arc<dyn filbert_worker::MemoryProbe>>,
}

impl Bounds {
    /// For work that the session does itself, starting now, while no task runs.
    pub(crate) fn budget(&self) -> Budget {
        #[cfg(not(target_family = "wasm"))]
        if let Some(probe) = self.probe.clone() {
            let guard = filbert_worker::SharedMemoryLimit::sole_guard(self.limits.memory(), probe);
            return self.limits.budget().with_memory_guard(guard);
        }
        self.limits.budget()
    }

    /// The same, with the machine's memory looked up once and not for each budget.
    pub(crate) fn settled(&self) -> Self {
        let mut settled = self.clone();
        settled.limits.max_memory = Some(self.limits.memory());
        settled
    }
}

/// WebAssembly has no clock, and at most 4 GiB.
#[cfg(target_family = "wasm")]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    pub(crate) max_memory: Option<u64>,
}

#[cfg(target_family = "wasm")]
impl Limits {
    pub(crate) fn memory(self) -> u64 {
        self.max_memory.unwrap_or(1 << 30)
    }

    pub(crate) fn budget(self) -> Budget {
        Budget::unlimited().with_memory(self.memory())
    }
}
