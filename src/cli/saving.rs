//! Writes the files that subcommands give.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;

/// Where an automaton that no script defines is saved.
#[derive(clap::Args)]
pub(crate) struct SavingArgs {
    /// The name under which to save the automaton
    #[arg(long, requires = "out", value_parser = parse_name)]
    pub(crate) name: Option<String>,
    /// Write the results to this folder, in Walnut's layout
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
}

fn parse_name(name: &str) -> Result<String, String> {
    if filbert::text::is_name(name) {
        Ok(name.to_owned())
    } else {
        Err("a name is a letter, then letters, digits and _".into())
    }
}

/// Writes `folder/name`, and makes the folder if need be.
pub(crate) fn save(
    folder: &Path,
    name: &str,
    content: impl FnOnce(File) -> io::Result<()>,
) -> anyhow::Result<PathBuf> {
    let path = folder.join(name);
    let written = fs::create_dir_all(folder).and_then(|()| content(File::create(&path)?));
    written.with_context(|| format!("cannot write `{}`", path.display()))?;
    Ok(path)
}

/// Replaces a file whole or not at all. It gives what `content` does, and the file's size.
pub(crate) fn replace_whole<T>(
    path: &Path,
    content: impl FnOnce(&File) -> anyhow::Result<T>,
) -> anyhow::Result<(T, u64)> {
    let write = || {
        let folder = std::path::absolute(path)?.parent().context("it is no file")?.to_owned();
        // Unlike a plain temporary file, it gets the permissions of any new file.
        let draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        let result = content(draft.as_file())?;
        draft.as_file().sync_all()?;
        anyhow::Ok((result, draft.persist(path)?.metadata()?.len()))
    };
    write().with_context(|| format!("cannot write `{}`", path.display()))
}
