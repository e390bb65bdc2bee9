//! The records that some scripts need.

use std::path::PathBuf;

use anyhow::ensure;
use filbert::store::{CertifiedRecords, Store};
use filbert::{Key, Scripts, Session};

use crate::cli::engine::LimitArgs;
use crate::cli::scripts::{self, LibraryArgs};

pub(super) fn keys(
    store: &Store,
    paths: &[PathBuf],
    library: &LibraryArgs,
    limits: LimitArgs,
) -> anyhow::Result<Vec<Key>> {
    let mut session = library.open(limits.options().open_store(store.clone()))?;
    let scripts = read(&session, paths)?;
    Ok(session.records_needed_by(&scripts)?)
}

/// With no `paths`, those of the whole store.
pub(super) fn certified(
    store: &Store,
    paths: &[PathBuf],
    library: &LibraryArgs,
    limits: LimitArgs,
) -> anyhow::Result<CertifiedRecords> {
    let mut session = library.open(limits.options().open_store(store.clone()))?;
    let scripts = (!paths.is_empty()).then(|| read(&session, paths)).transpose()?;
    Ok(session.certify_records(scripts.as_ref())?)
}

fn read(session: &Session, paths: &[PathBuf]) -> anyhow::Result<Scripts> {
    let scripts = scripts::read(session, paths);
    ensure!(scripts.errors().is_empty(), "a script could not be read");
    Ok(scripts)
}
