//! The files of a zip archive. Each is inflated when it is opened, and never beyond the size that it claims.

use std::ffi::OsString;
use std::io::{self, Cursor, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use zip::ZipArchive;

use super::tree::Tree;
use super::{FileKind, Files, OpenFile};

/// A zip archive that is held in memory.
#[derive(Clone, Debug)]
pub struct Zip {
    archive: ZipArchive<Cursor<Arc<[u8]>>>,
    /// The position of each file in the archive.
    entries: Tree<usize>,
    entry_bytes: u64,
}

impl Zip {
    /// Reads the archive's directory. A file of more than `entry_bytes` cannot be opened.
    ///
    /// It refuses an archive that other programs might unpack to other files than those seen here: one with a link,
    /// with a path that leads out of it, or with two files at one path. The error is the cause.
    pub fn new(bytes: impl Into<Arc<[u8]>>, entry_bytes: u64) -> Result<Self, String> {
        let unreadable = |error| format!("it is not a zip that can be read: {error}");
        let bytes: Arc<[u8]> = bytes.into();
        let mut archive = ZipArchive::new(Cursor::new(bytes.clone())).map_err(unreadable)?;
        if directory_length(&bytes, archive.central_directory_start()) != archive.len() {
            return Err("two files in the zip have one name, or its directory is damaged".into());
        }
        let mut entries = Tree::default();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(unreadable)?;
            // Some programs on Windows write backslashes.
            let name = entry.name().replace('\\', "/");
            let is_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            if !Path::new(&name).components().all(is_inside) {
                return Err(format!("the path {name:?} leads out of the zip"));
            } else if entry.is_symlink() {
                return Err(format!("{name:?} in the zip is a link"));
            } else if !name.ends_with('/') && entries.insert(Path::new(&name), index).is_some() {
                return Err(format!("two files in the zip have the path {name:?}"));
            }
        }
        Ok(Self { archive, entries, entry_bytes })
    }

    /// The files in `folder`, by their paths from there.
    pub fn within(self, folder: &Path) -> Self {
        let mut entries = Tree::default();
        for path in self.entries.below(folder) {
            self.entries
                .file(&folder.join(path))
                .into_iter()
                .for_each(|&index| _ = entries.insert(path, index));
        }
        Self { entries, ..self }
    }

    /// The path of each file, in order.
    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.entries.below(Path::new("")).map(Path::to_owned)
    }

    /// All the bytes of one file.
    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut archive = self.archive.clone();
        let entry = archive.by_index(*self.entries.file(path)?)?;
        let size = entry.size();
        if size > self.entry_bytes {
            let limit = self.entry_bytes >> 20;
            return Err(io::Error::other(format!("it unpacks to more than the limit of {limit} MiB")));
        }
        let mut bytes = Vec::new();
        entry.take(size.saturating_add(1)).read_to_end(&mut bytes)?;
        if bytes.len() as u64 != size {
            return Err(io::Error::other("it does not unpack to the size that the zip gives"));
        }
        Ok(bytes)
    }
}

/// The number of records in the central directory at `start`. Of two with one name, `ZipArchive` shows only the last.
fn directory_length(bytes: &[u8], start: u64) -> usize {
    const HEADER: usize = 46;
    let mut rest = usize::try_from(start).ok().and_then(|start| bytes.get(start..));
    let records = std::iter::from_fn(|| {
        let header = rest?.get(..HEADER).filter(|header| header.starts_with(b"PK\x01\x02"))?;
        // The lengths of the name, the extra field and the comment.
        let lengths = [28, 30, 32].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
        rest = rest?.get(HEADER + lengths.iter().sum::<usize>()..);
        Some(())
    });
    records.count()
}

impl Files for Zip {
    fn kind(&self, path: &Path) -> io::Result<Option<FileKind>> {
        Ok(self.entries.kind(path))
    }

    fn open(&self, path: &Path) -> io::Result<OpenFile<'_>> {
        self.read(path).map(|bytes| OpenFile::new(bytes.len() as u64, Cursor::new(bytes)))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.entries.list(folder)
    }
}
