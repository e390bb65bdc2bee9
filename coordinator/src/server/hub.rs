//! The thread that owns the scheduler. It takes commands in bursts, so under load everything travels in batches.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use filbert_automata::{Artifact, Digest};
use filbert_proto::{batches, v1};
use filbert_prover::{Answer, Failure, Key, Task, Value};
use filbert_store::Store;
use tokio::sync::{oneshot, watch};
use tonic::Status;
use tracing::debug;

use super::admission::Ticket;
use super::courier::{Courier, Letter, ToClient, ToWorker};
use super::log::{Log, TARGET};
use crate::recorded::known_lemmas;
use crate::scheduler::{Action, Ending, Known, Order, Plan, Policy, RunId, Scheduler, WorkerId, WorkerSpec};
use crate::{Event, Limits};

const TICK: Duration = Duration::from_millis(100);
const HEARTBEATS_PER_LEASE: f64 = 5.0;
/// Roots guard a client's uploads before it submits, and its results while it downloads them.
const IDLE_BEFORE_FORGETTING_ROOTS: Duration = Duration::from_secs(10);

pub(super) enum Command {
    Submit {
        plan: Plan,
        limits: Limits,
        events: ToClient,
        ticket: Ticket,
    },
    Join {
        spec: WorkerSpec,
        carried: Vec<(Order, Duration)>,
        orders: ToWorker,
        id: oneshot::Sender<WorkerId>,
    },
    Heartbeat {
        worker: WorkerId,
        draining: bool,
        evicted: Vec<Digest>,
    },
    Complete(WorkerId, Vec<Completion>),
    Leave(WorkerId),
    Status(oneshot::Sender<v1::StatusResponse>),
    Stop,
}

pub(super) struct Completion {
    pub lease: u64,
    pub key: Key,
    pub ending: Ending,
    pub artifact: Option<Artifact>,
    pub seconds: f64,
    pub lemmas: Vec<(Key, Answer)>,
}

/// A handle on the thread.
#[derive(Clone)]
pub(super) struct Hub {
    commands: Sender<Command>,
    /// Its sender is dropped when the thread ends.
    alive: watch::Receiver<()>,
}

impl Hub {
    pub(super) fn start(policy: Policy, store: Store, log: Log) -> io::Result<(Self, JoinHandle<()>)> {
        let ((commands, inbox), (life, alive)) = (mpsc::channel(), watch::channel(()));
        let state = State {
            scheduler: Scheduler::new(policy),
            heartbeat_seconds: policy.patience.map(|lease| lease.as_secs_f64() / HEARTBEATS_PER_LEASE),
            courier: Courier::start(store.clone())?,
            store,
            log,
            clients: BTreeMap::new(),
            workers: BTreeMap::new(),
            busy_at: Instant::now(),
            post: Post::default(),
        };
        let thread = thread::Builder::new().name("hub".into()).spawn(move || {
            let _life = life;
            state.run(&inbox);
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

fn name_of(workers: &BTreeMap<WorkerId, (ToWorker, String)>, worker: WorkerId) -> Option<&str> {
    workers.get(&worker).map(|(_, name)| &name[..])
}

fn stopping() -> Status {
    Status::unavailable("it is stopping")
}

struct State {
    scheduler: Scheduler,
    heartbeat_seconds: Option<f64>,
    store: Store,
    courier: Courier,
    log: Log,
    clients: BTreeMap<RunId, (ToClient, Ticket)>,
    workers: BTreeMap<WorkerId, (ToWorker, String)>,
    busy_at: Instant,
    post: Post,
}

/// What a burst of commands gives to send.
#[derive(Default)]
struct Post {
    orders: BTreeMap<WorkerId, (Vec<u64>, Vec<v1::Assignment>)>,
    /// The rest waits until the store has what was recorded.
    recorded: bool,
    completed: BTreeMap<WorkerId, Vec<u64>>,
    events: BTreeMap<RunId, Vec<v1::Event>>,
    ended: Vec<(RunId, Option<Status>)>,
    dismissed: Vec<WorkerId>,
}

impl State {
    fn run(mut self, inbox: &Receiver<Command>) {
        let start = Instant::now();
        let mut next_tick = start + TICK;
        loop {
            let first = match inbox.recv_timeout(next_tick.saturating_duration_since(Instant::now())) {
                Err(RecvTimeoutError::Disconnected) => return,
                received => received.ok(),
            };
            // All that waits is taken before the clock is heeded, so that no heartbeat is overlooked.
            let burst: Vec<_> = first.into_iter().chain(inbox.try_iter()).collect();
            let now = Instant::now();
            self.scheduler.set_time(now - start);
            for command in burst {
                if let Command::Stop = command {
                    return;
                }
                self.obey(command);
                self.act();
            }
            if now >= next_tick {
                next_tick = now + TICK;
                self.tick();
            }
            self.scheduler.dispatch();
            self.act();
            self.send_post();
        }
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Submit { plan, limits, events, ticket } => {
                let run = self.scheduler.submit(Arc::new(plan), limits);
                debug!(target: TARGET, run = run.0, "a run begins");
                self.clients.insert(run, (events, ticket));
                self.busy_at = Instant::now();
            }
            Command::Join { spec, carried, orders, id } => {
                self.log.info(&format!(
                    "worker {} joined with {} cores and {} MiB",
                    spec.name,
                    spec.cores,
                    spec.memory >> 20
                ));
                _ = orders.send(Ok(v1::LeaseResponse {
                    heartbeat_seconds: self.heartbeat_seconds,
                    ..Default::default()
                }));
                let name = spec.name.clone();
                let worker = self.scheduler.join(spec, carried);
                self.workers.insert(worker, (orders, name));
                _ = id.send(worker);
            }
            Command::Heartbeat { worker, draining, evicted } => {
                self.scheduler.heard_from(worker, evicted);
                if draining {
                    self.scheduler.drain(worker);
                }
            }
            Command::Complete(worker, completions) => {
                self.scheduler.heard_from(worker, Vec::new());
                completions.into_iter().for_each(|completion| self.complete(worker, completion));
            }
            Command::Leave(worker) => self.scheduler.lose(worker),
            Command::Status(reply) => _ = reply.send(self.scheduler.snapshot().encode()),
            Command::Stop => {}
        }
    }

    fn complete(&mut self, worker: WorkerId, completion: Completion) {
        let Completion { lease, key, mut ending, artifact, seconds, lemmas } = completion;
        let Some(task) = self.scheduler.leased_task(worker, lease, key) else { return };
        self.record_lemmas(&task, &lemmas, seconds);
        if let Ending::Answered(Answer { value: Value::Automaton { digest, .. }, .. }) = ending
            && !artifact
                .as_ref()
                .map_or_else(|| self.store.contains(digest), |made| self.store.put_artifact(made))
        {
            ending = Ending::Failed(Failure::Broken(
                "the coordinator's store could not keep the automaton".into(),
            ));
        }
        let answered = matches!(ending, Ending::Answered(_));
        debug!(target: TARGET, worker = name_of(&self.workers, worker), lease, answered, seconds, "task {key:.12} ends");
        self.scheduler.report(worker, lease, ending, seconds);
        self.post.completed.entry(worker).or_default().push(lease);
    }

    fn record_lemmas(&mut self, task: &Task, proved: &[(Key, Answer)], seconds: f64) {
        for (key, answer) in proved {
            if let Some(lemma) = task.lemmas().into_iter().find(|lemma| lemma.key() == *key)
                && answer.value.digest().is_some_and(|digest| self.store.contains(digest))
            {
                self.store.put(&lemma, answer, seconds);
                self.post.recorded = true;
            }
        }
    }

    fn tick(&mut self) {
        for (run, _) in self.clients.extract_if(.., |_, (events, _)| events.is_closed()) {
            debug!(target: TARGET, run = run.0, "a run has lost its client");
            self.scheduler.withdraw(run);
        }
        self.scheduler.tick();
        if !self.scheduler.is_idle() {
            self.busy_at = Instant::now();
        } else if self.busy_at.elapsed() > IDLE_BEFORE_FORGETTING_ROOTS {
            self.busy_at = Instant::now();
            self.store.forget_roots();
        }
    }

    fn act(&mut self) {
        let post = &mut self.post;
        while let Some(action) = self.scheduler.next_action() {
            match action {
                Action::LookUp(key) => self.scheduler.looked_up(key, self.store.lookup(key).map(Known::from)),
                Action::Lease(worker, order) => {
                    let (name, lease) = (name_of(&self.workers, worker), order.lease);
                    debug!(target: TARGET, worker = name, lease, "task {:.12} is leased", order.task.key());
                    let lemmas = known_lemmas(&order.task, |key| self.store.lookup(key).map(Known::from));
                    post.orders.entry(worker).or_default().1.push(order.encode(&lemmas, &self.store));
                }
                Action::Revoke(worker, lease) => {
                    let (released, assignments) = post.orders.entry(worker).or_default();
                    assignments.retain(|assignment| assignment.lease != lease);
                    released.push(lease);
                }
                Action::Dismiss(worker) => post.dismissed.push(worker),
                Action::Record(_, task, known) => {
                    self.store.put(&task, &known.answer, known.seconds);
                    post.recorded = true;
                }
                Action::Tell(run, event) => post.events.entry(run).or_default().push(event.encode()),
                Action::End(run) => post.ended.push((run, None)),
                Action::Abort(run, digest) => {
                    let status =
                        Status::not_found(format!("the uploaded automaton {digest:.12} is not in its store"));
                    post.ended.push((run, Some(status)));
                }
            }
        }
    }

    fn send_post(&mut self) {
        let Post { orders, recorded, completed, mut events, ended, dismissed } =
            std::mem::take(&mut self.post);
        for (worker, (mut released, assignments)) in orders {
            let Some((stream, _)) = self.workers.get(&worker) else { continue };
            let mut batches = batches(assignments);
            batches.resize_with(batches.len().max(1), Vec::new);
            for assignments in batches {
                let released = std::mem::take(&mut released);
                _ = stream.send(Ok(v1::LeaseResponse { released, assignments, heartbeat_seconds: None }));
            }
        }
        for notice in self.store.take_notices() {
            self.log.warn(&notice);
            for &run in self.clients.keys() {
                // First, since a client stops listening at its last result.
                events
                    .entry(run)
                    .or_default()
                    .insert(0, Event::Notice(format!("on the coordinator: {notice}")).encode());
            }
        }
        let mut letters = Vec::new();
        for (worker, leases) in completed {
            letters.extend(
                self.workers.get(&worker).map(|(stream, _)| Letter::Released(stream.clone(), leases)),
            );
        }
        for (run, events) in events {
            letters.extend(self.clients.get(&run).map(|(stream, _)| Letter::Events(stream.clone(), events)));
        }
        for (run, status) in ended {
            debug!(target: TARGET, run = run.0, aborted = status.is_some(), "a run ends");
            let stream = self.clients.remove(&run).map(|(stream, _)| stream);
            letters.extend(stream.zip(status).map(|(stream, status)| Letter::Abort(stream, status)));
        }
        for (_, name) in dismissed.iter().filter_map(|worker| self.workers.remove(worker)) {
            self.log.info(&format!("worker {name} is gone"));
        }
        self.courier.send(letters, recorded);
    }
}
