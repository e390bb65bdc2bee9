//! Reads what a store holds.

use filbert_automata::Digest;
use filbert_store::Verified;
use filbert_task::Key;

use crate::automaton::Automaton;
use crate::error::{Result, fail};
use crate::session::Session;

impl Session {
    /// The automaton in the store that has this digest, or that the usable record with this key gives.
    pub fn stored_automaton(&self, digest: Digest) -> Result<Automaton> {
        let store = self.own_store()?;
        let by_key = || store.artifact(store.lookup(Key(digest))?.answer.value.digest()?);
        let Some(artifact) = store.artifact(digest).or_else(by_key) else {
            fail!("the store has no usable automaton under {digest}");
        };
        Ok(Automaton::new(&format!("{:.12}", artifact.digest()), artifact, &[], self.bounds.clone()))
    }

    /// Checks every automaton, record and signature in the store, within the session's limits. With `repair`, it drops
    /// what is damaged.
    pub fn verify_store(&mut self, repair: bool) -> Result<Verified> {
        let store = self.own_store()?;
        Ok(self.engine.within(&self.bounds, |budget| store.verify(repair, budget))??)
    }
}
