//! Threads that take assignments in the order given. A thread is started only when there is work for it.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use filbert_automata::{Artifact, Cancel, Cores, Digest};

use crate::execute::Machine;
use crate::{Assignment, Finished, MemoryProbe};

/// Formulas are walked by recursion. Pages that are never touched cost nothing.
pub const STACK_BYTES: usize = 128 << 20;

/// Where a pool gets inputs and leaves reports. Both are called on the thread that computes.
pub trait Host: Send + Sync {
    /// `None` if the blob is missing or damaged, or once `cancel` is set.
    fn input(&self, digest: Digest, cancel: &Cancel) -> Option<Artifact>;

    /// Called once for each assignment that was not revoked. It may give `pool` the next one.
    fn report(&self, pool: &Pool, finished: Finished);
}

/// A handle on the threads, which live until [`Pool::close`].
#[derive(Clone)]
pub struct Pool(Arc<Shared>);

struct Shared {
    host: Arc<dyn Host>,
    machine: Machine,
    most_threads: usize,
    state: Mutex<State>,
    wake: Condvar,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Assignment>,
    running: HashMap<u64, Cancel>,
    threads: usize,
    /// Threads that are computing. One that is reporting is about to look for work.
    busy: usize,
    closed: bool,
}

impl Pool {
    /// No task gets more than `memory` bytes.
    pub fn new(threads: usize, memory: u64, host: Arc<dyn Host>) -> Self {
        Self::with_probe(threads, memory, host, None)
    }

    /// With a `probe`, `memory` bounds the whole process, as [`crate::SharedMemoryLimit::new`] says.
    pub fn with_probe(
        threads: usize,
        memory: u64,
        host: Arc<dyn Host>,
        probe: Option<Arc<dyn MemoryProbe>>,
    ) -> Self {
        let most_threads = threads.max(1);
        let machine = Machine::new(most_threads, memory, probe);
        Self(Arc::new(Shared { host, machine, most_threads, state: Mutex::default(), wake: Condvar::new() }))
    }

    /// For other work that would use the cores which tasks leave idle.
    pub fn cores(&self) -> &Cores {
        &self.0.machine.cores
    }

    /// Fails if the system refuses a thread.
    pub fn assign(&self, assignment: Assignment) -> io::Result<()> {
        let mut state = self.state();
        state.waiting.push_back(assignment);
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

    /// Drops or stops an assignment.
    pub fn revoke(&self, lease: u64) {
        let mut state = self.state();
        state.waiting.retain(|assignment| assignment.lease != lease);
        if let Some(cancel) = state.running.get(&lease) {
            cancel.cancel();
        }
    }

    /// Revokes everything and lets the threads end. It does not wait for them.
    pub fn close(&self) {
        let mut state = self.state();
        state.closed = true;
        state.running.values().for_each(Cancel::cancel);
        self.0.wake.notify_all();
    }

    fn serve(&self) {
        while let Some((assignment, cancel)) = self.next() {
            let finished = self.0.machine.execute(&assignment, &cancel, &*self.0.host);
            let mut state = self.state();
            state.running.remove(&assignment.lease);
            state.busy -= 1;
            drop(state);
            if !cancel.is_cancelled() {
                self.0.host.report(self, finished);
            }
        }
    }

    fn next(&self) -> Option<(Assignment, Cancel)> {
        let idle = |state: &mut State| state.waiting.is_empty() && !state.closed;
        let mut state = self.0.wake.wait_while(self.state(), idle).unwrap_or_else(PoisonError::into_inner);
        let assignment = state.waiting.pop_front().filter(|_| !state.closed)?;
        let cancel = Cancel::default();
        state.running.insert(assignment.lease, cancel.clone());
        state.busy += 1;
        Some((assignment, cancel))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
