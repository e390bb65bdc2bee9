//! Checks every blob, record and signature in a store, and drops those that fail.

use std::collections::HashSet;

use filbert_automata::{Artifact, ArtifactError, Budget, Digest};
use filbert_prover::Key;

use crate::blobs::{self, Found};
use crate::error::Result;
use crate::record::{Claim, Record};
use crate::tables::StoreTable;
use crate::{Store, StoreError, certificates};

/// What [`Store::verify`] checked and found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verified {
    /// Whole or damaged.
    pub records: u64,
    /// Those of other signers' answers.
    pub signatures: u64,
    /// Automata.
    pub blobs: u64,
    /// Different certificates. Each is compared with its digest, and none is given to the checker.
    pub certificates: u64,
    /// One line for each thing that is damaged. After a repair these are gone.
    pub damage: Vec<String>,
    /// Tasks with two answers. They are no damage, and a repair leaves them.
    pub conflicts: Vec<String>,
    /// Automata that match their digests, but whose form could not be checked within the budget.
    pub unchecked: Vec<String>,
}

struct Verifier<'a> {
    store: &'a Store,
    budget: &'a Budget,
    verified: Verified,
    sound: HashSet<Digest>,
    condemned: HashSet<Digest>,
}

impl Store {
    /// `budget` bounds the check that an automaton is well formed and minimal.
    pub fn verify(&self, repair: bool, budget: &Budget) -> Result<Verified> {
        let mut unopenable = None;
        if let Err(error) = self.0.lock.hold(|_| Ok(())) {
            let StoreError::Damaged { .. } = error else { return Err(error) };
            if !repair {
                return Ok(Verified { damage: vec![error.to_string()], ..Verified::default() });
            }
            self.rebuild(None, Some(&HashSet::new()))?;
            unopenable = Some(error.to_string());
        }
        let verified = Verified { damage: unopenable.into_iter().collect(), ..Verified::default() };
        let mut verifier =
            Verifier { store: self, budget, verified, sound: HashSet::new(), condemned: HashSet::new() };
        verifier.blobs()?;
        verifier.records()?;
        if repair && !verifier.verified.damage.is_empty() {
            self.forget_roots();
            self.rebuild(None, Some(&verifier.condemned))?;
        }
        Ok(verifier.verified)
    }
}

impl Verifier<'_> {
    fn blobs(&mut self) -> Result<()> {
        let store = self.store;
        let damage = store.walk(StoreTable::Blobs, |digest, bytes| {
            self.blob(digest, &bytes);
            Ok(())
        })?;
        self.verified.damage.extend(damage);
        for (digest, _) in blobs::list_large(&store.0.folder)? {
            match blobs::copy_large(&store.0.folder, digest, Vec::new())? {
                Found::Whole(bytes) => self.blob(digest, &bytes),
                Found::Damaged => self.blob(digest, &[]),
                Found::Missing => {}
            }
        }
        Ok(())
    }

    fn blob(&mut self, digest: Digest, bytes: &[u8]) {
        if certificates::in_blob(bytes).is_some() {
            self.verified.certificates += 1;
            if Digest::of(bytes) != digest {
                return self.condemn(digest, format!("the certificate {digest} does not match its digest"));
            }
            self.sound.insert(digest);
            return;
        }
        self.verified.blobs += 1;
        let read = || Artifact::from_bytes(bytes, self.budget).map(drop);
        match if Digest::of(bytes) == digest { read() } else { Err(ArtifactError::Damaged) } {
            Ok(()) => {}
            Err(cause @ (ArtifactError::Exceeded(_) | ArtifactError::Version(_))) => {
                self.verified.unchecked.push(format!("automaton {digest}: {cause}"));
            }
            Err(cause) => return self.condemn(digest, format!("automaton {digest}: {cause}")),
        }
        self.sound.insert(digest);
    }

    fn records(&mut self) -> Result<()> {
        let store = self.store;
        let trusted = store.trusted()?;
        let damage = store.walk(StoreTable::Records, |digest, bytes| {
            let record = Record::unseal(Key(digest), &bytes, &store.0.identity);
            self.verified.records += u64::from(!record.as_ref().is_ok_and(|record| record.claims.is_empty()));
            match record {
                Ok(record) => {
                    self.verified.conflicts.extend(record.disagreement(&trusted));
                    record.claims.iter().try_for_each(|claim| self.claim(Key(digest), claim))?;
                }
                Err(cause) => self.condemn(digest, format!("the record {digest} {cause}")),
            }
            Ok(())
        })?;
        self.verified.damage.extend(damage);
        self.verified.damage.dedup();
        Ok(())
    }

    fn claim(&mut self, key: Key, claim: &Claim) -> Result<()> {
        if let Some(signer) = claim.signer() {
            self.verified.signatures += 1;
            if !claim.is_authentic(key) {
                self.condemn(key.0, format!("the record {key} is not what {signer} signed"));
            }
        }
        let unseen = |blob: &Digest| !self.sound.contains(blob) && !self.condemned.contains(blob);
        // Since the blobs were read, another process may have added this one, or collected it with its record.
        for (what, blob) in [("automaton", claim.blob()), ("certificate", claim.live_certificate())] {
            if let Some(blob) = blob.filter(unseen)
                && !self.store.has_blob(blob)?
                && self.store.record(key)?.is_some()
            {
                self.verified.damage.push(format!("the record {key} has lost its {what} {blob}"));
            }
        }
        Ok(())
    }

    fn condemn(&mut self, digest: Digest, cause: String) {
        self.condemned.insert(digest);
        self.verified.damage.push(cause);
    }
}
