//! The thread that owns the scheduler. It takes commands in bursts, so under load everything travels in batches.
//!
//! It does no I/O: the store, the checker and the log have threads of their own, behind queues that never block.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use filbert_prover::Job;
use filbert_store::{Store, WaitMonitor};
use tokio::sync::{oneshot, watch};
use tonic::Status;
use tracing::debug;

use super::admission::Ticket;
use super::checks::CheckPool;
use super::log::{Log, LogThread, TARGET};
use super::messages::{
    Command, Completion, Orders, Reply, Report, ReportKind, StoreRequest, ToClient, ToWorker, automaton_of,
};
use super::options::CheckOptions;
use super::storage::Storage;
use crate::events::{RunEvent, STORE_IS_HELD};
use crate::scheduler::{
    Action, Checking, Ending, Policy, ProcessId, Query, RunId, Scheduler, WorkerId, WorkerSpec,
};

const TICK: Duration = Duration::from_millis(100);
const HEARTBEATS_PER_LEASE: f64 = 5.0;
/// Idle cores wait up to this long for look-ups, since the job that is being looked up may be the most urgent.
const LONGEST_WAIT_FOR_LOOK_UPS: Duration = Duration::from_millis(5);
/// Collection spares what the coordinator has used, so that a client's uploads last until it submits and its results
/// until it has downloaded them. That protection ends after this much idleness.
const IDLE_BEFORE_FORGETTING_ROOTS: Duration = Duration::from_secs(10);
const WAIT_FOR_STORE_BEFORE_WARNING: Duration = Duration::from_secs(20);

/// A handle on the scheduler's thread.
#[derive(Clone)]
pub(super) struct SchedulerHandle {
    commands: Sender<Command>,
    /// Its sender is dropped when the thread ends.
    alive: watch::Receiver<()>,
}

impl SchedulerHandle {
    /// Also starts the store's thread. The one that it gives ends after that one.
    pub(super) fn start(
        policy: Policy,
        checks: Option<&CheckOptions>,
        store: Store,
        log: Log,
    ) -> io::Result<(Self, JoinHandle<()>)> {
        let ((commands, inbox), (life, alive)) = (mpsc::channel(), watch::channel(()));
        let (to_storage, requests) = mpsc::channel();
        let checks = CheckPool::new(&checks.cloned().unwrap_or_default(), store.clone(), commands.clone());
        let store_wait = store.wait_monitor();
        let storage = Storage::new(store, commands.clone(), log);
        let storage = thread::Builder::new().name("storage".into()).spawn(move || storage.run(&requests))?;
        let driver = Driver {
            scheduler: Scheduler::new(policy),
            heartbeat_seconds: policy.patience.map(|lease| lease.as_secs_f64() / HEARTBEATS_PER_LEASE),
            storage: to_storage,
            checks,
            is_certifying: policy.checking == Checking::Everything,
            expelled: BTreeMap::new(),
            log,
            log_thread: LogThread::start()?,
            clients: BTreeMap::new(),
            workers: BTreeMap::new(),
            connections: BTreeMap::new(),
            store_wait,
            told_of_held_store: None,
            busy_at: Instant::now(),
            unanswered_look_ups: 0,
            dispatch_by: None,
            outgoing: Outgoing::default(),
        };
        let thread = thread::Builder::new().name("scheduler".into()).spawn(move || {
            let _life = life;
            driver.run(&inbox);
            // A panic there has been printed.
            _ = storage.join();
        })?;
        Ok((Self { commands, alive }, thread))
    }

    pub(super) fn send(&self, command: Command) -> Result<(), Status> {
        self.commands.send(command).map_err(|_| stopping())
    }

    pub(super) async fn ask<T>(
        &self,
        question: impl FnOnce(oneshot::Sender<T>) -> Command,
    ) -> Result<T, Status> {
        let (reply, answer) = oneshot::channel();
        self.send(question(reply))?;
        answer.await.map_err(|_| stopping())
    }

    pub(super) fn stop(&self) {
        _ = self.send(Command::Stop);
    }

    pub(super) async fn stopped(&self) {
        _ = self.alive.clone().changed().await;
    }
}

fn stopping() -> Status {
    Status::unavailable("it is stopping")
}

struct Driver {
    scheduler: Scheduler,
    heartbeat_seconds: Option<f64>,
    storage: Sender<Vec<StoreRequest>>,
    checks: CheckPool,
    is_certifying: bool,
    /// The names of the workers whose certificates have failed, each with what to tell such a worker.
    expelled: BTreeMap<String, String>,
    log: Log,
    log_thread: LogThread,
    clients: BTreeMap<RunId, (ToClient, Ticket)>,
    workers: BTreeMap<WorkerId, (ToWorker, String)>,
    connections: BTreeMap<ProcessId, WorkerId>,
    store_wait: WaitMonitor,
    /// The runs that were told that the store is held, for as long as it is.
    told_of_held_store: Option<BTreeSet<RunId>>,
    busy_at: Instant,
    /// Counts requests, each of many keys.
    unanswered_look_ups: usize,
    /// While dispatching waits for look-ups, when it waits no longer.
    dispatch_by: Option<Instant>,
    outgoing: Outgoing,
}

/// What a burst of commands gives to send.
#[derive(Default)]
struct Outgoing {
    orders: BTreeMap<WorkerId, Orders>,
    /// The rest goes by way of the store's thread, in this order.
    requests: Vec<StoreRequest>,
    look_ups: Vec<Query>,
    completed: BTreeMap<WorkerId, Vec<u64>>,
    events: BTreeMap<RunId, Vec<RunEvent>>,
    ended: Vec<(RunId, Option<Status>)>,
    dismissed: Vec<WorkerId>,
}

impl Driver {
    /// Returns when it is told to stop, or the store's thread has died.
    fn run(mut self, inbox: &Receiver<Command>) {
        let start = Instant::now();
        let mut next_tick = start + TICK;
        loop {
            let wake = self.dispatch_by.map_or(next_tick, |time| time.min(next_tick));
            let first = inbox.recv_timeout(wake.saturating_duration_since(Instant::now())).ok();
            // All that waits is taken before the clock is heeded, so that no heartbeat is overlooked.
            let burst: Vec<_> = first.into_iter().chain(inbox.try_iter()).collect();
            let now = Instant::now();
            self.scheduler.set_time(now - start);
            for command in burst {
                if let Command::Stop = command {
                    _ = self.storage.send(self.outgoing.requests);
                    return;
                }
                self.obey(command);
                self.act();
            }
            if now >= next_tick {
                next_tick = now + TICK;
                self.tick();
            }
            self.dispatch_unless_waiting(now);
            self.act();
            if !self.send_outgoing() {
                return;
            }
        }
    }

    fn dispatch_unless_waiting(&mut self, now: Instant) {
        let deadline = self.dispatch_by.take().unwrap_or(now + LONGEST_WAIT_FOR_LOOK_UPS);
        if now < deadline && (self.unanswered_look_ups > 0 || !self.outgoing.look_ups.is_empty()) {
            self.dispatch_by = Some(deadline);
        } else {
            self.scheduler.dispatch();
        }
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Submit { dag, limits, priority, client, ticket } => {
                let run = self.scheduler.submit(Arc::new(dag), limits);
                self.scheduler.prioritize(run, priority);
                self.log_run(run, "begins");
                self.outgoing.requests.push(StoreRequest::Subscribe(Arc::downgrade(&client)));
                self.clients.insert(run, (client, ticket));
                self.busy_at = Instant::now();
            }
            Command::Join { spec, carried, orders, id } => {
                if let Some(refusal) = self.refusal(&spec) {
                    _ = orders.send(Err(refusal));
                    return;
                }
                let (name, cores, mebibytes) = (spec.name.clone(), spec.cores, spec.memory >> 20);
                self.log_thread
                    .info(self.log, format!("worker {name} joined with {cores} cores and {mebibytes} MiB"));
                _ = orders
                    .send(Ok(Orders { heartbeat_seconds: self.heartbeat_seconds, ..Orders::default() }));
                let process = spec.process;
                let worker = self.scheduler.join(spec, carried);
                self.connections.extend(process.map(|process| (process, worker)));
                self.workers.insert(worker, (orders, name));
                _ = id.send(worker);
            }
            Command::Heartbeat { worker, draining, evicted } => {
                self.scheduler.heard_from(worker, evicted);
                if draining {
                    self.scheduler.drain(worker);
                }
            }
            Command::Reports(worker, reports) => {
                self.scheduler.heard_from(worker, Vec::new());
                reports.into_iter().for_each(|report| self.take_report(worker, report));
            }
            Command::ReportsOf(process, reports) => {
                if let Some(&worker) = self.connections.get(&process) {
                    self.obey(Command::Reports(worker, reports));
                }
            }
            Command::OfProcess(process, event) => {
                event(&mut self.scheduler, self.connections.get(&process).copied())
            }
            Command::Needs(reply) => _ = reply.send(self.scheduler.needs()),
            Command::Leave(worker) => self.scheduler.lose(worker),
            Command::Status(reply) => _ = reply.send(self.scheduler.snapshot().encode()),
            Command::LookedUp(found) => {
                self.unanswered_look_ups -= 1;
                found.into_iter().for_each(|(key, known)| self.scheduler.looked_up(key, known));
            }
            Command::Kept(worker, completion) => self.complete(worker, *completion),
            Command::Checked { key, number, result } => self.scheduler.checked(key, number, result),
            Command::Stop => {}
        }
    }

    fn refusal(&self, worker: &WorkerSpec) -> Option<Status> {
        if self.is_certifying && worker.only_operations {
            let why = "it takes only certified answers, which a worker of the `Work` service cannot give: \
                       run the same release of Filbert on both";
            return Some(Status::failed_precondition(why));
        }
        self.expelled.get(&worker.name).map(Status::permission_denied)
    }

    fn expel(&mut self, name: String, why: String) {
        self.log_thread.warn(self.log, why.clone());
        for (stream, _) in self.workers.values().filter(|(_, other)| *other == name) {
            _ = stream.send(Err(Status::permission_denied(&why)));
        }
        self.expelled.entry(name).or_insert(why);
    }

    fn take_report(&mut self, worker: WorkerId, Report { lease, key, kind }: Report) {
        let Some(job) = self.scheduler.leased_job(worker, lease, key) else { return };
        match kind {
            // A step has no certificate, so it is believed only where the job's own answer would be.
            ReportKind::Step(_) if !matches!(*job.job, Job::Compute(_)) => {}
            ReportKind::Step(step) => {
                let (job, worker) = (job.clone(), self.name_of(worker));
                self.outgoing.requests.push(StoreRequest::RecordStep { job, step, worker });
            }
            ReportKind::End { ending, artifact, seconds, steps_taken } => {
                self.scheduler.note_steps_taken(worker, lease, steps_taken);
                let completion = Completion { lease, key, ending, artifact, seconds };
                match automaton_of(&completion.ending) {
                    Some(_) => self.outgoing.requests.push(StoreRequest::Keep(worker, Box::new(completion))),
                    None => self.complete(worker, completion),
                }
            }
        }
    }

    fn complete(&mut self, worker: WorkerId, Completion { lease, key, ending, seconds, .. }: Completion) {
        let answered = matches!(ending, Ending::Done(_));
        self.log_thread.debug(|| {
            let worker = self.name_of(worker);
            move || debug!(target: TARGET, worker, lease, answered, seconds, "task {key:.12} ends")
        });
        self.scheduler.report(worker, lease, ending, seconds);
        self.outgoing.completed.entry(worker).or_default().push(lease);
    }

    fn name_of(&self, worker: WorkerId) -> Option<String> {
        self.workers.get(&worker).map(|(_, name)| name.clone())
    }

    fn log_run(&self, run: RunId, what: &'static str) {
        self.log_thread.debug(|| move || debug!(target: TARGET, run = run.0, "a run {what}"));
    }

    fn tick(&mut self) {
        let left: Vec<_> = self.clients.extract_if(.., |_, (client, _)| client.has_left()).collect();
        for (run, _) in left {
            self.log_run(run, "has lost its client");
            self.scheduler.withdraw(run);
        }
        self.scheduler.tick();
        self.tell_of_held_store();
        if !self.scheduler.is_idle() {
            self.busy_at = Instant::now();
        } else if self.busy_at.elapsed() > IDLE_BEFORE_FORGETTING_ROOTS {
            self.busy_at = Instant::now();
            self.outgoing.requests.push(StoreRequest::ForgetRoots);
        }
    }

    /// The store's thread cannot say this itself, since it is the one that waits.
    fn tell_of_held_store(&mut self) {
        if self.store_wait.waited() < WAIT_FOR_STORE_BEFORE_WARNING {
            if self.told_of_held_store.take().is_some() {
                self.log_thread.info(self.log, "the store is free again".to_owned());
            }
            return;
        }
        let told = self.told_of_held_store.get_or_insert_with(|| {
            self.log_thread.warn(self.log, STORE_IS_HELD.to_owned());
            BTreeSet::new()
        });
        for (_, (client, _)) in self.clients.iter().filter(|(run, _)| told.insert(**run)) {
            client.tell(Ok(vec![RunEvent::Notice(STORE_IS_HELD.to_owned())]));
        }
    }

    fn act(&mut self) {
        while let Some(action) = self.scheduler.next_action() {
            match action {
                Action::LookUp(query) => self.outgoing.look_ups.push(query),
                Action::Check(order) => self.checks.start(order),
                Action::CancelCheck(number) => self.checks.cancel(number),
                Action::NoteCheck(claim, passed) => {
                    self.outgoing.requests.push(StoreRequest::NoteCheck(claim, passed))
                }
                Action::Expel { name, why } => self.expel(name, why),
                Action::Lease(worker, order) => {
                    self.log_thread.debug(|| {
                        let (worker, lease, key) = (self.name_of(worker), order.lease, order.spec.key());
                        move || debug!(target: TARGET, worker, lease, "task {key:.12} is leased")
                    });
                    self.outgoing.orders.entry(worker).or_default().leases.push(order);
                }
                Action::Revoke(worker, lease) => {
                    let orders = self.outgoing.orders.entry(worker).or_default();
                    orders.leases.retain(|order| order.lease != lease);
                    orders.released.push(lease);
                }
                Action::Dismiss(worker) => self.outgoing.dismissed.push(worker),
                Action::Record(record) => self.outgoing.requests.push(StoreRequest::Record(record)),
                Action::Tell(run, event) => self.outgoing.events.entry(run).or_default().push(event),
                Action::End(run) => self.outgoing.ended.push((run, None)),
                Action::Abort(run, digest) => {
                    let why = format!("the uploaded automaton {digest:.12} is not in its store");
                    self.outgoing.ended.push((run, Some(Status::not_found(why))));
                }
            }
        }
    }

    /// False if the store's thread has died.
    fn send_outgoing(&mut self) -> bool {
        let Outgoing { orders, mut requests, look_ups, completed, events, ended, dismissed } =
            std::mem::take(&mut self.outgoing);
        for (worker, orders) in orders {
            self.workers.get(&worker).inspect(|(stream, _)| _ = stream.send(Ok(orders)));
        }
        if !look_ups.is_empty() {
            self.unanswered_look_ups += 1;
            requests.push(StoreRequest::LookUp(look_ups));
        }
        let mut replies = Vec::new();
        for (worker, leases) in completed {
            replies
                .extend(self.workers.get(&worker).map(|(stream, _)| Reply::Released(stream.clone(), leases)));
        }
        for (run, events) in events {
            replies
                .extend(self.clients.get(&run).map(|(client, _)| Reply::Events(client.clone(), Ok(events))));
        }
        for (run, status) in ended {
            self.log_run(run, if status.is_some() { "is aborted" } else { "ends" });
            let client = self.clients.remove(&run).map(|(client, _)| client);
            replies.extend(client.zip(status).map(|(client, status)| Reply::Events(client, Err(status))));
        }
        for (_, name) in dismissed.iter().filter_map(|worker| self.workers.remove(worker)) {
            self.log_thread.info(self.log, format!("worker {name} is gone"));
        }
        if !dismissed.is_empty() {
            self.connections.retain(|_, worker| self.workers.contains_key(worker));
        }
        requests.extend(replies.into_iter().map(StoreRequest::Reply));
        requests.is_empty() || self.storage.send(requests).is_ok()
    }
}
