//! The store: automata under their digests, and answers under the keys of their tasks.
//!
//! An answer is used only if this store computed it or a trusted key signed it. Any number of threads and
//! processes may use one store at once. `docs/store.md` gives the formats and what survives a crash.

mod blobs;
mod error;
mod folder;
mod identity;
mod record;
mod roots;
mod store;
mod tables;
mod trust;

pub use error::StoreError;
pub use identity::PublicKey;
pub use store::{Hit, Store};
pub use trust::Signer;
