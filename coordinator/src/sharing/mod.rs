//! A coordinator's store, reached over gRPC as a [`Peer`] of a local one.

pub(crate) mod wire;

use std::io::{Read, Write};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use filbert_proto::v1::{
    self, certified_records_client::CertifiedRecordsClient, records_client::RecordsClient,
};
use filbert_proto::{Connection, MAX_MESSAGE_BYTES, describe};
use filbert_store::{ImportLimits, Imported, Offer, Offers, Peer, Scope, Selection, StoreError};
use tokio::runtime::Runtime;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status};

use crate::runner::RunError;
use wire::Message;

pub(crate) const CHUNK_BYTES: usize = 256 << 10;
/// Pings find a coordinator that is gone. This is for one that answers them and nothing else.
const LONGEST_SILENCE: Duration = Duration::from_secs(120);

/// A coordinator's store. Its calls block, and any number of threads may make them at once.
pub struct RemoteStore {
    url: String,
    connection: Connection,
    runtime: Arc<Runtime>,
    /// Whether calls go to `CertifiedRecords` rather than to `Records`.
    moves_certificates: bool,
    /// Whether the coordinator serves `CertifiedRecords`, once it has been asked.
    knows_certificates: OnceLock<bool>,
}

/// A future that makes a call which the two services have in common.
macro_rules! call {
    ($remote:expr, $method:ident($request:expr)) => {{
        let (service, moves_certificates) = ($remote.connection.service(), $remote.moves_certificates);
        let request = $request;
        async move {
            if moves_certificates {
                let client = CertifiedRecordsClient::new(service);
                client.max_decoding_message_size(MAX_MESSAGE_BYTES).$method(request).await
            } else {
                RecordsClient::new(service)
                    .max_decoding_message_size(MAX_MESSAGE_BYTES)
                    .$method(request)
                    .await
            }
        }
    }};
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
            runtime: Arc::new(runtime),
            moves_certificates: false,
            knows_certificates: OnceLock::new(),
        })
    }

    /// Whether the coordinator has the service, by a call that asks for nothing.
    fn is_served(&self) -> Result<bool, StoreError> {
        self.wait(async {
            match call!(self, list(v1::ListRequest::default())).await {
                Err(status) if status.code() == Code::Unimplemented => Ok(false),
                // A token may allow pushing and not listing.
                Err(status) if status.code() == Code::PermissionDenied => Ok(true),
                listed => listed.map(|_| true),
            }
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
        self.wait(async { Offers::decode(call!(self, list(scope.encode())).await?.into_inner()) })
    }

    fn select(&self, offers: &[Offer]) -> Result<Selection, StoreError> {
        let request = v1::SelectRequest { offers: offers.iter().map(Message::encode).collect() };
        self.wait(async {
            Selection::decode(call!(self, select(request)).await?.into_inner().selection.unwrap_or_default())
        })
    }

    fn send(&self, selection: &Selection, out: &mut dyn Write) -> Result<(), StoreError> {
        let request = v1::FetchRequest { selection: Some(selection.encode()) };
        let mut messages = self.wait(call!(self, fetch(request)))?.into_inner();
        while let Some(message) = self.wait(messages.message())? {
            out.write_all(&message.chunk).map_err(stream_error)?;
        }
        Ok(())
    }

    fn receive(&self, bundle: &mut dyn Read, _: ImportLimits) -> Result<Imported, StoreError> {
        let (sender, receiver) = tokio::sync::mpsc::channel(4);
        let call = self.runtime.spawn(call!(self, push(ReceiverStream::new(receiver))));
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

    fn with_certificates(&self) -> Result<Option<Box<dyn Peer>>, StoreError> {
        let peer = Self {
            url: self.url.clone(),
            connection: self.connection.clone(),
            runtime: self.runtime.clone(),
            moves_certificates: true,
            knows_certificates: OnceLock::new(),
        };
        let is_served = self.knows_certificates.get().map_or_else(|| peer.is_served(), |&known| Ok(known))?;
        _ = self.knows_certificates.set(is_served);
        Ok(is_served.then(|| Box::new(peer) as _))
    }
}
