//! The threads of local runs, and the scheduler that they drive.
//!
//! The scheduler has no thread of its own here. A thread that finishes a task takes its lock and finds the next
//! task in its queue, so a chain of tasks passes no message. The store is written from another thread.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_prover::{Key, Lemma, Task};
use filbert_worker::{Assignment, Finished, Host, MemoryProbe, Pool, Report};

use super::stock::Stock;
use crate::recorded::known_lemmas;
use crate::scheduler::{Action, Ending, Known, Order, Plan, Policy, RunId, Scheduler, WorkerId, WorkerSpec};
use crate::{Event, Limits, RunError};

/// How often the caller's thread looks for events. Waking it for each would take a core from a task.
const POLL: Duration = Duration::from_millis(4);

/// Dropping it stops every task, and returns when all that was computed is in the store.
pub(super) struct Crew {
    shared: Arc<Shared>,
    pool: Pool,
    writer: Option<JoinHandle<()>>,
    events: Receiver<(RunId, Event)>,
    ends: Receiver<End>,
    /// A cancelled run goes on until the next one has claimed the tasks that it wants too.
    cancelled: Option<RunId>,
}

enum End {
    Run(RunId, Result<(), RunError>),
    NoThread(std::io::Error),
}

struct Shared {
    scheduler: Mutex<Scheduler>,
    worker: WorkerId,
    stock: Arc<Stock>,
    events: Sender<(RunId, Event)>,
    ends: Sender<End>,
    /// To the thread that writes the store, which stops at `None`.
    records: Sender<Option<(Arc<Task>, Known)>>,
}

impl Crew {
    pub(super) fn new(
        cores: usize,
        memory: u64,
        probe: Option<Arc<dyn MemoryProbe>>,
        stock: &Arc<Stock>,
    ) -> Result<Self, RunError> {
        let ((to_events, events), (to_ends, ends)) = (mpsc::channel(), mpsc::channel());
        let (records, to_write) = mpsc::channel();
        let mut scheduler = Scheduler::new(Policy::LOCAL);
        let worker =
            scheduler.join(WorkerSpec { name: String::new(), cores, memory, first_lease: 0 }, Vec::new());
        let scheduler = Mutex::new(scheduler);
        let shared = Arc::new(Shared {
            scheduler,
            worker,
            stock: stock.clone(),
            events: to_events,
            ends: to_ends,
            records,
        });
        let pool = Pool::with_probe(cores, memory, shared.clone(), probe);
        let writer = stock.store().map(|_| {
            let (stock, cores) = (stock.clone(), pool.cores().clone());
            let write = move || {
                to_write
                    .iter()
                    .map_while(|record| record)
                    .for_each(|(task, known)| stock.save(&task, &known, &cores))
            };
            thread::Builder::new().name("store".into()).spawn(write)
        });
        let writer = writer.transpose().map_err(no_thread)?;
        Ok(Self { pool, shared, writer, events, ends, cancelled: None })
    }

    /// Returns when the run has ended, or soon after `cancel` is set.
    pub(super) fn run(
        &mut self,
        plan: Arc<Plan>,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        let mut scheduler = self.shared.scheduler();
        let run = scheduler.submit(plan, limits);
        let mut scheduler = self.shared.drive(&self.pool, scheduler);
        self.cancelled.take().into_iter().for_each(|cancelled| scheduler.withdraw(cancelled));
        drop(self.shared.drive(&self.pool, scheduler));
        loop {
            let end = self.ends.recv_timeout(POLL);
            self.events.try_iter().filter(|&(of, _)| of == run).for_each(|(_, event)| on_event(event));
            match end {
                Ok(End::Run(of, result)) if of == run => return result,
                Ok(End::NoThread(error)) => return Err(no_thread(error)),
                _ => self.shared.stock.notices().for_each(&mut *on_event),
            }
            if cancel.is_cancelled() {
                self.cancelled = Some(run);
                return Ok(());
            }
        }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.pool.close();
        _ = self.shared.records.send(None);
        if let (Some(writer), Some(store)) = (self.writer.take(), self.shared.stock.store()) {
            // A panic there has been printed, and costs no answer.
            _ = writer.join();
            store.flush();
        }
    }
}

fn no_thread(error: std::io::Error) -> RunError {
    RunError(format!("cannot start a thread: {error}"))
}

impl Shared {
    /// Carries out actions until there are none. Look-ups may be slow, so the lock is given up for them.
    fn drive<'a>(
        &'a self,
        pool: &Pool,
        mut scheduler: MutexGuard<'a, Scheduler>,
    ) -> MutexGuard<'a, Scheduler> {
        loop {
            let mut keys = Vec::new();
            self.act(pool, &mut scheduler, &mut keys);
            if keys.is_empty() {
                // Only now is every ready task in the queue, from which the most urgent can be chosen.
                scheduler.dispatch();
                self.act(pool, &mut scheduler, &mut keys);
            }
            if keys.is_empty() {
                return scheduler;
            }
            drop(scheduler);
            let found: Vec<_> = keys.into_iter().map(|key| (key, self.stock.look_up(key))).collect();
            scheduler = self.scheduler();
            found.into_iter().for_each(|(key, known)| scheduler.looked_up(key, known));
        }
    }

    fn act(&self, pool: &Pool, scheduler: &mut Scheduler, keys: &mut Vec<Key>) {
        // Nobody listens once the crew is dropped.
        let end = |end| _ = self.ends.send(end);
        while let Some(action) = scheduler.next_action() {
            match action {
                Action::LookUp(key) => keys.push(key),
                Action::Lease(
                    _,
                    Order { lease, task, limits: Limits { timeout, max_memory }, strategy, .. },
                ) => {
                    let lemmas = known_lemmas(&task, |key| self.stock.look_up(key));
                    if let Err(error) =
                        pool.assign(Assignment { lease, task, lemmas, timeout, max_memory, strategy })
                    {
                        end(End::NoThread(error));
                    }
                }
                Action::Revoke(_, lease) => pool.revoke(lease),
                Action::Dismiss(_) => pool.close(),
                Action::Record(key, task, known) => self.record(key, task, known),
                Action::Tell(run, event) => _ = self.events.send((run, event)),
                Action::End(run) => end(End::Run(run, Ok(()))),
                Action::Abort(run, digest) => {
                    end(End::Run(run, Err(RunError(format!("the input automaton {digest:.12} is lost")))));
                }
            }
        }
    }

    fn record(&self, key: Key, task: Arc<Task>, known: Known) {
        self.stock.remember(key, known.clone());
        _ = self.records.send(Some((task, known)));
    }

    fn scheduler(&self) -> MutexGuard<'_, Scheduler> {
        self.scheduler.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Host for Shared {
    fn input(&self, digest: Digest, _: &Cancel) -> Option<Artifact> {
        self.stock.artifact(digest)
    }

    fn report(&self, pool: &Pool, Finished { lease, report, seconds, lemmas }: Finished) {
        for Lemma { task, outcome } in lemmas {
            outcome.artifact.into_iter().for_each(|artifact| self.stock.hold(artifact));
            self.record(task.key(), Arc::new(task), Known { answer: outcome.answer, seconds, voucher: None });
        }
        let ending = match report {
            Report::Answered(outcome) => {
                outcome.artifact.into_iter().for_each(|artifact| self.stock.hold(artifact));
                Ending::Answered(outcome.answer)
            }
            Report::Failed(failure) => Ending::Failed(failure),
            Report::InputLost(digest) => Ending::InputLost(digest),
        };
        let mut scheduler = self.scheduler();
        scheduler.report(self.worker, lease, ending, seconds);
        drop(self.drive(pool, scheduler));
    }
}
