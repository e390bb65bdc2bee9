//! Filbert's gRPC API: the code generated from `filbert/v1/`, conversions, and how a client reaches a coordinator.

#![deny(missing_docs)]

mod connection;
mod convert;
mod signals;
mod transfer;

pub use connection::{ConnectError, Connection, Service, describe, is_transient, token_from_environment};
pub use convert::{Wire, batches, duration};
pub use signals::StopSignals;
pub use transfer::chunks;

/// The messages, clients and servers of the package `filbert.v1`.
#[allow(missing_docs, reason = "tonic leaves its generated items without")]
pub mod v1 {
    tonic::include_proto!("filbert.v1");
}

/// For the reflection service.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The most that one message takes.
pub const MAX_MESSAGE_BYTES: usize = 16 << 20;
/// The most that one task or one answer takes. A batch with one more of them still fits in a message.
pub const MAX_ITEM_BYTES: usize = 12 << 20;
/// The most that one automaton takes.
pub const MAX_BLOB_BYTES: u64 = 4 << 30;
/// HTTP/2's default of 64 KiB would bound a transfer by the round-trip time.
pub const STREAM_WINDOW_BYTES: u32 = 4 << 20;
/// Larger than a stream's, so that one stalled transfer holds up no heartbeat.
pub const CONNECTION_WINDOW_BYTES: u32 = 64 << 20;
