//! Writes bundles. This is where a store signs: only what it computed, and only as it leaves.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

use filbert_automata::{Artifact, Digest};
use filbert_prover::Key;

use super::stream::{Version, Writer};
use super::{SignedClaim, SignedDetails, SignedRecord};
use crate::error::{At, Result};
use crate::record::{Claim, Details, Record, Signature};
use crate::{Selection, Store, certificates};

/// What went into a bundle.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// Tasks, each with one answer or more.
    pub records: u64,
    /// Automata.
    pub blobs: u64,
    /// The records that have a certificate.
    pub certified: u64,
}

struct Export<'a, W: Write> {
    store: &'a Store,
    writer: Writer<W>,
    version: Version,
    seen: HashSet<Digest>,
    /// The certificates that were written.
    certificates: HashSet<Digest>,
    exported: Exported,
}

/// What an error in writing to the caller's stream is said of.
fn destination() -> &'static Path {
    Path::new("the bundle")
}

impl Store {
    /// Writes the records with these keys, or else all, with their automata, their inputs and their certificates.
    /// If there is no certificate, every release can read the bundle.
    ///
    /// Other people's claims keep their signatures. Those that this store has refuted are left out, and so are
    /// those that it would not use if `keys` are given.
    pub fn export(&self, keys: Option<&[Key]>, out: impl Write) -> Result<Exported> {
        let mut version = Version::Plain;
        self.for_each_to_export(keys, |record| {
            if record.claims.iter().any(|claim| claim.certificate().is_some()) {
                version = Version::Detailed;
            }
            Ok(())
        })?;
        self.export_in(version, keys, out)
    }

    /// As [`Self::export`], less the certificates, so that every release can read the bundle.
    pub fn export_without_certificates(&self, keys: Option<&[Key]>, out: impl Write) -> Result<Exported> {
        self.export_in(Version::Plain, keys, out)
    }

    fn export_in(&self, version: Version, keys: Option<&[Key]>, out: impl Write) -> Result<Exported> {
        let mut export = Export::new(self, out, version)?;
        self.for_each_to_export(keys, |record| export.record_with_blobs(record))?;
        export.finish()
    }

    /// Visits each record once, with just the claims that are to leave.
    fn for_each_to_export(
        &self,
        keys: Option<&[Key]>,
        mut visit: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let Some(keys) = keys else {
            return self.for_each_record(|mut record| {
                record.claims.retain(Claim::stands);
                visit(record)
            });
        };
        let (trusted, mut seen) = (self.trusted()?, HashSet::new());
        for &key in keys.iter().filter(|&&key| seen.insert(key)) {
            if let Some(mut record) = self.record(key)? {
                record.claims.retain(|claim| claim.stands() && claim.is_credible(&trusted));
                visit(record)?;
            }
        }
        Ok(())
    }

    pub(crate) fn export_selection(
        &self,
        selection: &Selection,
        out: impl Write,
        version: Version,
    ) -> Result<()> {
        let mut export = Export::new(self, out, version)?;
        selection.blobs.iter().try_for_each(|&digest| export.blob(digest))?;
        for &key in &selection.keys {
            if export.seen.insert(key.0) {
                self.record(key)?.map_or(Ok(()), |record| export.record(record))?;
            }
        }
        export.finish().map(drop)
    }

    pub(crate) fn signed(&self, key: Key, claim: Claim) -> SignedClaim {
        let (worker, certificate) = (claim.details.worker.clone(), claim.certificate());
        let (signature, of_details) = match claim.signature.clone() {
            Some(signature) => (signature, claim.details.signature.clone()),
            None => {
                let identity = &self.0.identity;
                let bytes = identity.sign(&claim.statement(key));
                let has_details = worker.is_some() || certificate.is_some();
                let of_details = has_details.then(|| identity.sign(&claim.detailed_statement(key)));
                (Signature { signer: self.public_key(), bytes }, of_details)
            }
        };
        let details = of_details.map(|signature| SignedDetails { worker, certificate, signature });
        SignedClaim { answer: claim.answer, microseconds: claim.microseconds, signature, details }
    }
}

impl<'a, W: Write> Export<'a, W> {
    fn new(store: &'a Store, out: W, version: Version) -> Result<Self> {
        let writer = Writer::new(out, version).at(destination())?;
        let (seen, certificates, exported) = Default::default();
        Ok(Self { store, writer, version, seen, certificates, exported })
    }

    fn record_with_blobs(&mut self, record: Record) -> Result<()> {
        let results = record.claims.iter().filter_map(Claim::blob);
        let certificates = record.claims.iter().filter_map(Claim::certificate);
        results.chain(record.inputs()).chain(certificates).try_for_each(|digest| self.blob(digest))?;
        self.record(record)
    }

    fn blob(&mut self, digest: Digest) -> Result<()> {
        if Artifact::truth_of_digest(digest).is_none()
            && self.seen.insert(digest)
            && let Some(bytes) = self.store.copy_blob(digest, Vec::new())?
        {
            if certificates::in_blob(&bytes).is_none() {
                self.writer.blob(digest, &bytes).at(destination())?;
                self.exported.blobs += 1;
            } else if self.version == Version::Detailed {
                self.writer.certificate(digest, &bytes).at(destination())?;
                self.certificates.insert(digest);
            }
        }
        Ok(())
    }

    fn record(&mut self, mut record: Record) -> Result<()> {
        record.claims.retain(Claim::stands);
        if record.claims.is_empty() {
            return Ok(());
        }
        if self.version == Version::Plain {
            record.claims.iter_mut().for_each(|claim| claim.details = Details::default());
        }
        let mut certificates = record.claims.iter().filter_map(Claim::certificate);
        self.exported.certified += u64::from(certificates.any(|digest| self.certificates.contains(&digest)));
        self.exported.records += 1;
        let key = record.key();
        let claims = record.claims.into_iter().map(|claim| self.store.signed(key, claim)).collect();
        self.writer.record(&SignedRecord { task: record.task, claims }).at(destination())
    }

    fn finish(self) -> Result<Exported> {
        self.writer.finish().map(|()| self.exported).at(destination())
    }
}
