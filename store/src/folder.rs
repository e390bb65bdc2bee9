//! The files of a store, and how to replace one so that a kill leaves the old or the new.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use filbert_automata::Digest;
use tempfile::NamedTempFile;

use crate::StoreError;
use crate::error::{At, Result};

/// The version of the layout, and of the small text files in it.
const VERSION: u64 = 1;

#[derive(Clone, Debug)]
pub(crate) struct Folder(PathBuf);

impl Folder {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).at(path)?;
        let folder = Self(std::path::absolute(path).at(path)?);
        if folder.read_list("filbert-store")?.is_none() {
            folder.write_list("filbert-store", [])?;
        }
        Ok(folder)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn large_blobs(&self) -> PathBuf {
        self.0.join("large-blobs")
    }

    pub(crate) fn large_blob(&self, digest: Digest) -> PathBuf {
        self.large_blobs().join(format!("{digest}.zst"))
    }

    /// Files that matter only while the process that has locked them lives.
    pub(crate) fn transient(&self) -> PathBuf {
        self.0.join("transient")
    }

    /// A new locked file in [`Self::transient`], readable by its owner alone and removed when dropped.
    pub(crate) fn transient_file(&self, prefix: &str) -> Result<NamedTempFile> {
        let folder = self.transient();
        fs::create_dir_all(&folder).at(&folder)?;
        let file = tempfile::Builder::new().prefix(prefix).tempfile_in(&folder).at(&folder)?;
        file.as_file().lock().at(file.path())?;
        Ok(file)
    }

    pub(crate) fn lock_file(&self, name: &str) -> Result<File> {
        let path = self.0.join(name);
        File::options().create(true).append(true).read(true).open(&path).at(&path)
    }

    /// Held from reading a list to writing it back.
    pub(crate) fn lock_lists(&self) -> Result<File> {
        let file = self.lock_file("lists.lock")?;
        file.lock().map(|()| file).at(&self.0)
    }

    /// The bytes in the files of the store. Other things may share its folder.
    pub(crate) fn disk_bytes(&self) -> Result<u64> {
        fn size(path: &Path) -> u64 {
            match path.symlink_metadata() {
                Ok(file) if file.is_dir() => {
                    children(path).iter().flatten().map(|(_, path)| size(path)).sum()
                }
                file => file.map_or(0, |file| file.len()),
            }
        }
        let bulky = |name: &str| name.starts_with("tables-") || name == "large-blobs" || name == "transient";
        Ok(children(&self.0)?.iter().filter(|(name, _)| bulky(name)).map(|(_, path)| size(path)).sum())
    }

    /// The lines of a text file after the first, which is `NAME VERSION`. `None` if there is no such file.
    pub(crate) fn read_list(&self, name: &str) -> Result<Option<Vec<String>>> {
        let path = self.0.join(name);
        let text = match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            text => text.at(&path)?,
        };
        let mut lines =
            text.trim_start_matches('\u{feff}').lines().map(str::trim).filter(|line| !line.is_empty());
        match lines.next().and_then(|line| line.strip_prefix(name)?.trim().parse().ok()) {
            Some(VERSION) => Ok(Some(lines.map(str::to_owned).collect())),
            Some(found) if found > VERSION => Err(StoreError::Version { path, found, known: VERSION }),
            _ => Err(StoreError::damaged(&path, format!("its first line should be `{name} {VERSION}`"))),
        }
    }

    pub(crate) fn write_list(&self, name: &str, lines: impl IntoIterator<Item = String>) -> Result<()> {
        let path = self.0.join(name);
        self.draft_list(name, lines)?.persist(&path).map(drop).map_err(|failure| failure.error).at(&path)
    }

    /// Writes the file unless another process has just done so.
    pub(crate) fn create_list(&self, name: &str, lines: impl IntoIterator<Item = String>) -> Result<()> {
        let path = self.0.join(name);
        match self.draft_list(name, lines)?.persist_noclobber(&path) {
            Err(failure) if failure.error.kind() != io::ErrorKind::AlreadyExists => {
                Err(failure.error).at(&path)
            }
            _ => Ok(()),
        }
    }

    fn draft_list(&self, name: &str, lines: impl IntoIterator<Item = String>) -> Result<NamedTempFile> {
        let text = lines.into_iter().fold(format!("{name} {VERSION}\n"), |text, line| text + &line + "\n");
        let draft = self.transient_file("draft-")?;
        let mut file = draft.as_file();
        file.write_all(text.as_bytes()).and_then(|()| file.sync_data()).at(&self.0.join(name))?;
        Ok(draft)
    }
}

/// The names and paths in a folder, which need not exist.
pub(crate) fn children(folder: &Path) -> Result<Vec<(String, PathBuf)>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.at(folder)?,
    };
    let named = |entry: fs::DirEntry| (entry.file_name().to_string_lossy().into_owned(), entry.path());
    entries.map(|entry| entry.map(named)).collect::<io::Result<_>>().at(folder)
}
