//! What running processes have used, which collection must keep.
//!
//! A process lists its roots in a file that it keeps locked. It writes them only when it hands the tables to
//! another process, since nobody can collect before that. So a short run writes nothing.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};

use filbert_automata::Digest;
use tempfile::NamedTempFile;

use crate::error::{At, Result};
use crate::folder::{Folder, children};

const PREFIX: &str = "roots-";

/// Keys of records and digests of blobs alike.
#[derive(Default)]
pub(crate) struct Roots {
    all: HashSet<Digest>,
    /// Those that were used since [`Roots::mark`].
    recent: Option<HashSet<Digest>>,
    unwritten: Vec<u8>,
    file: Option<NamedTempFile>,
}

impl Roots {
    pub(crate) fn add(&mut self, root: Digest) {
        self.recent.iter_mut().for_each(|recent| _ = recent.insert(root));
        if self.all.insert(root) {
            self.unwritten.extend(root.as_bytes());
        }
    }

    pub(crate) fn mark(&mut self) {
        self.recent = Some(HashSet::new());
    }

    /// Leaves `needed` and those that were used since the mark. With no mark, that is all of them.
    pub(crate) fn keep_recent_and(&mut self, needed: &[Digest]) {
        let Self { all, recent, .. } = std::mem::take(self);
        recent.unwrap_or(all).iter().chain(needed).for_each(|&root| self.add(root));
    }

    pub(crate) fn publish(&mut self, folder: &Folder) -> Result<()> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(folder.transient_file(PREFIX)?),
        };
        // What a full disk cuts short is written again from its start.
        let start = file.stream_position().at(&folder.transient())?;
        let written = file.write_all(&self.unwritten).inspect_err(|_| _ = file.seek(SeekFrom::Start(start)));
        written.map(|()| self.unwritten.clear()).at(&folder.transient())
    }

    pub(crate) fn unpublished(&self) -> Vec<Digest> {
        self.unwritten.as_chunks().0.iter().copied().map(Digest::from_bytes).collect()
    }
}

/// The roots of all live processes. What dead ones left among the transient files is removed on the way.
pub(crate) fn gather(folder: &Folder) -> Result<HashSet<Digest>> {
    let mut roots = HashSet::new();
    for (name, path) in children(&folder.transient())? {
        let is_ours =
            [PREFIX, "blob-", "bundle-", "draft-", "pack-"].iter().any(|prefix| name.starts_with(prefix));
        // A file that has gone belonged to a process that has just ended.
        let Some(mut file) = is_ours.then(|| File::open(&path).ok()).flatten() else { continue };
        if file.try_lock().is_ok() {
            // An empty one may be about to be locked.
            if file.metadata().at(&path)?.len() > 0 {
                let _ = fs::remove_file(&path);
            }
        } else if name.starts_with(PREFIX) {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes).at(&path)?;
            roots.extend(bytes.as_chunks().0.iter().copied().map(Digest::from_bytes));
        }
    }
    Ok(roots)
}
