//! Signed records and their blobs as one stream: the file that goes with a paper, and what push and pull send.
//!
//! ```text
//! bundle = "FILBNDL\0" version(u8) one-zstd-frame-of(item* 0x00 hash-of-the-items(32))
//! item   = 0x01 length(u64 LE) digest(32) artifact | 0x02 length(u64 LE) signed-record
//! ```
//!
//! A signed record is the postcard encoding of [`SignedRecord`]. A blob stands before the records that need it.

mod export;
mod import;
pub(crate) mod stream;

pub use export::Exported;
pub use import::{ImportLimits, Imported, Share};
use serde::{Deserialize, Serialize};
pub use stream::BUNDLE_LABEL;

use crate::record::{Claim, Signature};

#[derive(Serialize, Deserialize)]
pub(crate) struct SignedRecord {
    pub(crate) task: Vec<u8>,
    pub(crate) claims: Vec<SignedClaim>,
}

/// Unlike a [`Claim`], it has no way to say that the reader computed it.
#[derive(Serialize, Deserialize)]
pub(crate) struct SignedClaim {
    pub(crate) answer: Vec<u8>,
    pub(crate) microseconds: u64,
    pub(crate) signature: Signature,
}

impl From<SignedClaim> for Claim {
    fn from(SignedClaim { answer, microseconds, signature }: SignedClaim) -> Self {
        Self { answer, microseconds, signature: Some(signature), refuted: false, details: Default::default() }
    }
}
