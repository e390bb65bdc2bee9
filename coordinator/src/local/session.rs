//! Drives the scheduler for one local run.
//!
//! The scheduler has no thread of its own here. A thread that finishes a task takes its lock and finds the next
//! task in its queue, so a chain of tasks passes no message. The store is written from another thread.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_prover::Task;
use filbert_worker::{Assignment, Host, Pool, Report};

use super::stock::Stock;
use crate::scheduler::{Action, Ending, Known, Order, Plan, Policy, Scheduler, WorkerId, WorkerSpec};
use crate::{Event, Limits, RunError};

const CANCEL_POLL: Duration = Duration::from_millis(10);

enum Message {
    Event(Event),
    End(Result<(), RunError>),
}

struct Session {
    scheduler: Mutex<Scheduler>,
    worker: WorkerId,
    stock: Arc<Stock>,
    messages: Sender<Message>,
    /// To the thread that writes the store, which stops at `None`.
    records: Sender<Option<(Arc<Task>, Known)>>,
}

/// Returns when the run has ended or is cancelled, and all that it computed is in the store.
pub(super) fn run(
    plan: Arc<Plan>,
    limits: Limits,
    spec: WorkerSpec,
    stock: &Arc<Stock>,
    cancel: &Cancel,
    on_event: &mut dyn FnMut(Event),
) -> Result<(), RunError> {
    let ((messages, inbox), (records, to_write)) = (mpsc::channel(), mpsc::channel());
    let (cores, memory) = (spec.cores, spec.memory);
    let mut scheduler = Scheduler::new(Policy::LOCAL);
    let worker = scheduler.join(spec, Vec::new());
    let run = scheduler.submit(plan, limits);
    let session = Arc::new(Session {
        scheduler: Mutex::new(scheduler),
        worker,
        stock: stock.clone(),
        messages,
        records,
    });
    let pool = Pool::new(cores, memory, session.clone());
    let writer = stock.store().map(|_| {
        let stock = stock.clone();
        let write = move || {
            to_write.iter().map_while(|record| record).for_each(|(task, known)| stock.save(&task, &known))
        };
        thread::Builder::new().name("store".into()).spawn(write)
    });
    let writer = writer.transpose().map_err(no_thread)?;

    session.drive(&pool, session.scheduler());
    let result = loop {
        match inbox.recv_timeout(CANCEL_POLL) {
            Ok(Message::End(result)) => break result,
            Ok(Message::Event(event)) => on_event(event),
            Err(_) => tell_notices(stock, on_event),
        }
        if cancel.is_cancelled() {
            break Ok(());
        }
    };
    session.scheduler().withdraw(run);
    pool.close();
    if let (Some(writer), Some(store)) = (writer, stock.store()) {
        _ = session.records.send(None);
        writer.join().map_err(|_| RunError("a bug in Filbert stopped the writing of the store".into()))?;
        store.flush();
    }
    tell_notices(stock, on_event);
    result
}

fn tell_notices(stock: &Stock, on_event: &mut dyn FnMut(Event)) {
    stock.store().into_iter().flat_map(|store| store.take_notices()).map(Event::Notice).for_each(on_event);
}

fn no_thread(error: std::io::Error) -> RunError {
    RunError(format!("cannot start a thread: {error}"))
}

impl Session {
    /// Carries out actions until there are none. Look-ups may be slow, so the lock is given up for them.
    fn drive<'a>(&'a self, pool: &Pool, mut scheduler: MutexGuard<'a, Scheduler>) {
        loop {
            let mut keys = Vec::new();
            self.act(pool, &mut scheduler, &mut keys);
            if keys.is_empty() {
                // Only now is every ready task in the queue, from which the most urgent can be chosen.
                scheduler.dispatch();
                self.act(pool, &mut scheduler, &mut keys);
            }
            if keys.is_empty() {
                return;
            }
            drop(scheduler);
            let found: Vec<_> = keys.into_iter().map(|key| (key, self.stock.look_up(key))).collect();
            scheduler = self.scheduler();
            found.into_iter().for_each(|(key, known)| scheduler.looked_up(key, known));
        }
    }

    fn act(&self, pool: &Pool, scheduler: &mut Scheduler, keys: &mut Vec<filbert_prover::Key>) {
        // Nobody listens once the run is cancelled.
        let send = |message| _ = self.messages.send(message);
        while let Some(action) = scheduler.next_action() {
            match action {
                Action::LookUp(key) => keys.push(key),
                Action::Lease(_, Order { lease, task, limits: Limits { timeout, max_memory }, strategy }) => {
                    if let Err(error) = pool.assign(Assignment { lease, task, timeout, max_memory, strategy })
                    {
                        send(Message::End(Err(no_thread(error))));
                    }
                }
                Action::Revoke(_, lease) => pool.revoke(lease),
                Action::Dismiss(_) => pool.close(),
                Action::Record(key, task, known) => {
                    self.stock.remember(key, known.clone());
                    _ = self.records.send(Some((task, known)));
                }
                Action::Tell(_, event) => send(Message::Event(event)),
                Action::End(_) => send(Message::End(Ok(()))),
                Action::Abort(_, digest) => {
                    send(Message::End(Err(RunError(format!("the input automaton {digest:.12} is lost")))));
                }
            }
        }
    }

    fn scheduler(&self) -> MutexGuard<'_, Scheduler> {
        self.scheduler.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Host for Session {
    fn input(&self, digest: Digest, _: &Cancel) -> Option<Artifact> {
        self.stock.artifact(digest)
    }

    fn report(&self, pool: &Pool, lease: u64, report: Report, seconds: f64) {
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
        self.drive(pool, scheduler);
    }
}
