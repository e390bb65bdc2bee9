//! A map from names to bytes: sled for what is new, over a sealed pack for what the last collection kept.
//!
//! Both lie in the folder `tables-N` with the highest N. Collection builds the next folder and renames it into
//! place, so that a kill leaves the old tables or the new ones.

mod pack;
mod turns;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use filbert_automata::Digest;
pub(crate) use turns::{Turn, Turns};

use crate::error::{At, Result};
use crate::folder::{Folder, children};
use pack::Pack;

/// Blobs come first, so that whoever copies the tables in order copies a blob before its record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Table {
    Blobs = b'b',
    Costs = b'c',
    Records = b'r',
}

/// A table's letter and a digest.
type Name = [u8; 33];

fn name(table: Table, digest: Digest) -> Name {
    let mut name = [table as u8; 33];
    name[1..].copy_from_slice(digest.as_bytes());
    name
}

pub(crate) struct Tables {
    path: PathBuf,
    recent: sled::Db,
    pack: Option<Pack>,
}

impl Tables {
    /// The caller holds the store's lock.
    fn open(folder: &Folder) -> Result<Self> {
        let path = generation_path(folder, newest_generation(folder)?);
        Ok(Self { recent: open_sled(&path.join("sled"))?, pack: Pack::open(&path.join("pack"))?, path })
    }

    pub(crate) fn get(&self, table: Table, digest: Digest) -> Result<Option<Vec<u8>>> {
        let name = name(table, digest);
        match (self.recent.get(name).at(&self.path)?, &self.pack) {
            (Some(value), _) => Ok(Some(value.to_vec())),
            (None, Some(pack)) => pack.get(&name),
            (None, None) => Ok(None),
        }
    }

    /// After a kill, sled recovers some first part of the insertions, in their order.
    pub(crate) fn insert(&self, table: Table, digest: Digest, value: &[u8]) -> Result<()> {
        self.recent.insert(name(table, digest), value).map(drop).at(&self.path)
    }

    /// Costs nothing if nothing was written.
    fn flush(&self) -> Result<()> {
        self.recent.flush().map(drop).at(&self.path)
    }
}

fn generation_path(folder: &Folder, generation: u64) -> PathBuf {
    folder.path().join(format!("tables-{generation}"))
}

fn newest_generation(folder: &Folder) -> Result<u64> {
    let number = |(name, _): (String, _)| name.strip_prefix("tables-")?.parse().ok();
    Ok(children(folder.path())?.into_iter().filter_map(number).max().unwrap_or(0))
}

fn open_sled(path: &Path) -> Result<sled::Db> {
    // sled writes its settings in place, and never opens again if it is killed halfway through them.
    // It makes its log after them.
    if path.exists() && !path.join("db").try_exists().at(path)? {
        fs::remove_dir_all(path).at(path)?;
    }
    // Its flusher thread sleeps through our turns, so `turns` flushes in its place.
    let config = sled::Config::new().path(path).cache_capacity(16 << 20).flush_every_ms(None);
    let start = Instant::now();
    loop {
        match config.open() {
            // The last holder's I/O threads keep sled's own lock for a moment after it is dropped.
            Err(sled::Error::Io(error))
                if error.to_string().starts_with("could not acquire lock")
                    && start.elapsed() < Duration::from_secs(10) =>
            {
                std::thread::sleep(Duration::from_millis(1));
            }
            opened => return opened.at(path),
        }
    }
}
