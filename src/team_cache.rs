//! A coordinator's store behind a local one: it is asked after each miss, and is then given what was computed.

use std::sync::Arc;

use filbert_coordinator::{RemoteStore, RunError};
use filbert_store::{ImportLimits, Store, transfer};
use filbert_task::Key;

pub(crate) struct TeamCache {
    store: Store,
    remote: Arc<RemoteStore>,
    limits: ImportLimits,
}

impl TeamCache {
    pub(crate) fn new(store: Store, url: &str) -> Result<Self, RunError> {
        let limits = ImportLimits::within(filbert_worker::machine_memory());
        Ok(Self { store, remote: Arc::new(RemoteStore::new(url)?), limits })
    }

    /// A store stops asking after a failure, so each run starts it again.
    pub(crate) fn start_asking(&self) {
        self.store.set_remote(self.remote.clone(), self.limits);
    }

    /// Gives it the records with these keys, and says what the user should know of that.
    pub(crate) fn give(&self, keys: &[Key]) -> Vec<String> {
        if !self.store.has_remote() || keys.is_empty() {
            return Vec::new();
        }
        match transfer(&self.store, &*self.remote, Some(keys), self.limits) {
            Ok(pushed) => pushed
                .conflicts
                .iter()
                .map(|conflict| format!("conflict at the remote: {conflict}"))
                .collect(),
            Err(error) => vec![format!("the new results were not given to the remote store: {error}")],
        }
    }
}
