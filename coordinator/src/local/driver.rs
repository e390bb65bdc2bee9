//! The threads of local runs, and the scheduler that they drive.
//!
//! The scheduler has no thread of its own here. A thread that finishes a job takes its lock and finds the next job
//! in its queue, so a chain of jobs passes no message. Nothing reads or writes the store under that lock: look-ups
//! are made after giving it up, and records are written by another thread.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use filbert_automata::Cancel;
use filbert_prover::Cache;
use filbert_worker::{AttemptError, Executor, JobAttempt, TakenSteps, WorkerPool};

use super::host::{Driver, LocalHost};
use super::results::ResultCache;
use crate::checking::{Checkers, Claim};
use crate::dag::Dag;
use crate::events::RunEvent;
use crate::runner::{Limits, RunError};
use crate::scheduler::{
    Action, CheckOrder, Ending, LeaseOrder, Policy, Query, Record, RunId, Scheduler, WorkerId, WorkerSpec,
};

/// How often the caller's thread looks for events. Waking it for each would take a core from a job.
const POLL: Duration = Duration::from_millis(4);

/// Dropping it stops every job, and returns when all that was computed is in the store.
pub(super) struct LocalDriver {
    pub(super) shared: Arc<Shared>,
    pool: WorkerPool,
    writer: Option<JoinHandle<()>>,
    events: Receiver<(RunId, RunEvent)>,
    ends: Receiver<End>,
    /// A cancelled run goes on until the next one has claimed the jobs that it wants too.
    cancelled: Option<RunId>,
}

enum Write {
    Record(Box<Record>),
    /// Whether a certificate from the store has passed.
    Check(Arc<Claim>, bool),
}

enum End {
    Run(RunId, Result<(), RunError>),
    NoThread(std::io::Error),
}

pub(super) struct Shared {
    pub(super) scheduler: Mutex<Scheduler>,
    /// The pool, as the scheduler knows it.
    worker: WorkerId,
    cores: usize,
    results: Arc<ResultCache>,
    cache: Cache,
    checkers: Checkers,
    events: Sender<(RunId, RunEvent)>,
    ends: Sender<End>,
    /// To the thread that writes the store, which stops at `None`.
    writes: Sender<Option<Write>>,
}

impl LocalDriver {
    /// `cores` and `memory` are those of `pool`.
    pub(super) fn new(
        pool: WorkerPool,
        cores: usize,
        memory: u64,
        results: &Arc<ResultCache>,
        cache: &Cache,
        checkers: &Checkers,
    ) -> Result<Self, RunError> {
        let ((to_events, events), (to_ends, ends)) = (mpsc::channel(), mpsc::channel());
        let (writes, to_write) = mpsc::channel();
        let mut scheduler = Scheduler::new(Policy::LOCAL);
        let spec = WorkerSpec {
            name: String::new(),
            cores,
            memory,
            first_lease: 0,
            only_operations: false,
            process: None,
        };
        let worker = scheduler.join(spec, Vec::new());
        let shared = Arc::new(Shared {
            scheduler: Mutex::new(scheduler),
            worker,
            cores,
            results: results.clone(),
            cache: cache.clone(),
            checkers: checkers.clone(),
            events: to_events,
            ends: to_ends,
            writes,
        });
        let writer = results.store().cloned().map(|store| {
            let (results, cores) = (results.clone(), pool.cores().clone());
            let write = move || {
                while let Ok(Some(write)) = to_write.recv() {
                    match write {
                        Write::Record(record) => results.save(&record, &cores),
                        Write::Check(claim, passed) => claim.note_check(&store, passed),
                    }
                }
            };
            thread::Builder::new().name("store".into()).spawn(write)
        });
        let writer = writer.transpose().map_err(no_thread)?;
        Ok(Self { pool, shared, writer, events, ends, cancelled: None })
    }

    /// Returns when the run has ended, or soon after `cancel` is set.
    pub(super) fn run(
        &mut self,
        dag: Arc<Dag>,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(RunEvent),
    ) -> Result<(), RunError> {
        let mut scheduler = self.shared.scheduler();
        let run = scheduler.submit(dag, limits);
        let mut scheduler = self.shared.drive(&self.pool, scheduler);
        self.cancelled.take().into_iter().for_each(|cancelled| scheduler.withdraw(cancelled));
        drop(self.shared.drive(&self.pool, scheduler));
        loop {
            let end = self.ends.recv_timeout(POLL);
            self.events.try_iter().filter(|&(of, _)| of == run).for_each(|(_, event)| on_event(event));
            match end {
                Ok(End::Run(of, result)) if of == run => return result,
                Ok(End::NoThread(error)) => return Err(no_thread(error)),
                _ => self.shared.results.notices().for_each(&mut *on_event),
            }
            if cancel.is_cancelled() {
                self.cancelled = Some(run);
                return Ok(());
            }
        }
    }
}

impl Drop for LocalDriver {
    fn drop(&mut self) {
        self.pool.close();
        _ = self.shared.writes.send(None);
        if let (Some(writer), Some(store)) = (self.writer.take(), self.shared.results.store()) {
            // A panic there has been printed, and costs no answer.
            _ = writer.join();
            store.flush();
        }
    }
}

/// In the pool, leases are numbered from 0 upwards and checks from the greatest number downwards.
fn check_in_pool(number: u64) -> u64 {
    u64::MAX - number
}

fn no_thread(error: std::io::Error) -> RunError {
    RunError(format!("cannot start a thread: {error}"))
}

impl Shared {
    /// Carries out actions until there are none. The lock is given up for look-ups.
    fn drive<'a>(
        self: &'a Arc<Self>,
        pool: &WorkerPool,
        mut scheduler: MutexGuard<'a, Scheduler>,
    ) -> MutexGuard<'a, Scheduler> {
        loop {
            let mut queries = Vec::new();
            self.act(pool, &mut scheduler, &mut queries);
            if queries.is_empty() {
                // Only now is every ready job in the queue, from which the most urgent can be chosen.
                scheduler.dispatch();
                self.act(pool, &mut scheduler, &mut queries);
            }
            if queries.is_empty() {
                return scheduler;
            }
            drop(scheduler);
            let found: Vec<_> =
                queries.into_iter().map(|query| (query.job, self.results.look_up(query))).collect();
            scheduler = self.scheduler();
            found.into_iter().for_each(|(key, known)| scheduler.looked_up(key, known));
        }
    }

    fn act(self: &Arc<Self>, pool: &WorkerPool, scheduler: &mut Scheduler, queries: &mut Vec<Query>) {
        // Nobody listens once the driver is dropped.
        let end = |end| _ = self.ends.send(end);
        while let Some(action) = scheduler.next_action() {
            match action {
                Action::LookUp(query) => queries.push(query),
                Action::Check(order) => {
                    self.check(pool, order).unwrap_or_else(|error| end(End::NoThread(error)))
                }
                Action::CancelCheck(number) => pool.revoke(check_in_pool(number)),
                Action::NoteCheck(claim, passed) => _ = self.writes.send(Some(Write::Check(claim, passed))),
                Action::Expel { .. } => unreachable!("only a coordinator expels a worker"),
                Action::Lease(_, order) => {
                    self.start(pool, order).unwrap_or_else(|error| end(End::NoThread(error)))
                }
                Action::Revoke(_, lease) => pool.revoke(lease),
                Action::Dismiss(_) => pool.close(),
                Action::Record(record) => self.record(record),
                Action::Tell(run, event) => _ = self.events.send((run, event)),
                Action::End(run) => end(End::Run(run, Ok(()))),
                Action::Abort(run, digest) => {
                    end(End::Run(run, Err(RunError(format!("the input automaton {digest:.12} is lost")))));
                }
            }
        }
    }

    fn start(self: &Arc<Self>, pool: &WorkerPool, order: LeaseOrder) -> std::io::Result<()> {
        let LeaseOrder { lease, spec, limits, strategy, .. } = order;
        let mut attempt = JobAttempt::new(spec.job, spec.inputs);
        (attempt.timeout, attempt.max_memory, attempt.strategy) =
            (limits.timeout, limits.max_memory, strategy);
        let driver = Handle { shared: self.clone(), pool: pool.clone() };
        let host = Arc::new(LocalHost {
            driver,
            results: self.results.clone(),
            lease,
            taken: TakenSteps::default(),
        });
        let (cache, reporting) = (self.cache.clone(), self.clone());
        pool.spawn(
            lease,
            move |executor: &Executor| {
                (attempt.run(executor, &(host.clone() as _), &cache), host.taken.keys())
            },
            move |pool, ((result, seconds), steps_taken)| {
                let ending = match result {
                    Ok(outcome) => {
                        outcome.artifact.into_iter().for_each(|artifact| reporting.results.hold(artifact));
                        Ending::Done(outcome.result)
                    }
                    Err(AttemptError::InputLost(digest)) => Ending::InputLost(digest),
                    Err(error) => Ending::Failed(error.into_failure()),
                };
                let mut scheduler = reporting.scheduler();
                scheduler.note_steps_taken(reporting.worker, lease, steps_taken);
                scheduler.report(reporting.worker, lease, ending, seconds);
                drop(reporting.drive(pool, scheduler));
            },
        )
    }

    /// Checks share the pool with jobs, and so its threads and its memory.
    fn check(self: &Arc<Self>, pool: &WorkerPool, order: CheckOrder) -> std::io::Result<()> {
        let CheckOrder { number, key, claim, limits } = order;
        let (checking, reporting) = (self.clone(), self.clone());
        pool.spawn(
            check_in_pool(number),
            move |executor: &Executor| {
                let input = |digest| checking.results.artifact(digest).map(|input| input.to_bytes());
                checking.checkers.check(&claim, input, limits, executor)
            },
            move |pool, result| {
                let mut scheduler = reporting.scheduler();
                scheduler.checked(key, number, result);
                drop(reporting.drive(pool, scheduler));
            },
        )
    }

    fn record(&self, record: Record) {
        self.results.remember(&record);
        _ = self.writes.send(Some(Write::Record(Box::new(record))));
    }

    fn scheduler(&self) -> MutexGuard<'_, Scheduler> {
        self.scheduler.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Handle {
    shared: Arc<Shared>,
    pool: WorkerPool,
}

impl Driver for Handle {
    fn tell<T>(&self, event: impl FnOnce(&mut Scheduler, WorkerId) -> T) -> T {
        let mut scheduler = self.shared.scheduler();
        let reply = event(&mut scheduler, self.shared.worker);
        drop(self.shared.drive(&self.pool, scheduler));
        reply
    }

    fn record(&self, record: Record) {
        self.shared.record(record);
    }

    fn has_helpers(&self) -> bool {
        self.shared.cores > 1
    }
}
