//! Runs one computation on a thread of a pool: sets its budget, and turns a panic into a failure.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use filbert_automata::{Budget, Cancel, Context, Cores, Limit};
use filbert_prover::Failure;

use crate::resident::MemoryProbe;
use crate::shared_limit::SharedMemoryLimit;

/// What the threads of one pool share.
pub(crate) struct Machine {
    pub(crate) cores: Cores,
    memory: u64,
    limit: Arc<SharedMemoryLimit>,
}

impl Machine {
    pub(crate) fn new(cores: usize, memory: u64, probe: Option<Arc<dyn MemoryProbe>>) -> Self {
        Self { cores: Cores::new(cores), memory, limit: SharedMemoryLimit::new(cores, memory, probe) }
    }

    pub(crate) fn executor<'a>(&'a self, cancel: &'a Cancel) -> Executor<'a> {
        Executor { machine: self, cancel }
    }
}

/// Gives one piece of a pool's work its share of the machine.
pub struct Executor<'a> {
    machine: &'a Machine,
    cancel: &'a Cancel,
}

impl Executor<'_> {
    /// It is set when the work is revoked.
    pub fn cancel(&self) -> &Cancel {
        self.cancel
    }

    /// Calls `compute` with these limits and the pool's cores, and gives its result and the seconds that it took.
    ///
    /// If it had to stop to leave the memory to other work, it is called once more. That is so after a failure for
    /// want of memory, and after a result that `may_be_partial`.
    pub fn within_limits<T>(
        &self,
        timeout: Option<Duration>,
        max_memory: Option<u64>,
        may_be_partial: impl FnOnce(&T) -> bool,
        mut compute: impl FnMut(&Context) -> Result<T, Failure>,
    ) -> (Result<T, Failure>, f64) {
        let Machine { cores, memory, limit } = self.machine;
        let attempt = |guard| {
            let started = Instant::now();
            let budget = Budget::unlimited()
                .with_memory(max_memory.unwrap_or(u64::MAX).min(*memory))
                .with_memory_guard(guard)
                .with_cancel(self.cancel.clone());
            let budget = timeout.into_iter().fold(budget, Budget::with_timeout);
            let resources = Context::on_system(budget, cores.clone());
            let _core = cores.occupy();
            (caught(|| compute(&resources)).flatten(), started.elapsed().as_secs_f64())
        };
        limit.run(self.cancel, attempt, |(result, _)| match result {
            Ok(result) => may_be_partial(result),
            Err(failure) => matches!(failure, Failure::Exceeded { limit: Limit::Memory, .. }),
        })
    }
}

pub(crate) fn caught<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message =
            panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        Failure::Broken(format!("a bug in Filbert: {}", message.unwrap_or("a thread panicked")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_a_failure_with_its_message() {
        let broken = |why: &str| Err::<(), _>(Failure::Broken(format!("a bug in Filbert: {why}")));
        assert_eq!(caught(|| panic!("plain")), broken("plain"));
        assert_eq!(caught(|| panic!("state {}", std::hint::black_box(7))), broken("state 7"));
    }
}
