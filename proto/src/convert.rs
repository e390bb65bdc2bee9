//! Between the prover's types and the fields of messages. What does not decode is `INVALID_ARGUMENT`.

use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Answer, Failure, Job, JobResult, Key, Task};
use prost::bytes::Bytes;
use tonic::Status;

/// A value that travels in a `bytes` field.
pub trait Wire: Sized {
    /// Its encoding.
    fn to_wire(&self) -> Bytes;

    /// Accepts what [`Self::to_wire`] writes.
    fn from_wire(bytes: &[u8]) -> Result<Self, Status>;
}

impl Wire for Digest {
    fn to_wire(&self) -> Bytes {
        Bytes::copy_from_slice(self.as_bytes())
    }

    fn from_wire(bytes: &[u8]) -> Result<Self, Status> {
        bytes.try_into().map(Self::from_bytes).map_err(|_| Status::invalid_argument("a digest has 32 bytes"))
    }
}

impl Wire for Key {
    fn to_wire(&self) -> Bytes {
        self.0.to_wire()
    }

    fn from_wire(bytes: &[u8]) -> Result<Self, Status> {
        Digest::from_wire(bytes).map(Self)
    }
}

impl Wire for Task {
    fn to_wire(&self) -> Bytes {
        self.to_bytes().into()
    }

    fn from_wire(bytes: &[u8]) -> Result<Self, Status> {
        Self::from_bytes(bytes).map_err(|error| Status::invalid_argument(error.to_string()))
    }
}

impl Wire for Job {
    fn to_wire(&self) -> Bytes {
        self.to_bytes().into()
    }

    fn from_wire(bytes: &[u8]) -> Result<Self, Status> {
        Self::from_bytes(bytes).map_err(|error| Status::invalid_argument(error.to_string()))
    }
}

impl Wire for JobResult {
    fn to_wire(&self) -> Bytes {
        self.to_bytes().into()
    }

    fn from_wire(bytes: &[u8]) -> Result<Self, Status> {
        Self::from_bytes(bytes).map_err(|error| Status::invalid_argument(error.to_string()))
    }
}

impl Wire for Answer {
    fn to_wire(&self) -> Bytes {
        postcard::to_stdvec(self).expect("every answer has an encoding").into()
    }

    fn from_wire(bytes: &[u8]) -> Result<Self, Status> {
        postcard::from_bytes(bytes).map_err(|_| Status::invalid_argument("malformed answer"))
    }
}

impl Wire for Failure {
    fn to_wire(&self) -> Bytes {
        postcard::to_stdvec(self).expect("every failure has an encoding").into()
    }

    fn from_wire(bytes: &[u8]) -> Result<Self, Status> {
        postcard::from_bytes(bytes).map_err(|_| Status::invalid_argument("malformed failure"))
    }
}

/// Reads a field of seconds. A time too long to hold is as good as the longest.
pub fn duration(seconds: f64) -> Result<Duration, Status> {
    if seconds >= 0.0 {
        Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    } else {
        Err(Status::invalid_argument("a time must be a number of seconds, and not negative"))
    }
}

/// Splits items, in order, into lists that each fit in a message.
pub fn batches<T: prost::Message>(items: impl IntoIterator<Item = T>) -> Vec<Vec<T>> {
    // With the item that fills it, a batch stays under the 1 MB that a proxy usually allows in a request.
    const FULL_BYTES: usize = 256 << 10;
    const FRAMING_BYTES: usize = 8;
    let mut batches: Vec<Vec<T>> = Vec::new();
    let mut bytes = 0;
    for item in items {
        let size = item.encoded_len() + FRAMING_BYTES;
        match batches.last_mut().filter(|_| bytes < FULL_BYTES) {
            Some(batch) => {
                batch.push(item);
                bytes += size;
            }
            None => {
                batches.push(vec![item]);
                bytes = size;
            }
        }
    }
    batches
}
