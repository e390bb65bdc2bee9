//! The thread that reads and writes the store for the scheduler, so that a slow store stops no lease or heartbeat.
//!
//! It also holds back replies until the store has been flushed. So what a client has seen, or a worker has been told
//! to forget, survives the coordinator's death.

use std::sync::Weak;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use filbert_automata::{Artifact, Digest};
use filbert_prover::{Failure, Task};
use filbert_store::Store;

use super::log::Log;
use super::messages::{ClientStream, Command, FinishedStep, Orders, Reply, StoreRequest, automaton_of};
use crate::events::RunEvent;
use crate::scheduler::{Ending, JobSpec, Record};

/// The least time between two rounds of replies, so that one flush serves many results.
const BETWEEN_REPLIES: Duration = Duration::from_millis(15);
/// How often an idle thread looks for notices that other users of the store have caused.
const IDLE_POLL: Duration = Duration::from_millis(100);

pub(super) struct Storage {
    store: Store,
    scheduler: Sender<Command>,
    log: Log,
    clients: Vec<Weak<dyn ClientStream>>,
    replies: Vec<Reply>,
    unflushed: bool,
    next_round: Instant,
}

impl Storage {
    pub(super) fn new(store: Store, scheduler: Sender<Command>, log: Log) -> Self {
        let next_round = Instant::now();
        Self { store, scheduler, log, clients: Vec::new(), replies: Vec::new(), unflushed: false, next_round }
    }

    /// Returns when the scheduler's thread has ended, and all that it asked for is done.
    pub(super) fn run(mut self, requests: &Receiver<Vec<StoreRequest>>) {
        loop {
            let until_round = self.next_round.saturating_duration_since(Instant::now());
            match requests.recv_timeout(if self.replies.is_empty() { IDLE_POLL } else { until_round }) {
                Ok(requests) => requests.into_iter().for_each(|request| self.serve(request)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            // Notices go first, since a client stops listening at its last result.
            self.send_notices();
            if !self.replies.is_empty() && Instant::now() >= self.next_round {
                self.send_replies();
            }
        }
    }

    fn serve(&mut self, request: StoreRequest) {
        match request {
            StoreRequest::LookUp(queries) => {
                let found = queries.into_iter().map(|query| (query.job, query.ask(&self.store)));
                _ = self.scheduler.send(Command::LookedUp(found.collect()));
            }
            StoreRequest::Keep(worker, mut completion) => {
                let enclosed = completion.artifact.take();
                if automaton_of(&completion.ending).is_some_and(|digest| !self.keep(digest, enclosed)) {
                    let why = "the coordinator's store could not keep the automaton";
                    completion.ending = Ending::Failed(Failure::Broken(why.into()));
                }
                _ = self.scheduler.send(Command::Kept(worker, completion));
            }
            StoreRequest::Record(record) => self.record(&record),
            StoreRequest::RecordStep { job, step, worker } => self.record_step(&job, step, worker),
            StoreRequest::NoteCheck(claim, passed) => claim.note_check(&self.store, passed),
            StoreRequest::Reply(reply) => self.replies.push(reply),
            StoreRequest::Subscribe(client) => {
                self.clients.retain(|client| client.strong_count() > 0);
                self.clients.push(client);
            }
            StoreRequest::ForgetRoots => self.store.forget_roots(),
        }
    }

    /// Whether the store now has the automaton.
    fn keep(&self, digest: Digest, enclosed: Option<Artifact>) -> bool {
        enclosed.map_or_else(|| self.store.contains(digest), |artifact| self.store.put_artifact(&artifact))
    }

    fn record(&mut self, record: &Record) {
        record.put(&self.store);
        self.unflushed = true;
    }

    fn record_step(&mut self, job: &JobSpec, step: FinishedStep, worker: Option<String>) {
        let FinishedStep { key, answer, seconds } = step;
        if let Some(task) = job.task().iter().flat_map(Task::lemmas).find(|step| step.key() == key)
            && answer.value.digest().is_some_and(|digest| self.store.contains(digest))
        {
            self.record(&Record::of_step(task, answer, seconds, worker, Vec::new()));
        }
    }

    fn send_notices(&self) {
        for notice in self.store.take_notices() {
            self.log.warn(&notice);
            for client in self.clients.iter().filter_map(Weak::upgrade) {
                client.tell(Ok(vec![RunEvent::Notice(format!("on the coordinator: {notice}"))]));
            }
        }
    }

    fn send_replies(&mut self) {
        if std::mem::take(&mut self.unflushed) {
            self.store.flush();
            self.send_notices();
        }
        for reply in self.replies.drain(..) {
            match reply {
                Reply::Released(worker, released) => {
                    _ = worker.send(Ok(Orders { released, ..Orders::default() }))
                }
                Reply::Events(client, events) => client.tell(events),
            }
        }
        self.next_round = Instant::now() + BETWEEN_REPLIES;
    }
}
