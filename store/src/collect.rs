//! Collection: copies what is worth its room into a new sorted table and deletes the rest, which is how disk is freed.
//!
//! A record is worth the time that it saves for each byte that it takes, divided by the days since its last use.
//! It holds the lock on the tables once, for a time linear in the number of records.
//! Large blobs are not copied.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;

use filbert_automata::{Artifact, Digest};
use filbert_prover::Key;
use tempfile::NamedTempFile;

use crate::error::{At, Result};
use crate::record::{Claim, Record, Ruling, today};
use crate::roots::Roots;
use crate::store::{LEAST_NOTED_SECONDS, cost_entry, cost_name};
use crate::tables::{SortedTableWriter, StoreTable, Tables, walk};
use crate::{Store, blobs, roots};

/// What a sorted table adds to each entry before compression.
const ENTRY_BYTES: u64 = 5;
/// A certificate proves an answer but not its cost, so a stranger's counts as no more than this.
const MOST_UNTRUSTED_SECONDS: f64 = 1.0;

/// What [`Store::collect`] did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collected {
    /// Records that stay.
    pub records_kept: u64,
    /// Records that went, damaged or not.
    pub records_dropped: u64,
    /// Automata that stay.
    pub blobs_kept: u64,
    /// Automata that went.
    pub blobs_dropped: u64,
    /// On disk.
    pub bytes_before: u64,
    /// More than was asked for only if what is pinned or in use takes more.
    pub bytes_after: u64,
}

struct Candidate {
    key: Digest,
    bytes: u64,
    results: Vec<Digest>,
    /// Its certificates, and then the inputs too, without which nobody else could check them.
    evidence: Vec<Digest>,
    inputs: Vec<Digest>,
    /// Infinite if it must stay.
    worth: f64,
}

#[derive(Clone, Copy)]
enum Size {
    /// Before the sorted table compresses it.
    Entry(u64),
    File(u64),
}

/// All that the tables and the large blobs hold, less what is damaged.
struct Inventory {
    /// The worthiest first.
    records: Vec<Candidate>,
    blobs: HashMap<Digest, Size>,
    /// The blobs that are not automata.
    certificates: HashSet<Digest>,
    held: HashSet<Digest>,
    damaged_records: u64,
}

#[derive(Default)]
struct Choice {
    kept: HashSet<Digest>,
    entry_bytes: u64,
    file_bytes: u64,
    records: u64,
    /// Whether anything is kept that need not be.
    has_spare: bool,
}

impl Store {
    /// Compacts the store, drops blobs that no record needs, and then records until at most `max_bytes` of disk
    /// are used. What is pinned stays, and so does what any open store has looked up or put.
    pub fn collect(&self, max_bytes: Option<u64>) -> Result<Collected> {
        self.rebuild(max_bytes, None)
    }

    /// Starts the time whose look-ups and puts [`Self::collect_keeping`] spares.
    pub fn mark_roots(&self) {
        self.attempt(|| self.change_roots(Roots::mark));
    }

    /// As [`Self::collect`], for a server that is never idle. Of what this handle has looked up or put, only `needed`
    /// stays, and what was used since [`Self::mark_roots`]. `needed` holds keys and digests, as a list of pins does.
    pub fn collect_keeping(&self, max_bytes: u64, needed: &[Digest]) -> Result<Collected> {
        self.change_roots(|roots| roots.keep_recent_and(needed))?;
        self.rebuild(Some(max_bytes), None).inspect(|_| self.doubt_blobs())
    }

    /// The disk that collection can free. It is quick, and waits for no other process.
    pub fn disk_bytes(&self) -> Result<u64> {
        self.0.folder.disk_bytes()
    }

    fn change_roots(&self, change: impl FnOnce(&mut Roots)) -> Result<()> {
        self.0.lock.change_roots(change)?;
        self.doubt_blobs();
        Ok(())
    }

    /// With `condemned`, this is a repair: those blobs and records go, with any part that does not open.
    pub(crate) fn rebuild(
        &self,
        max_bytes: Option<u64>,
        condemned: Option<&HashSet<Digest>>,
    ) -> Result<Collected> {
        let folder = &self.0.folder;
        let bytes_before = folder.disk_bytes()?;
        let build = |tables: &Tables| {
            let inventory = self.take_inventory(tables, condemned)?;
            // How well a table compresses is known only once it is written, so the first one may be too large.
            let mut choice = inventory.choose(f64::INFINITY, 1.0);
            let mut margin = 1.01;
            loop {
                let (table, bytes) = self.write_sorted_table(tables, &choice.kept)?;
                match max_bytes {
                    Some(most) if bytes + choice.file_bytes > most && choice.has_spare => {
                        let ratio = bytes as f64 / choice.entry_bytes.max(1) as f64;
                        choice = inventory.choose(most as f64 / margin, ratio);
                        margin *= margin;
                    }
                    _ => return Ok((table, (inventory, choice))),
                }
            }
        };
        let clean = |(_, choice): &(Inventory, Choice)| {
            let dropped =
                blobs::list_large(folder)?.into_iter().filter(|blob| !choice.kept.contains(&blob.0));
            dropped
                .map(|blob| folder.large_blob(blob.0))
                .try_for_each(|path| fs::remove_file(&path).at(&path))
        };
        let (inventory, choice) = self.0.lock.rebuild(condemned.is_some(), build, clean)?;
        let automata = inventory.blobs.keys().filter(|digest| !inventory.certificates.contains(digest));
        let blobs_kept = automata.clone().filter(|digest| choice.kept.contains(digest)).count() as u64;
        Ok(Collected {
            records_kept: choice.records,
            records_dropped: inventory.records.len() as u64 + inventory.damaged_records - choice.records,
            blobs_kept,
            blobs_dropped: automata.count() as u64 - blobs_kept,
            bytes_before,
            bytes_after: folder.disk_bytes()?,
        })
    }

    fn take_inventory(&self, tables: &Tables, condemned: Option<&HashSet<Digest>>) -> Result<Inventory> {
        let trusted = self.trusted()?;
        let mut held = roots::gather(&self.0.folder)?;
        held.extend(self.pins()?);
        held.extend(&tables.unpublished_roots);
        let is_sound = |digest: &Digest| condemned.is_none_or(|condemned| !condemned.contains(digest));

        let large = blobs::list_large(&self.0.folder)?;
        let mut blobs: HashMap<_, _> =
            large.into_iter().map(|(digest, bytes)| (digest, Size::File(bytes))).collect();
        let is_certificate = |start: &[u8]| crate::certificates::in_blob(start).is_some();
        let mut certificates: HashSet<_> = blobs.keys().copied().collect();
        certificates.retain(|&digest| is_certificate(&blobs::start_of_large(&self.0.folder, digest)));
        let mut damage = walk(
            |from| tables.page(StoreTable::Blobs, from),
            |digest, bytes| {
                if Digest::of(&bytes) == digest {
                    blobs.insert(digest, Size::Entry(ENTRY_BYTES + bytes.len() as u64));
                    certificates.extend(is_certificate(&bytes).then_some(digest));
                }
                Ok(())
            },
        )?;
        blobs.retain(|digest, _| is_sound(digest));

        let (mut records, mut damaged_records) = (Vec::new(), 0);
        let appraise = |key, bytes: Vec<u8>| {
            let record = Record::unseal(Key(key), &bytes, &self.0.identity).ok().filter(|_| is_sound(&key));
            let Some(record) =
                record.and_then(|record| without_blobless_claims(record, |blob| blobs.contains_key(blob)))
            else {
                damaged_records += 1;
                return Ok(());
            };
            let results: Vec<_> = record.claims.iter().filter_map(Claim::blob).collect();
            let certificates: Vec<_> = record.claims.iter().filter_map(Claim::live_certificate).collect();
            let bytes = ENTRY_BYTES + bytes.len() as u64;
            let worth = match record.ruling(&trusted) {
                _ if held.contains(&key) || results.iter().any(|digest| held.contains(digest)) => {
                    f64::INFINITY
                }
                Ruling::Use(claim) if record.task().is_some() => {
                    let result_bytes = results
                        .iter()
                        .chain(&certificates)
                        .filter_map(|digest| blobs.get(digest))
                        .map(|size| size.scaled(1.0));
                    let days = f64::from(today().saturating_sub(record.used)) + 1.0;
                    let most =
                        if claim.is_trusted(&trusted) { f64::INFINITY } else { MOST_UNTRUSTED_SECONDS };
                    (claim.seconds().min(most) + 1e-6) / (bytes as f64 + result_bytes.sum::<f64>()) / days
                }
                // What a stranger says an answer cost is no reason to keep it.
                _ => 0.0,
            };
            let inputs = record.inputs();
            let evidence =
                if certificates.is_empty() { certificates } else { [certificates, inputs.clone()].concat() };
            records.push(Candidate { key, bytes, results, evidence, inputs, worth });
            Ok(())
        };
        damage.extend(walk(|from| tables.page(StoreTable::Records, from), appraise)?);
        if let (Some(cause), None) = (damage.pop_first(), condemned) {
            return Err(crate::StoreError::Refused(format!("nothing was collected: {cause}")));
        }
        records.sort_by(|a: &Candidate, b| b.worth.total_cmp(&a.worth));
        Ok(Inventory { records, blobs, certificates, held, damaged_records })
    }

    fn write_sorted_table(&self, tables: &Tables, kept: &HashSet<Digest>) -> Result<(NamedTempFile, u64)> {
        let mut table = SortedTableWriter::new(&tables.drafts)?;
        let copy_blob = |digest, bytes: Vec<u8>| {
            let stays = kept.contains(&digest) && Digest::of(&bytes) == digest;
            if stays { table.push(StoreTable::Blobs, &bytes) } else { Ok(()) }
        };
        walk(|from| tables.page(StoreTable::Blobs, from), copy_blob)?;

        let mut costs = BTreeMap::new();
        let copy_record = |key, bytes: Vec<u8>| {
            let record = kept.contains(&key).then(|| Record::unseal(Key(key), &bytes, &self.0.identity).ok());
            let Some(record) = record
                .flatten()
                .and_then(|record| without_blobless_claims(record, |blob| kept.contains(blob)))
            else {
                return Ok(());
            };
            let costly = |claim: &&Claim| claim.signature.is_none() && claim.seconds() >= LEAST_NOTED_SECONDS;
            if let Some(claim) = record.claims.iter().find(costly) {
                costs.extend(record.task().map(|task| (cost_name(&task.operation), claim.microseconds)));
            }
            table.push(StoreTable::Records, &record.seal(&self.0.identity))
        };
        walk(|from| tables.page(StoreTable::Records, from), copy_record)?;
        costs
            .into_iter()
            .try_for_each(|(name, cost)| table.push(StoreTable::Costs, &cost_entry(name, cost)))?;
        table.finish()
    }
}

/// The record less the claims whose automaton is gone, or `None` if no claim is left. A claim in a dispute takes
/// the whole record with it, since the other side must not win by default. A claim whose certificate is gone stays,
/// on its signer's word.
fn without_blobless_claims(mut record: Record, has_blob: impl Fn(&Digest) -> bool) -> Option<Record> {
    let (disputed, before) = (record.disagreement(&[]).is_some(), record.claims.len());
    record.claims.retain(|claim| {
        claim.blob().is_none_or(|blob| has_blob(&blob) || Artifact::truth_of_digest(blob).is_some())
    });
    for claim in &mut record.claims {
        if claim.live_certificate().is_some_and(|blob| !has_blob(&blob)) {
            (claim.details.certificate, claim.details.signature) = (None, None);
        }
    }
    let fewest = if disputed { before } else { 1 };
    Some(record).filter(|record| record.claims.len() >= fewest)
}

impl Size {
    fn scaled(self, ratio: f64) -> f64 {
        match self {
            Self::Entry(bytes) => bytes as f64 * ratio,
            Self::File(bytes) => bytes as f64,
        }
    }
}

impl Inventory {
    /// What fits in `room`, if the sorted table takes `ratio` bytes for each that goes into it.
    fn choose(&self, room: f64, ratio: f64) -> Choice {
        let mut choice = Choice::default();
        // Takes a record, if one is given, with these blobs: all or nothing.
        let take = |choice: &mut Choice, record: Option<&Candidate>, blobs: &[Digest], must: bool| {
            let new: HashMap<_, _> = blobs
                .iter()
                .filter(|blob| !choice.kept.contains(blob))
                .filter_map(|blob| self.blobs.get_key_value(blob))
                .collect();
            let (mut entries, mut files) =
                (choice.entry_bytes + record.map_or(0, |record| record.bytes), choice.file_bytes);
            new.values().for_each(|size| match size {
                Size::Entry(bytes) => entries += bytes,
                Size::File(bytes) => files += bytes,
            });
            if must || entries as f64 * ratio + files as f64 <= room {
                choice.has_spare |= !must && (record.is_some() || !new.is_empty());
                choice.kept.extend(new.into_keys().chain(record.map(|record| &record.key)));
                choice.records += u64::from(record.is_some());
                (choice.entry_bytes, choice.file_bytes) = (entries, files);
            }
        };
        self.held.iter().for_each(|&digest| take(&mut choice, None, &[digest], true));
        let (held, others) =
            self.records.split_at(self.records.partition_point(|record| record.worth.is_infinite()));
        for record in held {
            take(
                &mut choice,
                Some(record),
                &[&record.results[..], &record.evidence, &record.inputs].concat(),
                true,
            );
        }
        others.iter().for_each(|record| {
            take(&mut choice, Some(record), &[&record.results[..], &record.evidence].concat(), false)
        });
        // Other inputs serve only an audit, so they get the room that is left.
        for record in others {
            if choice.kept.contains(&record.key) {
                take(&mut choice, None, &record.inputs, false);
            }
        }
        choice
    }
}
