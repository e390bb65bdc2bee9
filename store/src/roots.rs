//! What running processes have used, which collection must keep.
//!
//! A process lists its roots in a file that it keeps locked. It writes them only when it hands the tables to
//! another process, since nobody can collect before that. So a short run writes nothing.

use std::collections::HashSet;
use std::io::Write;

use filbert_automata::Digest;
use tempfile::NamedTempFile;

use crate::error::{At, Result};
use crate::folder::Folder;

const PREFIX: &str = "roots-";

/// Keys of records and digests of blobs alike.
#[derive(Default)]
pub(crate) struct Roots {
    all: HashSet<Digest>,
    unwritten: Vec<u8>,
    file: Option<NamedTempFile>,
}

impl Roots {
    pub(crate) fn add(&mut self, root: Digest) {
        if self.all.insert(root) {
            self.unwritten.extend(root.as_bytes());
        }
    }

    pub(crate) fn publish(&mut self, folder: &Folder) -> Result<()> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(folder.transient_file(PREFIX)?),
        };
        file.write_all(&std::mem::take(&mut self.unwritten)).at(&folder.transient())
    }
}
