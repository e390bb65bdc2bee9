//! Artifacts at rest. A small one is a value in the tables. A large one is a zstd file, written and read outside
//! any turn, since sled would write it again with each neighbour and keep other processes waiting meanwhile.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};

use filbert_automata::Digest;
use tempfile::NamedTempFile;

use crate::Store;
use crate::error::{At, Result};
use crate::folder::{Folder, children};
use crate::tables::Table;

const LARGEST_IN_TABLES: usize = 16 << 10;
const LEVEL: i32 = 1;

/// What stands under a digest.
pub(crate) enum Found<T> {
    Whole(T),
    Missing,
    Damaged,
}

/// Takes a blob's bytes and keeps them in memory until they prove large.
struct Spool<'a> {
    folder: &'a Folder,
    small: Vec<u8>,
    large: Option<zstd::Encoder<'static, BufWriter<NamedTempFile>>>,
}

impl Write for Spool<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.large.is_none() && self.small.len() + bytes.len() > LARGEST_IN_TABLES {
            let file = self.folder.transient_file("blob-").map_err(io::Error::other)?;
            self.large.insert(zstd::Encoder::new(BufWriter::new(file), LEVEL)?).write_all(&self.small)?;
        }
        match &mut self.large {
            Some(large) => large.write(bytes),
            None => self.small.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Store {
    /// Stores what `fill` writes, which the caller knows to be the artifact with this digest.
    pub(crate) fn write_blob(
        &self,
        digest: Digest,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<()> {
        let folder = &self.0.folder;
        let path = folder.large_blob(digest);
        let mut spool = Spool { folder, small: Vec::new(), large: None };
        fill(&mut spool).at(&path)?;
        let finish =
            |large: zstd::Encoder<BufWriter<_>>| large.finish()?.into_inner().map_err(io::Error::from);
        let large: Option<NamedTempFile> = spool.large.map(finish).transpose().at(&path)?;
        self.0.turns.take(|turn| {
            turn.roots.add(digest);
            let Some(file) = large else { return turn.tables.insert(Table::Blobs, digest, &spool.small) };
            fs::create_dir_all(folder.large_blobs())
                .and_then(|()| Ok(file.persist(&path)?))
                .map(drop)
                .at(&path)
        })
    }

    /// What the tables hold under `digest`, unchecked. It becomes a root.
    pub(crate) fn read_small_blob(&self, digest: Digest) -> Result<Option<Vec<u8>>> {
        self.0.turns.take(|turn| {
            turn.roots.add(digest);
            self.read_entry(&turn, Table::Blobs, digest)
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
