//! Checks the certificates in a pack.

use std::path::Path;

use filbert_pack::Pack;
use filbert_verify::Verifier;

use crate::error::{Error, Result};
use crate::session::Session;

impl Session {
    /// Opens a pack, to check its certificates with the checker alone and within the session's limits. That uses
    /// no library, store, prover or scheduler.
    pub fn verifier(&self, pack: impl AsRef<Path>) -> Result<Verifier> {
        let pack = Pack::open(&*self.reading.files, pack.as_ref(), self.reading.limits.clone());
        let verifier = Verifier::new(pack.map_err(Error::new)?);
        #[cfg(not(target_family = "wasm"))]
        let verifier = verifier.with_clock(std::sync::Arc::new(filbert_automata::SystemClock::default()));
        Ok(verifier)
    }
}
