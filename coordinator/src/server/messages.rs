//! What the services, the scheduler's thread and the store's thread send each other.

use std::sync::{Arc, Weak};
use std::time::Duration;

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1;
use filbert_prover::{Answer, JobResult, Key, Value};
use tokio::sync::mpsc::UnboundedSender;
use tokio::sync::oneshot;
use tonic::Status;

use super::admission::Ticket;
use crate::checking::{CheckResult, Claim};
use crate::dag::Dag;
use crate::events::RunEvent;
use crate::runner::Limits;
use crate::scheduler::{
    Ending, JobSpec, KnownResult, LeaseOrder, Needs, ProcessId, Query, Record, Scheduler, WorkerId,
    WorkerSpec,
};

/// For the scheduler's thread.
pub(super) enum Command {
    Submit {
        dag: Dag,
        limits: Limits,
        priority: i32,
        client: ToClient,
        ticket: Ticket,
    },
    Join {
        spec: WorkerSpec,
        carried: Vec<(LeaseOrder, Duration)>,
        orders: ToWorker,
        id: oneshot::Sender<WorkerId>,
    },
    Heartbeat {
        worker: WorkerId,
        draining: bool,
        evicted: Vec<Digest>,
    },
    Reports(WorkerId, Vec<Report>),
    /// As [`Self::Reports`], for the present connection of a process.
    ReportsOf(ProcessId, Vec<Report>),
    /// An event for the present connection of a process, if it has one.
    OfProcess(ProcessId, WorkerEvent),
    Leave(WorkerId),
    Needs(oneshot::Sender<Needs>),
    Status(oneshot::Sender<v1::StatusResponse>),
    /// The reply to [`StoreRequest::LookUp`].
    LookedUp(Vec<(Key, Option<KnownResult>)>),
    /// The reply to [`StoreRequest::Keep`].
    Kept(WorkerId, Box<Completion>),
    Checked {
        key: Key,
        number: u64,
        result: CheckResult,
    },
    Stop,
}

pub(super) type WorkerEvent = Box<dyn FnOnce(&mut Scheduler, Option<WorkerId>) + Send>;

/// For the store's thread, which takes them in order.
pub(super) enum StoreRequest {
    LookUp(Vec<Query>),
    /// Makes sure that the store has the automaton of a result, or else turns the result into a failure.
    Keep(WorkerId, Box<Completion>),
    Record(Record),
    /// Ignored unless it is a step of the job.
    RecordStep {
        job: JobSpec,
        step: FinishedStep,
        worker: Option<String>,
    },
    /// Whether a certificate from the store has passed.
    NoteCheck(Arc<Claim>, bool),
    /// Sent once all that was recorded before it would survive a kill.
    Reply(Reply),
    /// The client hears the store's notices for as long as its stream is open.
    Subscribe(Weak<dyn ClientStream>),
    ForgetRoots,
}

/// What a worker says of one of its leases.
pub(super) struct Report {
    pub lease: u64,
    /// That of the leased job.
    pub key: Key,
    pub kind: ReportKind,
}

#[allow(clippy::large_enum_variant, reason = "the large variant is the usual one")]
pub(super) enum ReportKind {
    /// Only the `Work` service has these.
    Step(FinishedStep),
    End {
        ending: Ending,
        artifact: Option<Artifact>,
        seconds: f64,
        steps_taken: Vec<Key>,
    },
}

pub(super) struct FinishedStep {
    pub key: Key,
    /// Its automaton was uploaded.
    pub answer: Answer,
    pub seconds: f64,
}

/// The end of a lease that its worker was seen to hold.
pub(super) struct Completion {
    pub lease: u64,
    pub key: Key,
    pub ending: Ending,
    /// `None` if there is none, or it was uploaded.
    pub artifact: Option<Artifact>,
    pub seconds: f64,
}

/// The digest of the automaton that must be in the store before an ending counts.
pub(super) fn automaton_of(ending: &Ending) -> Option<Digest> {
    let Ending::Done(JobResult::Answer(answer) | JobResult::Certified { answer, .. }) = ending else {
        return None;
    };
    if let Value::Automaton { digest, .. } = answer.value { Some(digest) } else { None }
}

/// One message to a worker, before it is encoded.
#[derive(Default)]
pub(super) struct Orders {
    pub released: Vec<u64>,
    pub leases: Vec<LeaseOrder>,
    pub heartbeat_seconds: Option<f64>,
}

/// A stream ends when the last handle on it is dropped, so one that a [`Reply`] holds stays open until that is sent.
pub(super) type ToWorker = UnboundedSender<Result<Orders, Status>>;
pub(super) type ToClient = Arc<dyn ClientStream>;

/// The stream of responses to a client, whichever service it came by. No method blocks.
pub(super) trait ClientStream: Send + Sync {
    /// Encodes and queues events, or the error that ends the run. A client that has left needs neither.
    fn tell(&self, events: Result<Vec<RunEvent>, Status>);

    fn has_left(&self) -> bool;
}

pub(super) enum Reply {
    /// The worker may forget these leases.
    Released(ToWorker, Vec<u64>),
    Events(ToClient, Result<Vec<RunEvent>, Status>),
}
