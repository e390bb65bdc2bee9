//! Removes what came from one worker, and keeps it from coming back in a bundle.
//!
//! A record that only *read* a wrong automaton stays. Its key holds that automaton's digest, so it is still true, and
//! no run asks for it once the automaton is right.

use std::collections::BTreeSet;

use filbert_automata::Digest;
use filbert_prover::Key;

use crate::error::Result;
use crate::provenance::recorded_name;
use crate::record::Claim;
use crate::{PublicKey, Store, StoreError};

const FILE: &str = "forgotten";

/// What [`Store::forget`] removed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Forgotten {
    /// The answers that the worker computed.
    pub answers: u64,
    /// Other answers, which may have taken a costly step from it.
    pub derived: u64,
}

impl Store {
    /// Removes every answer that names the worker, and every unproved one that may have taken a step from it.
    /// Their automata and certificates go with the next [`Self::collect`].
    pub fn forget(&self, worker: &str) -> Result<Forgotten> {
        let worker = recorded_name(worker);
        let is_its_own = |claim: &Claim| claim.details.worker.as_ref() == Some(&worker);
        let goes = |claim: &Claim| {
            is_its_own(claim) || (claim.details.step_workers.contains(&worker) && !claim.is_proved())
        };
        let (mut keys, mut names) = (Vec::new(), Vec::new());
        self.for_each_record(|record| {
            let key = record.key();
            for claim in record.claims.iter().filter(|claim| goes(claim)) {
                keys.push(key);
                names.push(name_of(key, claim, claim.signer().unwrap_or_else(|| self.public_key())));
            }
            Ok(())
        })?;
        // The list comes first, so that running this again after a kill finishes the work.
        self.note_forgotten(names)?;
        let mut forgotten = Forgotten::default();
        for key in keys {
            self.0.lock.hold(|locked| {
                let Some(mut record) = self.read_record(&locked, key)? else { return Ok(()) };
                let gone: Vec<_> = record.claims.extract_if(.., |claim| goes(claim)).collect();
                let answers = gone.iter().filter(|claim| is_its_own(claim)).count();
                forgotten.answers += answers as u64;
                forgotten.derived += (gone.len() - answers) as u64;
                if gone.iter().any(|claim| claim.signature.is_none() && !claim.is_proved()) {
                    // Those that it contradicted were refuted on the worker's word.
                    record.claims.iter_mut().for_each(|claim| claim.refuted = false);
                    self.defer_to_proofs(&mut record);
                }
                self.write_record(&locked, &record)
            })?;
        }
        self.0.lock.flush().map(|()| forgotten)
    }

    /// The [`name_of`] each claim that was forgotten. Others may hold copies, which bear this store's signature.
    pub(crate) fn forgotten(&self) -> Result<BTreeSet<Digest>> {
        let damaged =
            |line| StoreError::damaged(&self.path().join(FILE), format!("{line:?} is not a digest"));
        let lines = self.0.folder.read_list(FILE)?.unwrap_or_default();
        lines.into_iter().map(|line| line.parse().map_err(|_| damaged(line))).collect()
    }

    fn note_forgotten(&self, names: Vec<Digest>) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        let _lock = self.0.folder.lock_lists()?;
        let mut all = self.forgotten()?;
        all.extend(names);
        self.0.folder.write_list(FILE, all.iter().map(Digest::to_string))
    }
}

/// It covers the cost in microseconds, so an equal answer that is computed again has another.
pub(crate) fn name_of(key: Key, claim: &Claim, signer: PublicKey) -> Digest {
    Digest::of(&[&signer.as_bytes()[..], &claim.statement(key)].concat())
}
