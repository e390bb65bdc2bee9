//! A coordinator's store, reached over gRPC as a [`Peer`] of a local one.

pub(crate) mod wire;

use std::io::{Read, Write};
use std::time::Duration;

use filbert_proto::v1::{self, records_client::RecordsClient};
use filbert_proto::{Connection, MAX_MESSAGE_BYTES, describe};
use filbert_store::{ImportLimits, Imported, Offer, Offers, Peer, Scope, Selection, StoreError};
use tokio::runtime::Runtime;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use crate::runner::RunError;
use wire::Message;

pub(crate) const CHUNK_BYTES: usize = 256 << 10;
/// Pings find a coordinator that is gone. This is for one that answers them and nothing else.
const LONGEST_SILENCE: Duration = Duration::from_secs(120);

/// A coordinator's store. Its calls block, and any number of threads may make them at once.
pub struct RemoteStore {
    url: String,
    connection: Connection,
    runtime: Runtime,
}

macro_rules! client {
    ($remote:expr) => {
        RecordsClient::new($remote.connection.service()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    };
}

impl RemoteStore {
    /// Takes the token from the environment. It connects when it is first used.
    pub fn new(url: &str) -> Result<Self, RunError> {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|error| RunError(format!("cannot start: {error}")))?;
        let connection = runtime.block_on(async { Connection::open(url) });
        Ok(Self {
            url: url.to_owned(),
            connection: connection.map_err(|error| RunError(error.to_string()))?,
            runtime,
        })
    }

    fn wait<T>(&self, call: impl Future<Output = Result<T, Status>>) -> Result<T, StoreError> {
        let timed = self.runtime.block_on(async { tokio::time::timeout(LONGEST_SILENCE, call).await });
        timed
            .unwrap_or_else(|_| Err(Status::deadline_exceeded("it does not answer")))
            .map_err(|status| self.error(&status))
    }

    fn error(&self, status: &Status) -> StoreError {
        StoreError::Peer(format!("{}: {}", self.url, describe(status)))
    }
}

fn stream_error(cause: std::io::Error) -> StoreError {
    StoreError::Io { path: "the bundle".into(), cause }
}

impl Peer for RemoteStore {
    fn offers(&self, scope: &Scope) -> Result<Offers, StoreError> {
        self.wait(async { Offers::decode(client!(self).list(scope.encode()).await?.into_inner()) })
    }

    fn select(&self, offers: &[Offer]) -> Result<Selection, StoreError> {
        let request = v1::SelectRequest { offers: offers.iter().map(Message::encode).collect() };
        self.wait(async {
            Selection::decode(client!(self).select(request).await?.into_inner().selection.unwrap_or_default())
        })
    }

    fn send(&self, selection: &Selection, out: &mut dyn Write) -> Result<(), StoreError> {
        let request = v1::FetchRequest { selection: Some(selection.encode()) };
        let mut messages = self.wait(client!(self).fetch(request))?.into_inner();
        while let Some(message) = self.wait(messages.message())? {
            out.write_all(&message.chunk).map_err(stream_error)?;
        }
        Ok(())
    }

    fn receive(&self, bundle: &mut dyn Read, _: ImportLimits) -> Result<Imported, StoreError> {
        let (sender, receiver) = tokio::sync::mpsc::channel(4);
        let mut client = client!(self);
        let call = self.runtime.spawn(async move { client.push(ReceiverStream::new(receiver)).await });
        // If the call ends early, its status says why.
        while !call.is_finished() {
            let mut chunk = Vec::new();
            let length = bundle.take(CHUNK_BYTES as u64).read_to_end(&mut chunk).map_err(stream_error)?;
            if length == 0 || sender.blocking_send(v1::PushRequest { chunk: chunk.into() }).is_err() {
                break;
            }
        }
        drop(sender);
        // Checking a large automaton takes as long as it takes, so this wait has no bound but the pings.
        let response =
            self.runtime.block_on(call).unwrap_or_else(|error| Err(Status::aborted(error.to_string())));
        response
            .and_then(|response| Imported::decode(response.into_inner()))
            .map_err(|status| self.error(&status))
    }
}
