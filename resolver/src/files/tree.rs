//! A flat list of files, seen as a tree of folders.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::{FileKind, normalize};

/// Paths are ordered by components, so all that lies in a folder follows the folder's own path.
#[derive(Clone, Debug)]
pub(super) struct Tree<T>(BTreeMap<PathBuf, T>);

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Tree<T> {
    /// Gives back the file that was at that path.
    pub(super) fn insert(&mut self, path: &Path, file: T) -> Option<T> {
        self.0.insert(normalize(path), file)
    }

    pub(super) fn kind(&self, path: &Path) -> Option<FileKind> {
        let path = normalize(path);
        if self.0.contains_key(&path) {
            return Some(FileKind::File);
        }
        (path.as_os_str().is_empty() || self.below(&path).next().is_some()).then_some(FileKind::Folder)
    }

    pub(super) fn file(&self, path: &Path) -> io::Result<&T> {
        self.0.get(&normalize(path)).ok_or_else(|| match self.kind(path) {
            Some(_) => io::Error::new(ErrorKind::IsADirectory, "it is a folder"),
            None => io::Error::new(ErrorKind::NotFound, "there is no such file"),
        })
    }

    pub(super) fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        if self.kind(folder) != Some(FileKind::Folder) {
            return Err(io::Error::new(ErrorKind::NotFound, "there is no such folder"));
        }
        let folder = normalize(folder);
        let mut names: Vec<_> = self.below(&folder).filter_map(|rest| rest.iter().next()).collect();
        names.dedup();
        Ok(names.into_iter().map(OsString::from).collect())
    }

    /// The files in `folder` at any depth, by their paths from there.
    pub(super) fn below<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = &'a Path> {
        self.0.range(folder.to_owned()..).map_while(move |(path, _)| path.strip_prefix(folder).ok())
    }
}
