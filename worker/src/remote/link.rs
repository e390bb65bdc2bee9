//! What a worker says and hears on one connection.

use std::convert::Infallible;
use std::time::Duration;

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1::lease_request::Kind;
use filbert_proto::v1::work_client::WorkClient;
use filbert_proto::{Connection, MAX_MESSAGE_BYTES, Wire, batches, describe, duration, is_transient, v1};
use filbert_prover::SEMANTICS_VERSION;
use tokio::sync::mpsc::{self, UnboundedSender};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, Streaming};

use super::leases::{Parcel, TARGET, broken};
use super::{Break, Worker};

/// Until the coordinator has said how often it wants one.
const FIRST_HEARTBEAT: Duration = Duration::from_secs(1);
const LONGEST_QUIET: Duration = Duration::from_millis(8);
const SLOWEST_HEARTBEAT: Duration = Duration::from_secs(60);

impl From<Status> for Break {
    fn from(status: Status) -> Self {
        Self::Fault(status)
    }
}

/// The sending half of a connection. Dropping it stops its uploads.
struct Outbox {
    connection: Connection,
    messages: UnboundedSender<v1::LeaseRequest>,
    uploads: JoinSet<Result<v1::Completion, Status>>,
}

impl Outbox {
    /// A broken connection shows on the receiving half.
    fn send(&self, kind: Kind) {
        _ = self.messages.send(v1::LeaseRequest { kind: Some(kind) });
    }

    fn post(&mut self, parcels: Vec<Parcel>) {
        let mut ready = Vec::new();
        for Parcel { mut completion, uploads } in parcels {
            if uploads.is_empty() {
                ready.push(completion);
                continue;
            }
            let connection = self.connection.clone();
            self.uploads.spawn(async move {
                let digests: Vec<_> = uploads.iter().map(Artifact::digest).collect();
                let missing = connection.find_missing(&digests).await?;
                for artifact in uploads.iter().filter(|artifact| missing.contains(&artifact.digest())) {
                    match connection.upload(artifact).await {
                        Ok(()) => {}
                        Err(status) if is_transient(&status) => return Err(status),
                        Err(status) => {
                            let why = format!("the coordinator refused the result: {}", describe(&status));
                            completion.ending = Some(broken(why));
                        }
                    }
                }
                Ok(completion)
            });
        }
        batches(ready)
            .into_iter()
            .for_each(|completions| self.send(Kind::Completions(v1::Completions { completions })));
    }
}

impl Worker {
    /// Connects after `pause`, and serves the connection until it breaks.
    pub(super) async fn talk(&mut self, pause: Duration) -> Break {
        let talk = async {
            let (outbox, orders) = self.connect(pause).await?;
            self.serve(outbox, orders).await
        };
        let Err(why) = talk.await;
        why
    }

    pub(super) fn inform(&self, text: &str) {
        tracing::info!(target: TARGET, "{text}");
        (self.options.log)(text);
    }

    fn take(&mut self, mut assignment: v1::Assignment) -> Result<(), Status> {
        for blob in std::mem::take(&mut assignment.blobs) {
            // The task asks for its inputs by digest, so nothing else can be taken for one.
            Artifact::from_known_bytes(&blob, Digest::of(&blob))
                .iter()
                .for_each(|input| self.depot.keep(input));
        }
        self.leases.accept(assignment)
    }

    /// How long completions may gather, since a message costs more than a small task. It is a third of the work in
    /// hand, so more arrives before that runs out.
    fn quiet_time(&self, seconds_each: f64) -> Option<Duration> {
        let rounds_in_hand = (self.leases.unfinished() / self.options.cores.max(1)).saturating_sub(1);
        let quiet = Duration::from_secs_f64(seconds_each * rounds_in_hand as f64 / 3.0).min(LONGEST_QUIET);
        // tokio's timers count in milliseconds.
        (quiet >= Duration::from_millis(1)).then_some(quiet)
    }

    async fn connect(&mut self, pause: Duration) -> Result<(Outbox, Streaming<v1::LeaseResponse>), Break> {
        let (messages, outgoing) = mpsc::unbounded_channel();
        let outbox = Outbox { connection: self.connection.clone(), messages, uploads: JoinSet::new() };
        outbox.send(Kind::Hello(v1::Hello {
            semantics_version: SEMANTICS_VERSION,
            name: self.options.name.clone(),
            cores: self.options.cores.try_into().unwrap_or(u32::MAX),
            memory_bytes: self.options.memory,
            first_lease: self.leases.next_number(),
            carried: self.leases.carry(),
        }));
        let mut client =
            WorkClient::new(self.connection.service()).max_decoding_message_size(MAX_MESSAGE_BYTES);
        let mut call = std::pin::pin!(async {
            sleep(pause).await;
            client.lease(UnboundedReceiverStream::new(outgoing)).await
        });
        loop {
            tokio::select! {
                response = &mut call => return Ok((outbox, response?.into_inner())),
                Some(finished) = self.finished.recv() => drop(self.leases.finish(finished)),
                () = self.signals.next() => self.on_signal()?,
            }
        }
    }

    async fn serve(
        &mut self,
        mut outbox: Outbox,
        mut orders: Streaming<v1::LeaseResponse>,
    ) -> Result<Infallible, Break> {
        self.welcomed = true;
        self.inform(&format!("working for {}", self.options.coordinator));
        outbox.post(self.leases.parcels());
        let (mut period, mut next_heartbeat) = (FIRST_HEARTBEAT, Instant::now());
        let mut quiet_until = None;
        loop {
            tokio::select! {
                message = orders.message() => {
                    let message = message?.ok_or(Break::Dismissed)?;
                    if let Some(seconds) = message.heartbeat_seconds {
                        period = duration(seconds)?.min(SLOWEST_HEARTBEAT);
                        next_heartbeat = next_heartbeat.min(Instant::now() + period);
                    }
                    message.released.into_iter().for_each(|lease| self.leases.release(lease));
                    message.assignments.into_iter().try_for_each(|assignment| self.take(assignment))?;
                }
                () = sleep_until(quiet_until.unwrap_or(next_heartbeat)), if quiet_until.is_some() => quiet_until = None,
                Some(first) = self.finished.recv(), if quiet_until.is_none() => {
                    let seconds_each = first.seconds;
                    let all = std::iter::once(first).chain(std::iter::from_fn(|| self.finished.try_recv().ok()));
                    outbox.post(all.filter_map(|finished| self.leases.finish(finished)).collect());
                    quiet_until = self.quiet_time(seconds_each).map(|time| Instant::now() + time);
                }
                Some(uploaded) = outbox.uploads.join_next() => {
                    let completion = uploaded.map_err(|error| Status::aborted(error.to_string()))??;
                    outbox.post(vec![Parcel { completion, uploads: Vec::new() }]);
                }
                () = sleep_until(next_heartbeat) => {
                    let evicted = self.depot.take_evicted().iter().map(Wire::to_wire).collect();
                    outbox.send(Kind::Heartbeat(v1::Heartbeat { draining: self.draining, evicted }));
                    next_heartbeat = Instant::now() + period;
                }
                () = self.signals.next() => {
                    self.on_signal()?;
                    next_heartbeat = Instant::now();
                }
            }
        }
    }
}
