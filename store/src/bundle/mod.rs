//! Signed records and their blobs as one stream: the file that goes with a paper, and what push and pull send.
//!
//! ```text
//! bundle = "FILBNDL\0" version(u8) one-zstd-frame-of(item* 0x00 hash-of-the-items(32))
//! item   = 0x01 length(u64 LE) digest(32) artifact
//!        | 0x02 length(u64 LE) signed-record
//!        | 0x03 length(u64 LE) digest(32) certificate-blob    (from version 2)
//!        | 0x04 length(u64 LE) signed-record details          (from version 2)
//! ```
//!
//! A signed record is the postcard encoding of [`SignedRecord`], and its details are that of an optional
//! [`SignedDetails`] for each claim in turn. A blob stands before the records that need it.

mod export;
mod import;
pub(crate) mod stream;

pub use export::Exported;
use filbert_automata::Digest;
pub use import::{ImportLimits, Imported, Share};
use serde::{Deserialize, Serialize};
pub use stream::BUNDLE_LABEL;

use crate::record::{CertificateState, Claim, Details, Signature};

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
    #[serde(skip)]
    pub(crate) details: Option<SignedDetails>,
}

/// Unlike [`Details`], they have no way to say that the certificate has passed.
#[derive(Serialize, Deserialize)]
pub(crate) struct SignedDetails {
    pub(crate) worker: Option<String>,
    pub(crate) certificate: Option<Digest>,
    pub(crate) signature: Vec<u8>,
}

impl From<SignedDetails> for Details {
    fn from(SignedDetails { worker, certificate, signature }: SignedDetails) -> Self {
        let certificate = certificate.map(|digest| (digest, CertificateState::Unchecked));
        Self { worker, certificate, signature: Some(signature), ..Self::default() }
    }
}

impl From<SignedClaim> for Claim {
    fn from(SignedClaim { answer, microseconds, signature, details }: SignedClaim) -> Self {
        let details = details.map(Details::from).unwrap_or_default();
        Self { answer, microseconds, signature: Some(signature), refuted: false, details }
    }
}
