//! Looking after a store of results, and sharing it. `docs/store.md` describes it.

mod audit;
mod certify;
mod inspect;
mod needed;
mod requests;

pub use certify::CertifiedRecords;
pub use filbert_coordinator::RemoteStore;
pub use filbert_store::{
    BUNDLE_LABEL, CertificateState, Entry, Exported, Finding, Forgotten, ImportLimits, Imported, PublicKey,
    Signer, Store, Verified, transfer,
};
pub use filbert_task::Value;
