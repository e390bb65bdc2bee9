//! The memory of this process, which `--max-memory` bounds as a whole.

use std::sync::Arc;

use filbert::MemoryProbe;

#[derive(Debug)]
struct Process;

impl MemoryProbe for Process {
    /// Only Linux has this file.
    fn resident(&self) -> Option<u64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
        line.split_whitespace().next()?.parse::<u64>().ok().map(|kibibytes| kibibytes << 10)
    }

    fn release(&self) {
        crate::cli::allocator::release_freed_memory();
    }
}

pub(crate) fn probe() -> Arc<dyn MemoryProbe> {
    Arc::new(Process)
}
