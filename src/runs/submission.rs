//! What to check in a detached run.

use std::io::Read;
use std::path::{Path, PathBuf};

use filbert_script::limits::SCRIPT_BYTES;
use serde::{Deserialize, Serialize};

use super::recording::StoredPath;
use crate::error::{Error, Result};
use crate::scripts::Scripts;
use crate::session::Session;

/// The arguments of `filbert check` that decide which commands run, and what counts as success.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[must_use]
pub struct Submission {
    paths: Vec<StoredPath>,
    standard_input: Vec<u8>,
    only: Vec<String>,
    baseline: Option<StoredPath>,
    ignores_baselines: bool,
    denies_warnings: bool,
}

impl Submission {
    /// Each path is as for [`crate::Reader::add_path`], or `-` for [`Self::standard_input`].
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self { paths: paths.into_iter().map(|path| path.as_ref().into()).collect(), ..Self::default() }
    }

    /// Reads the script that the path `-` stands for, if that is among the paths.
    pub fn standard_input(mut self, stream: impl Read) -> Result<Self> {
        if self.paths().any(|path| path == Path::new("-")) {
            let read = stream.take(SCRIPT_BYTES + 1).read_to_end(&mut self.standard_input);
            read.map_err(|error| Error::new(format!("standard input: {error}")))?;
        }
        Ok(self)
    }

    /// Runs only the commands that define the names given so, and what they need.
    pub fn only(mut self, name: impl Into<String>) -> Self {
        self.only.push(name.into());
        self
    }

    /// Takes a command to be as expected if this file says so.
    pub fn baseline(self, file: impl AsRef<Path>) -> Self {
        Self { baseline: Some(file.as_ref().into()), ..self }
    }

    /// Passes over the baseline that a `filbert.toml` names, or that a pack holds.
    pub fn ignore_baselines(self, ignores_baselines: bool) -> Self {
        Self { ignores_baselines, ..self }
    }

    /// Tells whoever attaches to take any warning for an error.
    pub fn deny_warnings(self, denies_warnings: bool) -> Self {
        Self { denies_warnings, ..self }
    }

    /// What was given to [`Self::deny_warnings`].
    pub fn denies_warnings(&self) -> bool {
        self.denies_warnings
    }

    /// Whether [`Self::only`] has left commands out.
    pub fn is_partial(&self) -> bool {
        !self.only.is_empty()
    }

    fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.paths.iter().map(StoredPath::to_path)
    }

    pub(super) fn title(&self) -> String {
        Vec::from_iter(self.paths().map(|path| path.display().to_string())).join(" ")
    }

    pub(super) fn read(&self, session: &Session) -> Result<Scripts> {
        let (mut reader, mut standard_input) = (session.reader(), &self.standard_input[..]);
        for path in self.paths() {
            if path == Path::new("-") {
                reader.add_stream(path, &mut standard_input)
            } else {
                reader.add_path(path)
            }
        }
        let mut scripts = reader.finish();
        if self.ignores_baselines {
            scripts.forget_baseline();
        } else {
            session
                .expect_baseline(&mut scripts, self.baseline.as_ref().map(StoredPath::to_path).as_deref())?;
        }
        if self.is_partial() {
            let named: Vec<_> =
                self.only.iter().map(|name| scripts.definitions_of(name)).collect::<Result<_>>()?;
            scripts = scripts.only(&named.concat())?;
        }
        Ok(scripts)
    }
}
