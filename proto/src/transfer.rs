//! Blobs to and from a coordinator, in chunks, and the look-up of costly steps.

use filbert_automata::{Artifact, Digest};
use filbert_prover::Key;
use prost::bytes::Bytes;
use tonic::Status;

use crate::v1::blobs_client::BlobsClient;
use crate::v1::steps_client::StepsClient;
use crate::v1::{FindMissingRequest, FindStepRequest, ReadRequest, WriteRequest};
use crate::{Connection, MAX_BLOB_BYTES, Wire};

const CHUNK_BYTES: usize = 256 << 10;
const DIGESTS_PER_CALL: usize = 10_000;

/// Pieces that each fit in a message. They share the memory of `bytes`.
pub fn chunks(bytes: impl Into<Bytes>) -> impl Iterator<Item = Bytes> {
    let mut rest: Bytes = bytes.into();
    std::iter::from_fn(move || (!rest.is_empty()).then(|| rest.split_to(CHUNK_BYTES.min(rest.len()))))
}

impl Connection {
    /// Those of `digests` whose blobs the coordinator lacks.
    pub async fn find_missing(&self, digests: &[Digest]) -> Result<Vec<Digest>, Status> {
        let mut missing = Vec::new();
        for some in digests.chunks(DIGESTS_PER_CALL) {
            let request = FindMissingRequest { digests: some.iter().map(Wire::to_wire).collect() };
            for digest in BlobsClient::new(self.service()).find_missing(request).await?.into_inner().digests {
                missing.push(Digest::from_wire(&digest)?);
            }
        }
        Ok(missing)
    }

    /// The digest of the automaton that is on record for the costly step with this key.
    pub async fn find_step(&self, key: Key) -> Result<Option<Digest>, Status> {
        let found = StepsClient::new(self.service()).find(FindStepRequest { key: key.to_wire() }).await?;
        found.into_inner().digest.map(|digest| Digest::from_wire(&digest)).transpose()
    }

    /// Writes an automaton to the coordinator's store.
    pub async fn upload(&self, artifact: &Artifact) -> Result<(), Status> {
        let (digest, artifact) = (artifact.digest().to_wire(), artifact.clone());
        let bytes = off_the_runtime(move || artifact.to_bytes()).await?;
        let size = bytes.len() as u64;
        let messages = chunks(bytes).map(move |chunk| WriteRequest { digest: digest.clone(), size, chunk });
        BlobsClient::new(self.service()).write(tokio_stream::iter(messages)).await.map(drop)
    }

    /// Checks the digest and the form. That the automaton is minimal rests on the word of whoever gave the digest.
    pub async fn download(&self, digest: Digest) -> Result<Artifact, Status> {
        let request = ReadRequest { digest: digest.to_wire() };
        let mut messages = BlobsClient::new(self.service()).read(request).await?.into_inner();
        let mut bytes = Vec::new();
        while let Some(message) = messages.message().await? {
            bytes.extend_from_slice(&message.chunk);
            if bytes.len() as u64 > MAX_BLOB_BYTES {
                return Err(Status::out_of_range(format!("the automaton {digest:.12} is over 4 GiB")));
            }
        }
        off_the_runtime(move || Artifact::from_known_bytes(&bytes, digest))
            .await?
            .map_err(|error| Status::data_loss(format!("the automaton {digest:.12} came unusable: {error}")))
    }
}

/// A large automaton takes seconds to code, which would hold up pings and heartbeats.
async fn off_the_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Status> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Status::aborted(error.to_string()))
}
