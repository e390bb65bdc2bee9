//! Looking after a store of results, and sharing it. `docs/store.md` describes it.

mod needed;

pub use filbert_coordinator::RemoteStore;
pub use filbert_store::{
    BUNDLE_LABEL, Entry, Exported, Finding, ImportLimits, Imported, PublicKey, Signer, Store, transfer,
};
pub use filbert_task::Value;
