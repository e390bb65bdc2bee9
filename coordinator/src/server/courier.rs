//! Delivers news of results, once the store is sure to keep them.
//!
//! So what a client has seen, or a worker has been told to forget, survives the coordinator's death. The flush
//! happens on a thread of its own, where it serves many results and delays no lease.

use std::io;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use filbert_proto::{batches, v1};
use filbert_store::Store;
use tokio::sync::mpsc::UnboundedSender;
use tonic::Status;

/// Between two rounds. Each costs a flush, during which the hub cannot use the store.
const REST: Duration = Duration::from_millis(15);

/// A stream ends when its last sender is dropped, so one that a letter holds stays open until the delivery.
pub(super) type ToClient = UnboundedSender<Result<v1::SubmitResponse, Status>>;
pub(super) type ToWorker = UnboundedSender<Result<v1::LeaseResponse, Status>>;

pub(super) enum Letter {
    Released(ToWorker, Vec<u64>),
    Events(ToClient, Vec<v1::Event>),
    Abort(ToClient, Status),
}

pub(super) struct Courier(Sender<(Vec<Letter>, bool)>);

impl Courier {
    pub(super) fn start(store: Store) -> io::Result<Self> {
        let (sender, receiver) = mpsc::channel::<(Vec<Letter>, bool)>();
        thread::Builder::new().name("courier".into()).spawn(move || {
            while let Ok(first) = receiver.recv() {
                let bags: Vec<_> = std::iter::once(first).chain(receiver.try_iter()).collect();
                if bags.iter().any(|&(_, recorded)| recorded) {
                    store.flush();
                }
                bags.into_iter().flat_map(|(letters, _)| letters).for_each(deliver);
                thread::sleep(REST);
            }
        })?;
        Ok(Self(sender))
    }

    /// `recorded` says whether the store was written since the last call.
    pub(super) fn send(&self, letters: Vec<Letter>, recorded: bool) {
        if recorded || !letters.is_empty() {
            _ = self.0.send((letters, recorded));
        }
    }
}

/// A peer that has left needs no letter.
fn deliver(letter: Letter) {
    match letter {
        Letter::Released(worker, released) => {
            _ = worker.send(Ok(v1::LeaseResponse { released, ..Default::default() }))
        }
        Letter::Events(client, events) => {
            batches(events).into_iter().for_each(|events| _ = client.send(Ok(v1::SubmitResponse { events })));
        }
        Letter::Abort(client, status) => _ = client.send(Err(status)),
    }
}
