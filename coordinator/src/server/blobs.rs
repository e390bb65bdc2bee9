//! The `Blobs` service: automata into and out of the store, in chunks.

use std::pin::Pin;
use std::sync::Arc;

use filbert_automata::{Artifact, ArtifactError, Budget, Digest};
use filbert_proto::v1::{self, blobs_server::Blobs};
use filbert_proto::{MAX_BLOB_BYTES, Wire, chunks};
use filbert_store::Store;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_stream::Stream;
use tonic::{Request, Response, Status, Streaming};

use super::access::{Role, require};
use super::calls::{blocking, next_message};

const MEBIBYTE: u64 = 1 << 20;
/// A blob is in memory while it is read, and each worker may want the same large one at the same moment.
const READS_AT_ONCE: usize = 8;

pub(super) struct Service {
    store: Store,
    /// Mebibytes of uploads that may be in memory at once.
    write_room: Arc<Semaphore>,
    /// For loading a blob of unknown size, which is soon done.
    loads: Semaphore,
    /// For loading and sending a large blob, which takes as long as its reader likes.
    large_reads: Arc<Semaphore>,
    memory: u64,
}

impl Service {
    pub(super) fn new(store: Store) -> Self {
        // Room for the largest blob, and for others beside it.
        let write_room = Arc::new(Semaphore::new((MAX_BLOB_BYTES / MEBIBYTE) as usize + 256));
        Self {
            store,
            write_room,
            loads: Semaphore::new(READS_AT_ONCE),
            large_reads: Arc::new(Semaphore::new(READS_AT_ONCE)),
            memory: filbert_worker::machine_memory(),
        }
    }

    /// A large blob comes with its turn, and waits for one without holding up small blobs or any memory.
    async fn load_in_turn(&self, digest: Digest) -> Result<(Vec<u8>, Option<OwnedSemaphorePermit>), Status> {
        let loading = self.loads.acquire().await.map_err(stopping)?;
        let bytes = self.load(digest).await?;
        if bytes.len() as u64 <= MEBIBYTE {
            return Ok((bytes, None));
        }
        if let Ok(turn) = self.large_reads.clone().try_acquire_owned() {
            return Ok((bytes, Some(turn)));
        }
        drop((bytes, loading));
        let turn = self.large_reads.clone().acquire_owned().await.map_err(stopping)?;
        Ok((self.load(digest).await?, Some(turn)))
    }

    async fn load(&self, digest: Digest) -> Result<Vec<u8>, Status> {
        let store = self.store.clone();
        let missing = move || Status::not_found(format!("the automaton {digest:.12} is not in the store"));
        blocking(move || store.artifact_bytes(digest).ok_or_else(missing)).await
    }
}

pub(super) fn refusal(error: ArtifactError) -> Status {
    Status::invalid_argument(format!("the uploaded automaton is refused: {error}"))
}

fn stopping(_: tokio::sync::AcquireError) -> Status {
    Status::unavailable("it is stopping")
}

#[tonic::async_trait]
impl Blobs for Service {
    type ReadStream = Pin<Box<dyn Stream<Item = Result<v1::ReadResponse, Status>> + Send>>;

    async fn find_missing(
        &self,
        request: Request<v1::FindMissingRequest>,
    ) -> Result<Response<v1::FindMissingResponse>, Status> {
        let store = self.store.clone();
        blocking(move || {
            let mut digests = Vec::new();
            for digest in request.into_inner().digests {
                if !store.contains(Digest::from_wire(&digest)?) {
                    digests.push(digest);
                }
            }
            Ok(Response::new(v1::FindMissingResponse { digests }))
        })
        .await
    }

    async fn read(&self, request: Request<v1::ReadRequest>) -> Result<Response<Self::ReadStream>, Status> {
        let (bytes, turn) = self.load_in_turn(Digest::from_wire(&request.get_ref().digest)?).await?;
        let messages = chunks(bytes).map(move |chunk| {
            let _held_until_the_stream_is_dropped = &turn;
            Ok(v1::ReadResponse { chunk })
        });
        Ok(Response::new(Box::pin(tokio_stream::iter(messages))))
    }

    async fn write(
        &self,
        request: Request<Streaming<v1::WriteRequest>>,
    ) -> Result<Response<v1::WriteResponse>, Status> {
        let is_worker = require(&request, Role::Work).is_ok();
        if !is_worker {
            require(&request, Role::Submit)?;
        }
        let mut messages = request.into_inner();
        let first = next_message(&mut messages)
            .await?
            .ok_or_else(|| Status::invalid_argument("the request is empty"))?;
        let (digest, size) = (Digest::from_wire(&first.digest)?, first.size);
        if size > MAX_BLOB_BYTES {
            return Err(Status::invalid_argument("an automaton in a cluster holds at most 4 GiB"));
        }
        let room = self
            .write_room
            .clone()
            .acquire_many_owned(size.div_ceil(MEBIBYTE) as u32)
            .await
            .map_err(stopping)?;
        let mut bytes = first.chunk.to_vec();
        while bytes.len() as u64 <= size
            && let Some(message) = next_message(&mut messages).await?
        {
            bytes.extend_from_slice(&message.chunk);
        }
        if bytes.len() as u64 != size {
            return Err(Status::invalid_argument(format!(
                "the upload does not have the {size} bytes that it declares"
            )));
        }
        let (store, budget) = (self.store.clone(), Budget::unlimited().with_memory(self.memory));
        blocking(move || {
            let _room = room;
            // Answers rest on a worker's word in any case, so its automata need not be minimized again.
            let artifact = match is_worker {
                true => Artifact::from_known_bytes(&bytes, digest),
                false if Digest::of(&bytes) == digest => Artifact::from_bytes(&bytes, &budget),
                false => Err(ArtifactError::Damaged),
            };
            drop(bytes);
            if !store.put_artifact(&artifact.map_err(refusal)?) {
                return Err(Status::resource_exhausted("its store cannot keep the automaton; see its log"));
            }
            Ok(Response::new(v1::WriteResponse {}))
        })
        .await
    }
}
