//! What the user has told collection to keep.

use std::collections::BTreeSet;

use filbert_automata::Digest;

use crate::error::Result;
use crate::{Store, StoreError};

const FILE: &str = "pins";

impl Store {
    /// Keys of records and digests of automata. A record keeps its automaton and its inputs, and an automaton
    /// keeps the records that give it.
    pub fn pins(&self) -> Result<BTreeSet<Digest>> {
        let damaged =
            |line| StoreError::damaged(&self.path().join(FILE), format!("{line:?} is not a digest"));
        let lines = self.0.folder.read_list(FILE)?.unwrap_or_default();
        lines.into_iter().map(|line| line.parse().map_err(|_| damaged(line))).collect()
    }

    /// Sets or clears the pin of each of `digests`, and says how many changed.
    pub fn set_pinned(&self, digests: &[Digest], pinned: bool) -> Result<usize> {
        let _lock = self.0.folder.lock_lists()?;
        let mut pins = self.pins()?;
        let changed =
            digests.iter().filter(|&digest| if pinned { pins.insert(*digest) } else { pins.remove(digest) });
        let changed = changed.count();
        self.0.folder.write_list(FILE, pins.iter().map(Digest::to_string)).map(|()| changed)
    }
}
