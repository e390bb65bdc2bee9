//! Writes bundles. This is where a store signs: only what it computed, and only as it leaves.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

use filbert_automata::{Artifact, Digest};
use filbert_prover::Key;

use super::stream::Writer;
use super::{SignedClaim, SignedRecord};
use crate::error::{At, Result};
use crate::record::{Claim, Record, Signature};
use crate::{Selection, Store};

/// What went into a bundle.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    pub records: u64,
    pub blobs: u64,
}

struct Export<'a, W: Write> {
    store: &'a Store,
    writer: Writer<W>,
    seen: HashSet<Digest>,
    exported: Exported,
}

/// What an error in writing to the caller's stream is said of.
fn destination() -> &'static Path {
    Path::new("the bundle")
}

impl Store {
    /// Writes the records with these keys, or else all, with their automata and their inputs.
    ///
    /// Other people's claims keep their signatures. Those that this store has refuted are left out, and so are
    /// untrusted ones if `keys` are given.
    pub fn export(&self, keys: Option<&[Key]>, out: impl Write) -> Result<Exported> {
        let mut export = Export::new(self, out)?;
        match keys {
            None => self.for_each_record(|record| export.record_with_blobs(record))?,
            Some(keys) => {
                let trusted = self.trusted()?;
                for &key in keys {
                    if export.seen.insert(key.0)
                        && let Some(mut record) = self.record(key)?
                    {
                        record.claims.retain(|claim| claim.is_credible(&trusted));
                        export.record_with_blobs(record)?;
                    }
                }
            }
        }
        export.finish()
    }

    pub(crate) fn export_selection(&self, selection: &Selection, out: impl Write) -> Result<Exported> {
        let mut export = Export::new(self, out)?;
        selection.blobs.iter().try_for_each(|&digest| export.blob(digest))?;
        for &key in &selection.keys {
            if export.seen.insert(key.0) {
                self.record(key)?.map_or(Ok(()), |record| export.record(record))?;
            }
        }
        export.finish()
    }

    pub(crate) fn signed(&self, key: Key, claim: Claim) -> SignedClaim {
        let sign =
            || Signature { signer: self.public_key(), bytes: self.0.identity.sign(&claim.statement(key)) };
        let signature = claim.signature.clone().unwrap_or_else(sign);
        SignedClaim { answer: claim.answer, microseconds: claim.microseconds, signature }
    }
}

impl<'a, W: Write> Export<'a, W> {
    fn new(store: &'a Store, out: W) -> Result<Self> {
        let writer = Writer::new(out).at(destination())?;
        Ok(Self { store, writer, seen: HashSet::new(), exported: Exported::default() })
    }

    fn record_with_blobs(&mut self, record: Record) -> Result<()> {
        let results = record.claims.iter().filter(|claim| claim.stands()).filter_map(Claim::blob);
        results.chain(record.inputs()).try_for_each(|digest| self.blob(digest))?;
        self.record(record)
    }

    fn blob(&mut self, digest: Digest) -> Result<()> {
        if Artifact::truth_of_digest(digest).is_none()
            && self.seen.insert(digest)
            && let Some(bytes) = self.store.copy_blob(digest, Vec::new())?
            && crate::certificates::in_blob(&bytes).is_none()
        {
            self.writer.blob(digest, &bytes).at(destination())?;
            self.exported.blobs += 1;
        }
        Ok(())
    }

    fn record(&mut self, record: Record) -> Result<()> {
        let key = record.key();
        let standing = record.claims.into_iter().filter(|claim| claim.stands());
        let claims: Vec<_> = standing.map(|claim| self.store.signed(key, claim)).collect();
        if claims.is_empty() {
            return Ok(());
        }
        self.exported.records += 1;
        self.writer.record(&SignedRecord { task: record.task, claims }).at(destination())
    }

    fn finish(self) -> Result<Exported> {
        self.writer.finish().map(|()| self.exported).at(destination())
    }
}
