//! The coordinator as a gRPC server.
//!
//! The services check and decode what comes in, and hand it to the scheduler's thread in [`driver`]. That thread has
//! no store and no socket: [`storage`] reads and writes for it, and the tasks of each connection encode and send.

mod access;
mod admission;
mod blobs;
mod calls;
mod checks;
mod collection;
mod detached;
mod driver;
mod jobs;
mod leasing;
mod log;
mod messages;
mod metrics;
mod options;
mod records;
mod reload;
mod runs;
mod serve;
mod steps;
mod storage;
mod submission;
mod tls;
mod work;

pub use options::{CheckOptions, ServerError, ServerOptions, StorePolicy};
pub use serve::{serve, serve_with};
