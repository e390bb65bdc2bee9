//! Automata and certificates at rest. A small one is a value in the tables. A large one is a zstd file, written and
//! read outside the lock on the tables, since sled would write it again with each neighbour and keep other processes
//! waiting.

use std::fs::{self, File};
use std::io::{self, Read, Write};

use filbert_automata::{Artifact, Cores, Digest};

use crate::Store;
use crate::error::{At, Result};
use crate::folder::{Folder, children};
use crate::tables::StoreTable;

const LARGEST_IN_TABLES: usize = 16 << 10;
const LEVEL: i32 = 1;

/// What stands under a digest.
pub(crate) enum Found<T> {
    Whole(T),
    Missing,
    Damaged,
}

impl Store {
    /// Stores `bytes`, which the caller knows to be the blob with this digest.
    pub(crate) fn write_blob(&self, digest: Digest, bytes: &[u8]) -> Result<()> {
        if bytes.len() > LARGEST_IN_TABLES {
            return self.write_large(digest, |file| zstd::stream::copy_encode(bytes, file, LEVEL));
        }
        self.unsaved().note_unflushed(digest, bytes);
        self.0.lock.hold(|locked| {
            locked.roots.add(digest);
            locked.tables.insert(StoreTable::Blobs, digest, bytes)
        })
    }

    /// A large one is never held twice. It becomes a series of frames, so that idle `cores` can share the work.
    pub(crate) fn write_artifact(&self, artifact: &Artifact, cores: &Cores) -> Result<()> {
        // Each state and move takes a byte at least.
        if artifact.automaton().state_count() + artifact.automaton().move_count() <= LARGEST_IN_TABLES {
            return self.write_blob(artifact.digest(), &artifact.to_bytes());
        }
        let frame = |piece: &[u8]| zstd::bulk::compress(piece, LEVEL).expect("any bytes can be compressed");
        self.write_large(artifact.digest(), |file| artifact.write_packed(frame, file, cores))
    }

    fn write_large(&self, digest: Digest, fill: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        let folder = &self.0.folder;
        let (file, path) = (folder.transient_file("blob-")?, folder.large_blob(digest));
        fill(file.as_file()).at(&path)?;
        self.0.lock.hold(|locked| {
            locked.roots.add(digest);
            fs::create_dir_all(folder.large_blobs())
                .and_then(|()| Ok(file.persist(&path)?))
                .map(drop)
                .at(&path)
        })
    }

    /// What the tables hold under `digest`, unchecked. It becomes a root.
    pub(crate) fn read_small_blob(&self, digest: Digest) -> Result<Option<Vec<u8>>> {
        self.0.lock.hold(|locked| {
            locked.roots.add(digest);
            self.read_entry(&locked, StoreTable::Blobs, digest)
        })
    }

    /// Streams a blob into `out`, and says afterwards whether it matched its digest. It becomes a root.
    pub(crate) fn read_blob<W: Write>(&self, digest: Digest, mut out: W) -> Result<Found<W>> {
        let small = self.read_small_blob(digest)?;
        let path = self.0.folder.large_blob(digest);
        if let Some(bytes) = &small
            && Digest::of(bytes) == digest
        {
            out.write_all(bytes).at(&path)?;
            return Ok(Found::Whole(out));
        }
        match copy_large(&self.0.folder, digest, out)? {
            Found::Missing if small.is_some() => Ok(Found::Damaged),
            found => Ok(found),
        }
    }
}

/// Each large blob with the size of its file.
pub(crate) fn list_large(folder: &Folder) -> Result<Vec<(Digest, u64)>> {
    let describe = |(name, path): (String, std::path::PathBuf)| {
        Some((name.strip_suffix(".zst")?.parse().ok()?, path.metadata().ok()?.len()))
    };
    Ok(children(&folder.large_blobs())?.into_iter().filter_map(describe).collect())
}

/// Enough of a large blob to tell its kind, or nothing if it cannot be read.
pub(crate) fn start_of_large(folder: &Folder, digest: Digest) -> Vec<u8> {
    let mut start = Vec::new();
    let decoder = File::open(folder.large_blob(digest)).and_then(zstd::Decoder::new);
    _ = decoder.and_then(|decoder| decoder.take(16).read_to_end(&mut start));
    start
}

pub(crate) fn copy_large<W: Write>(folder: &Folder, digest: Digest, mut out: W) -> Result<Found<W>> {
    let path = folder.large_blob(digest);
    let mut decoder = match File::open(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Found::Missing),
        file => file.and_then(zstd::Decoder::new).at(&path)?,
    };
    let mut hasher = blake3::Hasher::new();
    let mut buffer = vec![0; 1 << 16];
    loop {
        match decoder.read(&mut buffer) {
            Ok(0) if hasher.finalize().as_bytes() == digest.as_bytes() => return Ok(Found::Whole(out)),
            Ok(0) | Err(_) => return Ok(Found::Damaged),
            Ok(length) => {
                hasher.update(&buffer[..length]);
                out.write_all(&buffer[..length]).at(&path)?;
            }
        }
    }
}
