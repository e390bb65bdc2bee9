//! The library files that the cells of a notebook have written. They exist only here.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_script::{Diagnostic, Space};

use super::FolderKind;
use crate::files::{Files, Memory};

#[derive(Default)]
pub(crate) struct Written {
    /// The latest of each file name, by a path that names its cell.
    paths: HashMap<(FolderKind, String), PathBuf>,
    holders: HashMap<PathBuf, Arc<dyn Files>>,
    /// For each script that has not been loaded, the warnings that its commands are not run.
    unloaded: Vec<(PathBuf, Vec<Diagnostic>)>,
}

impl Written {
    pub(super) fn clear(&mut self) {
        *self = Self::default();
    }

    pub(crate) fn insert(&mut self, kind: FolderKind, file: &str, path: PathBuf, text: &str) {
        self.holders.insert(path.clone(), Arc::new(Memory::from_iter([(&path, text)])));
        self.paths.insert((kind, file.to_owned()), path);
    }

    pub(crate) fn warn_unless_loaded(&mut self, path: PathBuf, warnings: Vec<Diagnostic>) {
        self.unloaded.push((path, warnings));
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.unloaded.drain(..).flat_map(|(_, warnings)| warnings).collect()
    }

    pub(crate) fn path(&self, kind: FolderKind, file: &str) -> Option<PathBuf> {
        self.paths.get(&(kind, file.to_owned())).cloned()
    }

    pub(super) fn path_to_load(&mut self, file: &str) -> Option<PathBuf> {
        let path = self.path(FolderKind::Scripts, file)?;
        self.unloaded.retain(|(other, _)| *other != path);
        Some(path)
    }

    pub(super) fn holder_of(&self, path: &Path) -> Option<Arc<dyn Files>> {
        self.holders.get(path).cloned()
    }

    pub(super) fn files(&self, space: Space) -> impl Iterator<Item = String> {
        self.paths
            .keys()
            .filter(move |(kind, _)| *kind == FolderKind::Of(space))
            .map(|(_, file)| file.clone())
    }
}
