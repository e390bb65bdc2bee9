//! Threads that take work in the order given. A thread is started only when there is work for it.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use filbert_automata::{Cancel, Cores};

use crate::executor::{Executor, Machine};
use crate::resident::MemoryProbe;

/// The stack of a thread that computes. Formulas are walked by recursion, and untouched pages cost nothing.
pub const STACK_BYTES: usize = 128 << 20;

/// A handle on threads that share a machine's cores and memory. They live until [`WorkerPool::close`].
#[derive(Clone)]
pub struct WorkerPool(Arc<Shared>);

/// Computes, and gives back the call that reports the result.
type Work = Box<dyn FnOnce(&Executor) -> Box<dyn FnOnce(&WorkerPool)> + Send>;

struct Shared {
    machine: Machine,
    most_threads: usize,
    state: Mutex<State>,
    wake: Condvar,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<(u64, Work)>,
    running: HashMap<u64, Cancel>,
    threads: usize,
    /// Threads that are computing. One that is reporting is about to look for work.
    busy: usize,
    closed: bool,
}

impl WorkerPool {
    /// All work together keeps within `memory` bytes. With a `probe`, it is also stopped when the whole process has
    /// outgrown `memory` by an eighth and 64 MiB.
    pub fn new(threads: usize, memory: u64, probe: Option<Arc<dyn MemoryProbe>>) -> Self {
        let most_threads = threads.max(1);
        let machine = Machine::new(most_threads, memory, probe);
        Self(Arc::new(Shared { machine, most_threads, state: Mutex::default(), wake: Condvar::new() }))
    }

    /// For other work that would use the cores which the pool leaves idle.
    pub fn cores(&self) -> &Cores {
        &self.0.machine.cores
    }

    /// Queues `compute` under a number that no other work in the pool has. Unless that number is revoked first,
    /// `report` then gets the result on the same thread, and may give the pool more work.
    ///
    /// Fails if the system refuses a thread.
    pub fn spawn<T: 'static>(
        &self,
        number: u64,
        compute: impl FnOnce(&Executor) -> T + Send + 'static,
        report: impl FnOnce(&Self, T) + Send + 'static,
    ) -> io::Result<()> {
        let work: Work = Box::new(|executor| {
            let result = compute(executor);
            Box::new(|pool| report(pool, result))
        });
        let mut state = self.state();
        if state.closed {
            return Ok(());
        }
        state.waiting.push_back((number, work));
        if state.waiting.len() > state.threads - state.busy && state.threads < self.0.most_threads {
            let pool = self.clone();
            thread::Builder::new()
                .name("prover".into())
                .stack_size(STACK_BYTES)
                .spawn(move || pool.serve())?;
            state.threads += 1;
        }
        drop(state);
        self.0.wake.notify_one();
        Ok(())
    }

    /// Drops or stops the work with this number.
    pub fn revoke(&self, number: u64) {
        let mut state = self.state();
        state.waiting.retain(|&(other, _)| other != number);
        if let Some(cancel) = state.running.get(&number) {
            cancel.cancel();
        }
    }

    /// Revokes everything and lets the threads end. It does not wait for them.
    pub fn close(&self) {
        let mut state = self.state();
        state.closed = true;
        state.waiting.clear();
        state.running.values().for_each(Cancel::cancel);
        self.0.wake.notify_all();
    }

    fn serve(&self) {
        while let Some((number, work, cancel)) = self.next() {
            let report = work(&self.0.machine.executor(&cancel));
            let mut state = self.state();
            state.running.remove(&number);
            state.busy -= 1;
            drop(state);
            if !cancel.is_cancelled() {
                report(self);
            }
        }
    }

    fn next(&self) -> Option<(u64, Work, Cancel)> {
        let idle = |state: &mut State| state.waiting.is_empty() && !state.closed;
        let mut state = self.0.wake.wait_while(self.state(), idle).unwrap_or_else(PoisonError::into_inner);
        let (number, work) = state.waiting.pop_front()?;
        let cancel = Cancel::default();
        state.running.insert(number, cancel.clone());
        state.busy += 1;
        Some((number, work, cancel))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
