//! A map from names to bytes: sled for what is new, over a sorted table for what the last collection kept.
//!
//! Both lie in the folder `tables-N` with the highest N. Collection builds the next folder and renames it into
//! place, so that a kill leaves the old tables or the new ones.

mod lock;
mod rebuild;
mod sorted;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use filbert_automata::Digest;
pub(crate) use lock::{LockedTables, TablesLock};
pub(crate) use sorted::SortedTableWriter;

use crate::StoreError;
use crate::error::{At, Result};
use crate::folder::{Folder, children};
use crate::record::Record;
use sorted::SortedTable;

/// Few enough that reading a page keeps no other process waiting.
const PAGE_ENTRIES: usize = 1000;
/// Where the first page starts.
pub(crate) const FIRST: Digest = Digest::from_bytes([0; 32]);

/// In the order in which a sorted table holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum StoreTable {
    Blobs = b'b',
    Records = b'r',
    /// For the scheduler: the hash of an operation, and its microseconds in little-endian.
    Costs = b's',
}

impl StoreTable {
    const ALL: [Self; 3] = [Self::Blobs, Self::Records, Self::Costs];

    /// The name under which a value stands, if it is whole.
    fn name_of(self, value: &[u8]) -> Name {
        let digest = match self {
            Self::Blobs => Digest::of(value),
            Self::Records => Record::key_in(value).0,
            Self::Costs => value.first_chunk().map_or(FIRST, |hash| Digest::from_bytes(*hash)),
        };
        name(self, digest)
    }
}

/// A table's letter and a digest.
type Name = [u8; 33];

fn name(table: StoreTable, digest: Digest) -> Name {
    let mut name = [table as u8; 33];
    name[1..].copy_from_slice(digest.as_bytes());
    name
}

/// Entries of one table in increasing order of digest.
#[derive(Default)]
pub(crate) struct Page {
    pub(crate) entries: Vec<(Digest, Vec<u8>)>,
    /// The parts that could not be read.
    pub(crate) damage: Vec<String>,
    /// Where the next page starts.
    pub(crate) next: Option<Digest>,
}

pub(crate) struct Tables {
    path: PathBuf,
    /// Made by the first insertion, so that a run that only reads the sorted table never starts sled.
    recent: OnceCell<sled::Db>,
    sorted: Option<SortedTable>,
    /// Where a collection writes the next sorted table.
    pub(crate) drafts: Folder,
    /// Those of this process that a full disk has kept it from listing for a collection.
    pub(crate) unpublished_roots: Vec<Digest>,
}

impl Tables {
    /// The caller holds the store's lock. With `salvage`, a part that is too damaged to open is left out.
    fn open(folder: &Folder, salvage: bool) -> Result<Self> {
        let path = generation_path(folder, newest_generation(folder)?);
        let sled = path.join("sled");
        Self::open_parts(path, &sled, folder.clone(), salvage)
    }

    fn open_parts(path: PathBuf, sled: &Path, drafts: Folder, salvage: bool) -> Result<Self> {
        fn spare<T>(part: Result<Option<T>>, salvage: bool) -> Result<Option<T>> {
            match part {
                Err(StoreError::Damaged { .. }) if salvage => Ok(None),
                part => part,
            }
        }
        if !salvage && path.is_symlink() && !path.exists() {
            let cause = "a collection was stopped, and its scratch folder has gone; run `filbert store verify --repair`";
            return Err(StoreError::damaged(&path, cause));
        }
        let open = || spare(sled.exists().then(|| open_sled(sled)).transpose(), salvage);
        let mut recent = open()?;
        if recent.is_none() && salvage {
            // The log holds everything. The settings and the snapshot can be made again.
            let mut derived =
                children(sled)?.into_iter().filter(|(name, _)| name == "conf" || name.starts_with("snap."));
            derived.try_for_each(|(_, file)| fs::remove_file(file).at(sled))?;
            recent = open()?;
        }
        let sorted = spare(SortedTable::open(&path.join(sorted::FILE)), salvage)?;
        let recent = recent.map(OnceCell::from).unwrap_or_default();
        Ok(Self { recent, sorted, path, drafts, unpublished_roots: Vec::new() })
    }

    pub(crate) fn get(&self, table: StoreTable, digest: Digest) -> Result<Option<Vec<u8>>> {
        let name = name(table, digest);
        let recent = self.recent.get().map_or(Ok(None), |recent| guarded(&self.path, || recent.get(name)))?;
        match (recent, &self.sorted) {
            (Some(value), _) => Ok(Some(value.to_vec())),
            (None, Some(sorted)) => sorted.get(&name),
            (None, None) => Ok(None),
        }
    }

    /// After a kill, sled recovers some first part of the insertions, in their order.
    pub(crate) fn insert(&self, table: StoreTable, digest: Digest, value: &[u8]) -> Result<()> {
        let recent = match self.recent.get() {
            Some(recent) => recent,
            None => {
                let opened = open_sled(&self.path.join("sled"))?;
                self.recent.get_or_init(|| opened)
            }
        };
        guarded(&self.path, || recent.insert(name(table, digest), value)).map(drop)
    }

    /// The first entries whose digest is `from` or more.
    pub(crate) fn page(&self, table: StoreTable, from: Digest) -> Result<Page> {
        let range = name(table, from)..=name(table, Digest::from_bytes([u8::MAX; 32]));
        let mut page = Page::default();
        let mut found = BTreeMap::new();
        if let Some(sorted) = &self.sorted {
            found.extend(sorted.scan(&range, PAGE_ENTRIES + 1, &mut page.damage)?);
        }
        if let Some(recent) = self.recent.get() {
            let scan = || {
                recent.range(range).take(PAGE_ENTRIES + 1).try_for_each(|entry| {
                    let (name, value) = entry?;
                    found.extend(Name::try_from(&*name).ok().map(|name| (name, value.to_vec())));
                    Ok(())
                })
            };
            match guarded(&self.path, scan) {
                Err(damage @ StoreError::Damaged { .. }) => page.damage.push(damage.to_string()),
                scanned => scanned?,
            }
        }
        let mut entries =
            found.into_iter().map(|([_, digest @ ..], value)| (Digest::from_bytes(digest), value));
        page.entries = entries.by_ref().take(PAGE_ENTRIES).collect();
        page.next = entries.next().map(|(digest, _)| digest);
        Ok(page)
    }

    /// Costs nothing if nothing was written.
    fn flush(&self) -> Result<()> {
        self.recent.get().map_or(Ok(()), |recent| guarded(&self.path, || recent.flush()).map(drop))
    }
}

impl Drop for Tables {
    fn drop(&mut self) {
        // sled unwraps the result of its last `fsync`.
        let recent = self.recent.take();
        let _ = catch_unwind(AssertUnwindSafe(|| drop(recent)));
    }
}

/// Calls `visit` on each entry that `read_page` gives, and returns the damage met on the way.
pub(crate) fn walk(
    mut read_page: impl FnMut(Digest) -> Result<Page>,
    mut visit: impl FnMut(Digest, Vec<u8>) -> Result<()>,
) -> Result<BTreeSet<String>> {
    let mut damage = BTreeSet::new();
    let mut next = Some(FIRST);
    while let Some(from) = next {
        let page = read_page(from)?;
        page.entries.into_iter().try_for_each(|(digest, value)| visit(digest, value))?;
        damage.extend(page.damage);
        next = page.next;
    }
    Ok(damage)
}

/// sled meets some kinds of damage with an assertion.
fn guarded<T>(path: &Path, call: impl FnOnce() -> sled::Result<T>) -> Result<T> {
    let failed = |_| Err(sled::Error::ReportableBug("sled failed an assertion".to_owned()));
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(failed).at(path)
}

fn generation_path(folder: &Folder, generation: u64) -> PathBuf {
    folder.path().join(format!("tables-{generation}"))
}

fn newest_generation(folder: &Folder) -> Result<u64> {
    Ok(generations(folder)?.into_iter().max().unwrap_or(0))
}

fn generations(folder: &Folder) -> Result<Vec<u64>> {
    let number = |(name, _): (String, _)| name.strip_prefix("tables-")?.parse().ok();
    Ok(children(folder.path())?.into_iter().filter_map(number).collect())
}

fn open_sled(path: &Path) -> Result<sled::Db> {
    sweep(path)?;
    // `lock` flushes, and so hears of a full disk, which sled's own flusher would only log. Each opening blanks
    // and syncs the rest of a segment, so small ones open faster.
    let config =
        sled::Config::new().path(path).cache_capacity(256 << 20).segment_size(128 << 10).flush_every_ms(None);
    let start = Instant::now();
    loop {
        match guarded(path, || config.open()) {
            // The last holder's I/O threads keep sled's own lock for a moment after it is dropped.
            Err(StoreError::Io { cause, .. })
                if cause.to_string().starts_with("could not acquire lock")
                    && start.elapsed() < Duration::from_secs(10) =>
            {
                std::thread::sleep(Duration::from_millis(1));
            }
            opened => return opened,
        }
    }
}

/// Removes what a kill can leave that sled would never get past.
fn sweep(path: &Path) -> Result<()> {
    // With nothing in its log it holds nothing. But its settings, which it writes in place, may be cut short, and
    // it would trip over side files of pages that never reached the log.
    let holds_nothing = match fs::metadata(path.join("db")) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => true,
        log => log.at(path)?.len() == 0,
    };
    if holds_nothing && path.exists() {
        return fs::remove_dir_all(path).at(path);
    }
    // It takes a half-written snapshot for the newest one.
    let mut drafts = children(path)?.into_iter().filter(|(name, _)| name.ends_with(".generating"));
    drafts.try_for_each(|(_, draft)| fs::remove_file(draft).at(path))
}
