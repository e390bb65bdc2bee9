//! Files that are held in memory.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::tree::Tree;
use super::{FileKind, Files, OpenFile};

/// Files that the caller has put in. A folder exists once a file lies in it.
#[derive(Clone, Debug, Default)]
pub struct Memory(Tree<Arc<[u8]>>);

impl Memory {
    /// Adds a file, in place of any other at that path.
    pub fn insert(&mut self, path: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        self.0.insert(path.as_ref(), contents.as_ref().into());
    }
}

impl<P: AsRef<Path>, C: AsRef<[u8]>> FromIterator<(P, C)> for Memory {
    fn from_iter<I: IntoIterator<Item = (P, C)>>(files: I) -> Self {
        let mut memory = Self::default();
        files.into_iter().for_each(|(path, contents)| memory.insert(path, contents));
        memory
    }
}

impl Files for Memory {
    fn kind(&self, path: &Path) -> io::Result<Option<FileKind>> {
        Ok(self.0.kind(path))
    }

    fn open(&self, path: &Path) -> io::Result<OpenFile<'_>> {
        self.0.file(path).map(|bytes| OpenFile::new(bytes.len() as u64, &bytes[..]))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.0.list(folder)
    }
}
