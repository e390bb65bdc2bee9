//! The records that some scripts need.

use std::path::PathBuf;

use anyhow::ensure;
use filbert::Key;
use filbert::store::Store;

use crate::cli::engine::LimitArgs;
use crate::cli::scripts::{self, LibraryArgs};

pub(super) fn keys(
    store: &Store,
    paths: &[PathBuf],
    library: &LibraryArgs,
    limits: LimitArgs,
) -> anyhow::Result<Vec<Key>> {
    let mut session = library.open(limits.options().open_store(store.clone()))?;
    let scripts = scripts::read(&session, paths);
    ensure!(scripts.errors().is_empty(), "a script could not be read");
    Ok(session.records_needed_by(&scripts)?)
}
