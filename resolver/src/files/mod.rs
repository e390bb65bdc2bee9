//! Where scripts and libraries are read from: a disk, a zip or memory.

mod disk;
mod memory;
mod tree;
mod zip;

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

pub use self::zip::Zip;
pub use disk::Disk;
pub use memory::Memory;

/// A tree of files that can only be read. The empty path is the folder that relative paths start from.
pub trait Files: Send + Sync {
    /// What is at `path`, or `None` if nothing is. An error means that it cannot be told.
    fn kind(&self, path: &Path) -> io::Result<Option<FileKind>>;

    /// Starts to read a file. The caller bounds how much it reads.
    fn open(&self, path: &Path) -> io::Result<OpenFile<'_>>;

    /// The names of the files and folders in `folder`, sorted.
    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>>;

    /// Whether `path` leads to a pipe or a device, which may keep its reader waiting for ever.
    fn is_stream(&self, _path: &Path) -> bool {
        false
    }

    /// One path for all the ways to name a file.
    fn identity(&self, path: &Path) -> PathBuf {
        normalize(path)
    }
}

/// What a path leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// Anything but a folder: also a pipe, or a link to nothing.
    File,
    /// A folder, or a link to one.
    Folder,
}

/// A file that is about to be read.
#[non_exhaustive]
pub struct OpenFile<'a> {
    /// The size that it claims. A pipe claims 0.
    pub size: u64,
    /// Its bytes.
    pub reader: Box<dyn Read + 'a>,
}

impl<'a> OpenFile<'a> {
    /// A file that claims `size` bytes.
    pub fn new(size: u64, reader: impl Read + 'a) -> Self {
        Self { size, reader: Box::new(reader) }
    }
}

/// `path` with no `.`, and with no `..` after a name. It does not follow links.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}

/// `folder` and each folder above it, nearest first, by paths that start as its own does.
pub(crate) fn ancestors(files: &dyn Files, folder: &Path) -> Vec<PathBuf> {
    let parent = |folder: &PathBuf| {
        if folder.file_name().is_some() {
            return folder.parent().map(Path::to_owned);
        }
        let above = folder.join("..");
        let is_folder = matches!(files.kind(&above), Ok(Some(FileKind::Folder)));
        (is_folder && files.identity(&above) != files.identity(folder)).then_some(above)
    };
    std::iter::successors(Some(folder.to_owned()), parent).collect()
}

/// A path that leads from `folder` to `path`, with slashes. It keeps the names of links where it can.
pub(crate) fn relative(files: &dyn Files, folder: &Path, path: &Path) -> String {
    fn between(from: &Path, to: &Path) -> String {
        let shared = from.components().zip(to.components()).take_while(|(one, other)| one == other).count();
        let up = from.components().skip(shared).map(|_| "..".into());
        let down = to.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
        up.chain(down).collect::<Vec<_>>().join("/")
    }
    let working_folder = files.identity(Path::new(""));
    let [from, to] = [folder, path].map(|path| normalize(&working_folder.join(path)));
    let as_written = between(&from, &to);
    // After a link, `..` leads to the parent of its target.
    if matches!(files.kind(path), Ok(None))
        || files.identity(&folder.join(&as_written)) == files.identity(path)
    {
        return as_written;
    }
    between(&files.identity(folder), &files.identity(path))
}

#[cfg(test)]
mod tests;
