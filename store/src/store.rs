//! What a run asks of a store. None of it fails: a fault is a miss or a dropped write, and a notice.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_automata::{Artifact, Cores, Digest};
use filbert_prover::{Answer, Key, Operation, Task, Value};

use crate::blobs::Found;
use crate::error::Result;
use crate::folder::Folder;
use crate::identity::Identity;
use crate::record::{Claim, Details, Record, Ruling, today};
use crate::share::Remote;
use crate::tables::{LockedTables, StoreTable, TablesLock};
use crate::unsaved::Unsaved;
use crate::{Provenance, Signer, StoreError};

/// Below this a task's cost tells a scheduler nothing, and is not worth a write.
pub(crate) const LEAST_NOTED_SECONDS: f64 = 0.01;

/// A handle on a store. Clones share it, and the last one to be dropped writes what is left.
#[derive(Clone)]
pub struct Store(pub(crate) Arc<Inner>);

pub(crate) struct Inner {
    pub(crate) folder: Folder,
    pub(crate) identity: Identity,
    pub(crate) lock: TablesLock,
    pub(crate) remote: Mutex<Option<Remote>>,
    pub(crate) unsaved: Mutex<Unsaved>,
    memory: Mutex<Memory>,
}

#[derive(Default)]
struct Memory {
    /// Blobs that were found or written whole. They are roots, so they stay.
    whole: HashSet<Digest>,
    notices: Vec<String>,
    noticed: HashSet<String>,
}

/// An answer that may be used.
#[derive(Clone, Debug, PartialEq)]
pub struct Hit {
    /// Its automaton is in the store.
    pub answer: Answer,
    /// What it took to compute.
    pub seconds: f64,
    /// On whose word the answer rests. `None` if this store computed it, or has checked its certificate.
    pub voucher: Option<Signer>,
}

impl Store {
    /// Opens the store in `path`, creating it if need be. It fails if another host is using it, and
    /// waits up to half a minute if a process on another host has just been killed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let folder = Folder::open(path.as_ref())?;
        let (identity, lock) = (Identity::open(&folder)?, TablesLock::new(&folder)?);
        Ok(Self(Arc::new(Inner {
            folder,
            identity,
            lock,
            remote: Mutex::default(),
            unsaved: Mutex::default(),
            memory: Mutex::default(),
        })))
    }

    /// Starts on another thread what the first look-up would have to wait for.
    pub fn preload(&self) {
        self.0.lock.expect();
    }

    /// `FILBERT_STORE`, or else `filbert` in the user's cache folder.
    pub fn default_path() -> Option<PathBuf> {
        let chosen = std::env::var_os("FILBERT_STORE").filter(|path| !path.is_empty());
        chosen.map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("filbert")))
    }

    /// The store's folder.
    pub fn path(&self) -> &Path {
        self.0.folder.path()
    }

    /// The answer to a task, if its certificate has passed here, or else if this store computed it or a trusted key
    /// signed it and nobody trusted says otherwise. Its automaton is here and matches its digest.
    pub fn lookup(&self, key: Key) -> Option<Hit> {
        self.attempt(|| self.try_lookup(key))?
            .or_else(|| self.ask_remote(key).then(|| self.attempt(|| self.try_lookup(key))?)?)
    }

    /// Reads a record for a run, so that collection keeps it.
    pub(crate) fn use_record(&self, key: Key) -> Result<Option<Record>> {
        self.0.lock.hold(|locked| {
            let Some(mut record) = self.read_record(&locked, key)? else { return Ok(None) };
            locked.roots.add(key.0);
            if record.used < today() {
                record.used = today();
                self.write_record(&locked, &record)?;
            }
            Ok(Some(record))
        })
    }

    fn try_lookup(&self, key: Key) -> Result<Option<Hit>> {
        let Some(record) = self.use_record(key)? else { return Ok(None) };
        let trusted = self.trusted_for(&record)?;
        let claim = match record.ruling(&trusted) {
            Ruling::Use(claim) => claim,
            Ruling::Unknown => return Ok(None),
            Ruling::Conflict(one, other) => {
                let contrast = record.contrast(one, other, &trusted);
                self.notice(format!("conflict: {contrast}; using neither and computing it again"));
                return Ok(None);
            }
        };
        self.notice_refuted(&record, claim, &trusted);
        self.hit(&record, claim, &trusted)
    }

    /// The list of trusted keys, which is read only if the record has a signature.
    pub(crate) fn trusted_for(&self, record: &Record) -> Result<Vec<Signer>> {
        if record.claims.iter().all(|claim| claim.signature.is_none()) {
            Ok(Vec::new())
        } else {
            self.trusted()
        }
    }

    /// `None` if the claim's automaton is gone.
    pub(crate) fn hit(&self, record: &Record, claim: &Claim, trusted: &[Signer]) -> Result<Option<Hit>> {
        let Some(answer) = record.answer_to_show(claim, trusted) else { return Ok(None) };
        if let Value::Automaton { digest, .. } = answer.value
            && !self.has_blob(digest)?
        {
            return Ok(None);
        }
        Ok(Some(Hit { answer, seconds: claim.seconds(), voucher: claim.voucher(trusted) }))
    }

    /// Records an answer that was computed here.
    ///
    /// First give [`Self::put_artifact`] its automaton, without which it is not recorded, and those inputs that
    /// no task made, without which nobody can audit it.
    pub fn put(&self, task: &Task, answer: &Answer, seconds: f64) {
        self.put_with(task, answer, seconds, &Provenance::default());
    }

    /// As [`Self::put`], for an answer that a worker of this store's coordinator computed, or that has a certificate.
    pub fn put_with(&self, task: &Task, answer: &Answer, seconds: f64, provenance: &Provenance) {
        let mut claim = Claim { details: provenance.details(), ..Claim::own(answer, seconds) };
        self.attempt(|| {
            if !claim.is_proved() {
                claim.details.step_workers = self.workers_behind_steps(task, &provenance.steps)?;
            }
            self.put_claim(task, claim)
        });
    }

    pub(crate) fn put_claim(&self, task: &Task, claim: Claim) -> Result<()> {
        let fresh = Record::new(task.to_bytes());
        let key = fresh.key();
        if !claim.blob().map_or(Ok(true), |digest| self.has_blob(digest))? {
            return Ok(());
        }
        let record = self.0.lock.hold(|locked| {
            let mut record = self.read_record(&locked, key)?.unwrap_or(fresh);
            self.replace_own_claim(&mut record, claim.clone());
            record.used = today();
            locked.roots.add(key.0);
            self.write_record(&locked, &record)?;
            if claim.seconds() >= LEAST_NOTED_SECONDS {
                let name = cost_name(&task.operation);
                locked.tables.insert(StoreTable::Costs, name, &cost_entry(name, claim.microseconds))?;
            }
            Ok(record)
        })?;
        if record.claims.iter().any(|claim| claim.refuted) {
            let right = record.claims.iter().find(|claim| claim.is_proved()).unwrap_or(&claim);
            self.notice_refuted(&record, right, &self.trusted()?);
        }
        Ok(())
    }

    /// A new claim of this store takes the place of its last, and refutes all that differ, unless one is proved.
    fn replace_own_claim(&self, record: &mut Record, claim: Claim) {
        let old = record.claims.extract_if(.., |old| old.signature.is_none()).next();
        if let Some(old) = old.as_ref().filter(|old| old.stands() && !old.agrees_with(&claim)) {
            self.notice(format!(
                "conflict: task {:.12} now gives {}, which differs from what it gave before, {}; \
                 this is a fault in Filbert or in a machine",
                record.key(),
                claim.describe(&[]),
                old.describe(&[])
            ));
        }
        let kept = match old {
            Some(old) if !claim.is_proved() => better_founded(old, claim),
            _ => claim,
        };
        record.claims.iter_mut().for_each(|other| other.refuted = !other.agrees_with(&kept));
        record.claims.push(kept);
        self.defer_to_proofs(record);
    }

    pub(crate) fn defer_to_proofs(&self, record: &mut Record) {
        if let Some(contrast) = record.defer_to_proofs() {
            self.notice(format!("conflict: {contrast}; this is a fault in Filbert or in a machine"));
        }
    }

    /// The seconds that this operation last took, on whatever inputs. Only costly ones are noted.
    pub fn cost(&self, operation: &Operation) -> Option<f64> {
        let name = cost_name(operation);
        let bytes =
            self.attempt(|| self.0.lock.hold(|locked| self.read_entry(&locked, StoreTable::Costs, name)))??;
        Some(u64::from_le_bytes(*bytes.last_chunk()?) as f64 / 1e6)
    }

    /// Whether the automaton is now in the store. Putting one again costs next to nothing.
    pub fn put_artifact(&self, artifact: &Artifact) -> bool {
        self.put_artifact_on(artifact, &Cores::new(1))
    }

    /// As [`Self::put_artifact`], on one of `cores` and whichever others are idle.
    pub fn put_artifact_on(&self, artifact: &Artifact, cores: &Cores) -> bool {
        self.attempt(|| self.try_put_artifact(artifact, cores)).is_some()
            || self.hold_refused(artifact.digest(), || artifact.to_bytes())
    }

    pub(crate) fn try_put_artifact(&self, artifact: &Artifact, cores: &Cores) -> Result<()> {
        if !self.has_blob(artifact.digest())? {
            self.write_artifact(artifact, cores)?;
            self.memory().whole.insert(artifact.digest());
        }
        Ok(())
    }

    /// Whether the automaton is here and matches its digest.
    pub fn contains(&self, digest: Digest) -> bool {
        self.attempt(|| self.has_blob(digest)).unwrap_or(false) || self.unsaved().get(digest).is_some()
    }

    /// `None` if it is missing or damaged. A [`Self::lookup`] of a task that gave it then misses.
    pub fn artifact(&self, digest: Digest) -> Option<Artifact> {
        Artifact::from_known_bytes(&self.artifact_bytes(digest)?, digest).ok()
    }

    /// The bytes of [`Self::artifact`], checked against the digest but not decoded.
    pub fn artifact_bytes(&self, digest: Digest) -> Option<Vec<u8>> {
        let stored = self.attempt(|| self.copy_blob(digest, Vec::new())).flatten();
        stored.or_else(|| Some(self.unsaved().get(digest)?.to_vec()))
    }

    /// As [`Self::artifact_bytes`], but `None` too if they are over 16 KiB, which take long to read.
    pub fn small_artifact_bytes(&self, digest: Digest) -> Option<Vec<u8>> {
        self.attempt(|| self.read_small_blob(digest))?.filter(|bytes| Digest::of(bytes) == digest)
    }

    /// Makes all that was put so far survive a kill. It happens unasked within a tenth of a second.
    pub fn flush(&self) {
        self.attempt(|| self.0.lock.flush());
    }

    /// Collection keeps all that an open store has looked up or put. A server calls this when no run is active.
    pub fn forget_roots(&self) {
        let mut memory = self.memory();
        memory.whole.clear();
        memory.noticed.clear();
        drop(memory);
        self.0.lock.forget_roots();
    }

    /// What the user should be warned of since the last call: damage, conflicts, a full disk. Each comes once.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut self.memory().notices)
    }

    pub(crate) fn has_blob(&self, digest: Digest) -> Result<bool> {
        let known = self.memory().whole.contains(&digest);
        Ok(known || self.copy_blob(digest, io::sink())?.is_some())
    }

    /// Has the next question about any blob go to the disk, which makes it a root again.
    pub(crate) fn doubt_blobs(&self) {
        self.memory().whole.clear();
    }

    /// Has the next question about this blob go to the disk.
    pub(crate) fn doubt_blob(&self, digest: Digest) {
        self.memory().whole.remove(&digest);
    }

    pub(crate) fn copy_blob<W: Write>(&self, digest: Digest, mut out: W) -> Result<Option<W>> {
        if let Some(truth) = Artifact::truth_of_digest(digest) {
            return Ok(out.write_all(&truth.to_bytes()).ok().map(|()| out));
        }
        self.doubt_blob(digest);
        match self.read_blob(digest, out)? {
            Found::Whole(out) => {
                self.memory().whole.insert(digest);
                return Ok(Some(out));
            }
            Found::Damaged => {
                self.notice(format!("the stored automaton {digest:.12} is damaged, and is not used"))
            }
            Found::Missing => {}
        }
        Ok(None)
    }

    /// Damage is a miss, so that a new result can take the entry's place.
    pub(crate) fn read_entry(
        &self,
        locked: &LockedTables<'_>,
        table: StoreTable,
        digest: Digest,
    ) -> Result<Option<Vec<u8>>> {
        match locked.tables.get(table, digest) {
            Err(damage @ StoreError::Damaged { .. }) => {
                self.notice(damage.to_string());
                Ok(None)
            }
            entry => entry,
        }
    }

    pub(crate) fn read_record(&self, locked: &LockedTables<'_>, key: Key) -> Result<Option<Record>> {
        let Some(bytes) = self.read_entry(locked, StoreTable::Records, key.0)? else { return Ok(None) };
        let record = Record::unseal(key, &bytes, &self.0.identity);
        let record =
            record.map_err(|cause| self.notice(format!("the record {key:.12} {cause}, and is not used")));
        Ok(record.ok().filter(|record| !record.claims.is_empty()))
    }

    pub(crate) fn write_record(&self, locked: &LockedTables<'_>, record: &Record) -> Result<()> {
        locked.tables.insert(StoreTable::Records, record.key().0, &record.seal(&self.0.identity))
    }

    /// A trusted key that signed a wrong answer is named on every run, until it is distrusted.
    fn notice_refuted(&self, record: &Record, right: &Claim, trusted: &[Signer]) {
        for wrong in record.claims.iter().filter(|claim| claim.refuted && claim.is_trusted(trusted)) {
            let reason =
                if right.is_proved() { "whose certificate has passed" } else { "which computed it again" };
            let contrast = record.contrast(wrong, right, trusted);
            self.notice(format!(
                "conflict: {contrast}, {reason}; see `filbert store audit` and `filbert store distrust`"
            ));
        }
    }

    pub(crate) fn attempt<T>(&self, work: impl FnOnce() -> Result<T>) -> Option<T> {
        let report = |error: StoreError| {
            // A failed write may have taken earlier ones with it.
            self.memory().whole.clear();
            self.unsaved().note_failure();
            self.notice(format!("the store cannot be used, so some results are not reused or kept: {error}"));
        };
        work().map_err(report).ok()
    }

    pub(crate) fn notice(&self, text: String) {
        let mut memory = self.memory();
        if memory.noticed.insert(text.clone()) {
            memory.notices.push(text);
        }
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Store").field(&self.path()).finish()
    }
}

/// Which of this store's claims stays, where the `new` one is not proved. A proof outweighs any word, and what was
/// computed here outweighs a worker's.
fn better_founded(old: Claim, new: Claim) -> Claim {
    let agree = old.agrees_with(&new);
    if old.is_proved() && agree && new.is_first_hand() {
        return Claim {
            details: Details { certificate: old.details.certificate, ..Details::default() },
            ..new
        };
    }
    let is_outweighed = !agree && old.stands() && old.is_first_hand() && !new.is_first_hand();
    if old.is_proved() || is_outweighed { old } else { new }
}

pub(crate) fn cost_name(operation: &Operation) -> Digest {
    Digest::of(&postcard::to_stdvec(operation).expect("every operation has an encoding"))
}

pub(crate) fn cost_entry(name: Digest, microseconds: u64) -> Vec<u8> {
    [&name.as_bytes()[..], &microseconds.to_le_bytes()].concat()
}
