//! The `Records` and `CertifiedRecords` services: the coordinator's store as a team's cache.

use std::io::{self, BufWriter, Read, Write};
use std::sync::Arc;

use filbert_proto::v1::{self, certified_records_server::CertifiedRecords, records_server::Records};
use filbert_store::{ImportLimits, Offer, Peer, Scope, Selection, Store, StoreError};
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::codegen::Bytes;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Role, require};
use super::calls::{SILENCE_IN_A_REQUEST, blocking, next_message};
use super::log::Log;
use crate::sharing::CHUNK_BYTES;
use crate::sharing::wire::{Message, decode_all};

/// Each holds a thread and a whole automaton.
const TRANSFERS_AT_ONCE: usize = 8;

#[derive(Clone)]
pub(super) struct Service {
    store: Arc<dyn Peer>,
    transfers: Arc<Semaphore>,
    limits: ImportLimits,
    log: Log,
}

impl Service {
    pub(super) fn new(store: Store, log: Log) -> Self {
        let limits = ImportLimits::within(filbert_worker::machine_memory());
        Self { store: Arc::new(store), transfers: Arc::new(Semaphore::new(TRANSFERS_AT_ONCE)), limits, log }
    }

    /// The one to serve as `CertifiedRecords`. The two share their bound on transfers.
    pub(super) fn with_certificates(&self) -> Self {
        let store = self.store.with_certificates().ok().flatten().expect("a local store keeps certificates");
        Self { store: store.into(), ..self.clone() }
    }

    async fn turn(&self) -> Result<OwnedSemaphorePermit, Status> {
        self.transfers.clone().acquire_owned().await.map_err(|_| Status::unavailable("it is stopping"))
    }

    async fn with_store<T: Send + 'static>(
        &self,
        work: impl FnOnce(&dyn Peer) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<Response<T>, Status> {
        let (store, log) = (self.store.clone(), self.log);
        blocking(move || work(&*store).map(Response::new).map_err(|error| status(error, log))).await
    }
}

/// The coordinator's own faults, which name its files, go to its log.
fn status(error: StoreError, log: Log) -> Status {
    if let StoreError::Refused(cause) = error {
        return Status::invalid_argument(cause);
    }
    log.error(&format!("cannot share records: {error}"));
    Status::unavailable("its store failed; see its log")
}

#[tonic::async_trait]
impl Records for Service {
    type FetchStream = ReceiverStream<Result<v1::FetchResponse, Status>>;

    async fn list(&self, request: Request<v1::ListRequest>) -> Result<Response<v1::ListResponse>, Status> {
        require(&request, Role::Read)?;
        let scope = Scope::decode(request.into_inner())?;
        self.with_store(move |store| Ok(store.offers(&scope)?.encode())).await
    }

    async fn fetch(&self, request: Request<v1::FetchRequest>) -> Result<Response<Self::FetchStream>, Status> {
        require(&request, Role::Read)?;
        let selection = Selection::decode(request.into_inner().selection.unwrap_or_default())?;
        let (turn, store, log) = (self.turn().await?, self.store.clone(), self.log);
        let (sender, receiver) = mpsc::channel(4);
        tokio::task::spawn_blocking(move || {
            let _turn = turn;
            let mut out = BufWriter::with_capacity(CHUNK_BYTES, Outgoing { sender, is_cut: false });
            if let Err(error) = store.send(&selection, &mut out)
                && !out.get_ref().is_cut
            {
                out.get_ref().send(Err(status(error, log)));
            }
        });
        Ok(Response::new(ReceiverStream::new(receiver)))
    }

    async fn select(
        &self,
        request: Request<v1::SelectRequest>,
    ) -> Result<Response<v1::SelectResponse>, Status> {
        require(&request, Role::Work)?;
        let offers: Vec<Offer> = decode_all(request.into_inner().offers)?;
        self.with_store(move |store| {
            Ok(v1::SelectResponse { selection: Some(store.select(&offers)?.encode()) })
        })
        .await
    }

    async fn push(
        &self,
        request: Request<Streaming<v1::PushRequest>>,
    ) -> Result<Response<v1::PushResponse>, Status> {
        require(&request, Role::Work)?;
        let (turn, limits, log) = (self.turn().await?, self.limits, self.log);
        let mut incoming = Incoming { messages: Some(request.into_inner()), chunk: Bytes::new() };
        self.with_store(move |store| {
            let _turn = turn;
            let imported = store.receive(&mut incoming, limits)?;
            imported.conflicts.iter().for_each(|conflict| log.warn(&format!("conflict: {conflict}")));
            Ok(imported.encode())
        })
        .await
    }
}

#[tonic::async_trait]
impl CertifiedRecords for Service {
    type FetchStream = <Self as Records>::FetchStream;

    async fn list(&self, request: Request<v1::ListRequest>) -> Result<Response<v1::ListResponse>, Status> {
        Records::list(self, request).await
    }

    async fn fetch(
        &self,
        request: Request<v1::FetchRequest>,
    ) -> Result<Response<<Self as Records>::FetchStream>, Status> {
        Records::fetch(self, request).await
    }

    async fn select(
        &self,
        request: Request<v1::SelectRequest>,
    ) -> Result<Response<v1::SelectResponse>, Status> {
        Records::select(self, request).await
    }

    async fn push(
        &self,
        request: Request<Streaming<v1::PushRequest>>,
    ) -> Result<Response<v1::PushResponse>, Status> {
        Records::push(self, request).await
    }
}

/// For a blocking thread. The future runs as a task, since its timers would panic here once the runtime has stopped.
fn wait_for<T: Send + 'static>(future: impl Future<Output = T> + Send + 'static) -> Option<T> {
    let runtime = Handle::current();
    runtime.block_on(runtime.spawn(future)).ok()
}

/// A response stream, for a blocking thread to write.
struct Outgoing {
    sender: mpsc::Sender<Result<v1::FetchResponse, Status>>,
    /// The client has left or stalled.
    is_cut: bool,
}

impl Outgoing {
    /// Returns whether the client took it.
    fn send(&self, message: Result<v1::FetchResponse, Status>) -> bool {
        let sender = self.sender.clone();
        wait_for(async move { sender.send_timeout(message, SILENCE_IN_A_REQUEST).await.is_ok() })
            == Some(true)
    }
}

impl Write for Outgoing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = bytes.len().min(CHUNK_BYTES);
        let message = Ok(v1::FetchResponse { chunk: Bytes::copy_from_slice(&bytes[..length]) });
        self.is_cut = self.is_cut || !self.send(message);
        if self.is_cut { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(length) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A request stream, for a blocking thread to read. If the stream breaks, the bundle is cut short.
struct Incoming {
    messages: Option<Streaming<v1::PushRequest>>,
    chunk: Bytes,
}

impl Read for Incoming {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.is_empty() {
            let Some(mut messages) = self.messages.take() else { return Ok(0) };
            if let Some((Ok(Some(next)), rest)) =
                wait_for(async { (next_message(&mut messages).await, messages) })
            {
                (self.chunk, self.messages) = (next.chunk, Some(rest));
            }
        }
        (&self.chunk.split_to(buffer.len().min(self.chunk.len()))[..]).read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transfer_that_outlives_the_runtime_is_cut() {
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let handle = runtime.handle().clone();
        let _context = handle.enter();
        let (sender, _receiver) = mpsc::channel(1);
        let mut out = Outgoing { sender, is_cut: false };
        assert_eq!(out.write(b"taken").unwrap(), 5);
        runtime.shutdown_background();
        assert_eq!(out.write(b"too late").unwrap_err().kind(), io::ErrorKind::BrokenPipe);
    }
}
