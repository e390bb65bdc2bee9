//! The store: automata under their digests, and answers under the keys of their tasks.
//!
//! An answer is used only if this store computed it or checked its certificate, or a trusted key signed it. Any
//! number of threads and processes may use one store at once. `docs/store.md` gives the formats and what survives
//! a crash.

#![deny(missing_docs)]

mod audit;
mod blobs;
mod bundle;
mod catalogue;
mod certificates;
mod collect;
mod error;
mod folder;
mod forget;
mod hosts;
mod identity;
mod pins;
mod provenance;
mod record;
mod roots;
mod share;
mod store;
mod tables;
#[cfg(test)]
mod tests;
mod trust;
mod unsaved;
mod verify;
mod waiting;

pub use audit::Finding;
pub use bundle::{BUNDLE_LABEL, Exported, ImportLimits, Imported, Share};
pub use catalogue::{Entry, Stats};
pub use certificates::CertifiedHit;
pub use collect::Collected;
pub use error::StoreError;
pub use forget::Forgotten;
pub use identity::PublicKey;
pub use provenance::Provenance;
pub use record::CertificateState;
pub use share::{Offer, Offers, Peer, Scope, Selection, transfer};
pub use store::{Hit, Store};
pub use trust::Signer;
pub use verify::Verified;
pub use waiting::WaitMonitor;
