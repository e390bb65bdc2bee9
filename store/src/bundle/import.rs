//! Takes in a bundle, in two passes. The first checks all of it and keeps a private copy; only the second writes.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use filbert_automata::{Artifact, Budget, Digest};
use filbert_prover::{Key, Task, TaskError};

use super::SignedRecord;
use super::stream::{Item, Reader, refused};
use crate::error::{At, Result};
use crate::provenance::recorded_name;
use crate::record::{Claim, Record};
use crate::{PublicKey, Signer, Store, certificates, forget};

/// Anyone can make keys, so strangers may swell a record only this far.
const MOST_UNTRUSTED_CLAIMS: usize = 16;

/// Bounds on what a bundle may cost, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct ImportLimits {
    /// For all of its content.
    pub max_unpacked: u64,
    /// For checking one automaton.
    pub max_memory: u64,
}

impl ImportLimits {
    /// With this much memory, and 64 GiB unpacked.
    pub fn within(max_memory: u64) -> Self {
        Self { max_unpacked: 64 << 30, max_memory }
    }
}

/// What came in a bundle, or in several.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Imported {
    /// By signer.
    pub shares: BTreeMap<PublicKey, Share>,
    /// Automata. Certificates are not counted.
    pub new_blobs: u64,
    /// Before compression.
    pub new_blob_bytes: u64,
    /// Claims that were left out, because their automaton is neither in the bundle nor in the store.
    pub incomplete: u64,
    /// Records of another semantics version, which this Filbert never looks up.
    pub outdated: u64,
    /// Each names the two answers and their signers.
    pub conflicts: Vec<String>,
}

/// The records that one key signed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Share {
    /// With those that the store had.
    pub records: u64,
    /// Those that the store did not have, or had with no certificate.
    pub new: u64,
    /// Whether the receiving store takes the key's word for them.
    pub trusted: bool,
}

impl Imported {
    pub(crate) fn add(&mut self, other: Self) {
        for (key, share) in other.shares {
            let sum = self.shares.entry(key).or_default();
            *sum = Share { records: sum.records + share.records, new: sum.new + share.new, ..share };
        }
        self.new_blobs += other.new_blobs;
        self.new_blob_bytes += other.new_blob_bytes;
        self.incomplete += other.incomplete;
        self.outdated += other.outdated;
        self.conflicts.extend(other.conflicts);
    }
}

/// Copies what is read through it.
struct Tee<'a, R, W> {
    input: R,
    copy: W,
    copy_path: &'a Path,
}

impl<R: Read, W: Write> Read for Tee<'_, R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.copy.write_all(&buffer[..length]).at(self.copy_path).map_err(io::Error::other)?;
        Ok(length)
    }
}

impl Store {
    /// Adds all of a bundle, or nothing if any blob, record or signature in it is bad. Records of keys that are
    /// not trusted are kept, and used only once their certificates have passed. No certificate is checked here.
    pub fn import(&self, input: impl Read, limits: ImportLimits) -> Result<Imported> {
        let copy = self.0.folder.transient_file("bundle-")?;
        let tee = Tee { input, copy: copy.as_file(), copy_path: self.path() };
        Reader::new(tee, limits)?.for_each(|item| match item {
            Item::Blob(digest, bytes) => check_blob(digest, &bytes, limits),
            Item::Certificate(digest, blob) => check_certificate(digest, &blob),
            Item::Record(record) => check_record(record),
        })?;

        copy.as_file().rewind().at(copy.path())?;
        let (trusted, forgotten) = (self.trusted()?, self.forgotten()?);
        let (certificates, imported) = Default::default();
        let mut import = Import { store: self, trusted, forgotten, certificates, imported };
        Reader::new(copy.as_file(), limits)?.for_each(|item| match item {
            Item::Blob(digest, bytes) => import.automaton(digest, &bytes),
            Item::Certificate(digest, blob) => import.certificate(digest, &blob),
            Item::Record(record) => import.record(record),
        })?;
        self.0.lock.flush().map(|()| import.imported)
    }
}

/// The pass that writes.
struct Import<'a> {
    store: &'a Store,
    trusted: Vec<Signer>,
    forgotten: BTreeSet<Digest>,
    /// Those that the store is known to have.
    certificates: BTreeSet<Digest>,
    imported: Imported,
}

impl Import<'_> {
    fn automaton(&mut self, digest: Digest, bytes: &[u8]) -> Result<()> {
        if !self.store.has_blob(digest)? {
            self.store.write_blob(digest, bytes)?;
            self.imported.new_blobs += 1;
            self.imported.new_blob_bytes += bytes.len() as u64;
        }
        Ok(())
    }

    fn certificate(&mut self, digest: Digest, blob: &[u8]) -> Result<()> {
        self.certificates.insert(digest);
        if self.store.has_blob(digest)? { Ok(()) } else { self.store.write_blob(digest, blob) }
    }

    fn has_certificate(&mut self, digest: Digest) -> Result<bool> {
        if !self.certificates.contains(&digest) && self.store.try_certificate(digest)?.is_some() {
            self.certificates.insert(digest);
        }
        Ok(self.certificates.contains(&digest))
    }

    fn record(&mut self, signed: SignedRecord) -> Result<()> {
        let (store, fresh) = (self.store, Record::new(signed.task));
        self.imported.outdated += u64::from(fresh.task().is_none());
        let (key, mut claims) = (fresh.key(), Vec::new());
        for claim in signed.claims {
            let (signer, mut claim) = (claim.signature.signer, Claim::from(claim));
            if !claim.certificate().map_or(Ok(true), |digest| self.has_certificate(digest))? {
                (claim.details.certificate, claim.details.signature) = (None, None);
            }
            if claim.blob().map_or(Ok(true), |digest| store.has_blob(digest))? {
                claims.push((signer, claim));
            } else {
                self.imported.incomplete += 1;
            }
        }
        let (own_key, trusted) = (store.public_key(), &self.trusted);
        store.0.lock.hold(|locked| {
            let mut record = store.read_record(&locked, key)?.unwrap_or(fresh);
            let mut has_changed = false;
            for (signer, claim) in claims {
                let share = self.imported.shares.entry(signer).or_default();
                share.trusted = signer == own_key || claim.is_trusted(trusted);
                share.records += 1;
                let is_new = !self.forgotten.contains(&forget::name_of(key, &claim, signer))
                    && merge(&mut record, claim, own_key, trusted);
                share.new += u64::from(is_new);
                has_changed |= is_new;
            }
            self.imported.conflicts.extend(record.disagreement(trusted));
            if !has_changed {
                return Ok(());
            }
            store.defer_to_proofs(&mut record);
            store.write_record(&locked, &record)
        })
    }
}

fn check_certificate(digest: Digest, blob: &[u8]) -> Result<()> {
    if Digest::of(blob) != digest {
        return Err(refused(format!(
            "it is damaged: the certificate {digest:.12} does not match its digest"
        )));
    }
    certificates::in_blob(blob).map(drop).ok_or_else(|| refused(format!("{digest:.12} is no certificate")))
}

fn check_blob(digest: Digest, bytes: &[u8], limits: ImportLimits) -> Result<()> {
    if Digest::of(bytes) != digest {
        return Err(refused(format!("it is damaged: the automaton {digest:.12} does not match its digest")));
    }
    let budget = Budget::unlimited().with_memory(limits.max_memory);
    Artifact::from_bytes(bytes, &budget).map(drop).map_err(|cause| refused(format!("{digest:.12}: {cause}")))
}

fn check_record(SignedRecord { task, claims }: SignedRecord) -> Result<()> {
    let key = Key(Digest::of(&task));
    let is_current = match Task::from_bytes(&task) {
        Err(TaskError::Malformed) => {
            return Err(refused(format!("the task of record {key:.12} is malformed")));
        }
        task => task.is_ok(),
    };
    claims.into_iter().try_for_each(|claim| {
        let (signer, claim) = (claim.signature.signer, Claim::from(claim));
        if !claim.is_authentic(key) {
            return Err(refused(format!("the record {key:.12} is not what {signer} signed")));
        }
        if claim.details.worker.as_ref().is_some_and(|name| *name != recorded_name(name)) {
            return Err(refused(format!("the worker's name in record {key:.12} is not one short line")));
        }
        if is_current && claim.answer().is_none_or(|answer| Claim::own(&answer, 0.0).answer != claim.answer) {
            return Err(refused(format!("the answer of record {key:.12} is malformed")));
        }
        Ok(())
    })
}

/// Adds a signed claim to a record unless it tells nothing new, and says whether it did.
fn merge(record: &mut Record, mut claim: Claim, own_key: PublicKey, trusted: &[Signer]) -> bool {
    if claim.signer() == Some(own_key) {
        match record.claims.iter_mut().find(|old| old.signature.is_none()) {
            // This store's own work, coming back after it was collected.
            None => (claim.signature, claim.details.signature) = (None, None),
            Some(own) if own.agrees_with(&claim) => {
                let gains = adds_certificate(&claim, own);
                if gains {
                    own.details.certificate = claim.details.certificate;
                }
                return gains;
            }
            Some(_) => {}
        }
    }
    let is_same = |old: &&mut Claim| old.signer() == claim.signer() && old.agrees_with(&claim);
    if let Some(old) = record.claims.iter_mut().find(is_same) {
        let gains = adds_certificate(&claim, old);
        if gains {
            *old = Claim { refuted: old.refuted, ..claim };
        }
        return gains;
    }
    let earlier = record.claims.iter().filter(|old| old.signer() == claim.signer()).count();
    let untrusted = record.claims.iter().filter(|old| !old.is_trusted(trusted)).count();
    let is_new = earlier < 2 && (claim.is_trusted(trusted) || untrusted < MOST_UNTRUSTED_CLAIMS);
    if is_new {
        record.claims.push(claim);
    }
    is_new
}

/// A certificate is never replaced, so one that has failed stays failed, however often it is sent.
fn adds_certificate(new: &Claim, old: &Claim) -> bool {
    new.certificate().is_some() && old.certificate().is_none()
}
