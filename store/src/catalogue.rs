//! What a store holds: its records one by one, their totals, and the digests that start with some digits.

use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::Digest;
use filbert_prover::{Answer, Key, Task};

use crate::error::Result;
use crate::record::{CertificateState, Claim, Record, Ruling, today};
use crate::tables::{StoreTable, walk};
use crate::{Signer, Store, blobs, certificates};

/// One voucher's answer to one task.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// That of the task.
    pub key: Key,
    /// `None` for another semantics version.
    pub task: Option<Task>,
    /// `None` if this release cannot read it.
    pub answer: Option<Answer>,
    /// What it took to compute, by its voucher's account.
    pub seconds: f64,
    /// `None` if this store computed the answer.
    pub voucher: Option<Signer>,
    /// The worker that computed it, for this store or for the voucher.
    pub worker: Option<String>,
    /// What is known of its certificate, if it has one.
    pub certificate: Option<CertificateState>,
    /// Why a run would not use the answer, if it would not.
    pub unused: Option<&'static str>,
    /// Since a run last looked the task up or answered it.
    pub days_since_use: u32,
}

/// The totals of a store.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Tasks with at least one answer.
    pub records: u64,
    /// With those that this store's workers computed.
    pub computed_here: u64,
    /// The answers that name each worker.
    pub by_worker: BTreeMap<String, u64>,
    /// Tasks with an answer whose certificate has passed here.
    pub certified: u64,
    /// The answers of each other signer, trusted or not.
    pub signed_by: BTreeMap<Signer, u64>,
    /// Tasks with two answers that differ.
    pub conflicts: u64,
    /// What it took to compute the answers that a run would use.
    pub seconds: f64,
    /// Automata.
    pub blobs: u64,
    /// Different certificates. Many answers may share one.
    pub certificates: u64,
    /// Of the whole folder.
    pub disk_bytes: u64,
}

impl Store {
    /// Calls `visit` on every answer, in order of key.
    pub fn list(&self, mut visit: impl FnMut(Entry)) -> Result<()> {
        let trusted = self.trusted()?;
        self.for_each_record(|record| {
            let task = record.task();
            let disputed = matches!(record.ruling(&trusted), Ruling::Conflict(..));
            for claim in &record.claims {
                let faults = [
                    (task.is_none(), "outdated"),
                    (claim.certificate_is(CertificateState::Failed), "certificate failed"),
                    (claim.refuted, "refuted"),
                    (!claim.is_credible(&trusted), "untrusted"),
                    (disputed, "conflict"),
                ];
                visit(Entry {
                    key: record.key(),
                    task: task.clone(),
                    answer: claim.answer(),
                    seconds: claim.seconds(),
                    voucher: claim.signer().map(|key| Signer::among(&trusted, key)),
                    worker: claim.details.worker.clone(),
                    certificate: claim.details.certificate.map(|(_, state)| state),
                    unused: faults.into_iter().find_map(|(holds, fault)| holds.then_some(fault)),
                    days_since_use: today().saturating_sub(record.used),
                });
            }
            Ok(())
        })
    }

    /// Counts all that the store holds, in one pass over it.
    pub fn stats(&self) -> Result<Stats> {
        let trusted = self.trusted()?;
        let mut stats = Stats::default();
        self.for_each_record(|record| {
            stats.records += 1;
            stats.conflicts += u64::from(record.disagreement(&trusted).is_some());
            if let Ruling::Use(claim) = record.ruling(&trusted) {
                stats.seconds += claim.seconds();
            }
            stats.certified += u64::from(record.claims.iter().any(Claim::is_proved));
            for claim in &record.claims {
                if let Some(worker) = &claim.details.worker {
                    *stats.by_worker.entry(worker.clone()).or_default() += 1;
                }
                match claim.signer() {
                    Some(key) => *stats.signed_by.entry(Signer::among(&trusted, key)).or_default() += 1,
                    None => stats.computed_here += 1,
                }
            }
            Ok(())
        })?;
        let mut count = |start: &[u8]| match certificates::in_blob(start) {
            Some(_) => stats.certificates += 1,
            None => stats.blobs += 1,
        };
        for (digest, _) in blobs::list_large(&self.0.folder)? {
            count(&blobs::start_of_large(&self.0.folder, digest));
        }
        let damage = self.walk(StoreTable::Blobs, |_, bytes| {
            count(&bytes);
            Ok(())
        })?;
        damage.into_iter().for_each(|damage| self.notice(damage));
        stats.disk_bytes = self.0.folder.disk_bytes()?;
        Ok(stats)
    }

    /// Digests of automata and keys of records that start with these hexadecimal digits: all, or a few thousand.
    pub fn complete(&self, prefix: &str) -> Result<BTreeSet<Digest>> {
        let prefix = prefix.to_ascii_lowercase();
        let Ok(from) = format!("{prefix:0<64}").parse() else { return Ok(BTreeSet::new()) };
        let mut found: BTreeSet<_> =
            blobs::list_large(&self.0.folder)?.into_iter().map(|blob| blob.0).collect();
        for table in [StoreTable::Blobs, StoreTable::Records] {
            let page = self.0.lock.hold(|locked| locked.tables.page(table, from))?;
            found.extend(page.entries.into_iter().map(|entry| entry.0));
        }
        found.retain(|digest| digest.to_string().starts_with(&prefix));
        Ok(found)
    }

    /// The task of a record. `None` too if it is of another semantics version.
    pub fn task(&self, key: Key) -> Result<Option<Task>> {
        Ok(self.record(key)?.and_then(|record| record.task()))
    }

    pub(crate) fn record(&self, key: Key) -> Result<Option<Record>> {
        self.0.lock.hold(|locked| self.read_record(&locked, key))
    }

    /// Visits a table a page at a time, outside any turn, and returns the damage that it met.
    pub(crate) fn walk(
        &self,
        table: StoreTable,
        visit: impl FnMut(Digest, Vec<u8>) -> Result<()>,
    ) -> Result<BTreeSet<String>> {
        walk(|from| self.0.lock.hold(|locked| locked.tables.page(table, from)), visit)
    }

    /// What is damaged is passed over, with a notice.
    pub(crate) fn for_each_record(&self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        let mut damaged = 0;
        let damage = self.walk(StoreTable::Records, |key, bytes| {
            match Record::unseal(Key(key), &bytes, &self.0.identity) {
                Ok(record) if record.claims.is_empty() => Ok(()),
                Ok(record) => visit(record),
                Err(_) => {
                    damaged += 1;
                    Ok(())
                }
            }
        })?;
        damage.into_iter().for_each(|damage| self.notice(damage));
        if damaged > 0 {
            self.notice(format!(
                "damaged records were passed over ({damaged}); run `filbert store verify --repair`"
            ));
        }
        Ok(())
    }
}
