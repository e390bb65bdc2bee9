//! Scripts that have been read, and are ready to run.

use std::path::{Path, PathBuf};

use filbert_resolver::{Action, Assumption, Resolution, ResolvedCommand};
use filbert_script::{Diagnostic, Export, Space};

use crate::error::{Result, fail};
use crate::text::suggestion;

/// Scripts with every name resolved, from a [`crate::Reader`] or [`crate::Session::read_text`]. Nothing is computed yet.
#[derive(Clone, Debug)]
pub struct Scripts {
    pub(crate) resolution: Resolution,
    pub(crate) errors: Vec<String>,
    pub(crate) not_scripts: Vec<PathBuf>,
    pub(crate) excluded: Vec<PathBuf>,
    pub(crate) is_pack: bool,
    /// Whether its definitions become those of the session.
    pub(crate) continues_session: bool,
}

impl Scripts {
    pub(crate) fn new(resolution: Resolution) -> Self {
        Self {
            resolution,
            errors: Vec::new(),
            not_scripts: Vec::new(),
            excluded: Vec::new(),
            is_pack: false,
            continues_session: false,
        }
    }

    /// In script order. Those of a loaded script follow its `load`.
    pub fn commands(&self) -> &[ResolvedCommand] {
        &self.resolution.commands
    }

    /// The files and folders that could not be read, each with the cause. The others run all the same.
    pub fn errors(&self) -> &[String] {
        &self.errors
    }

    /// Warnings about text that is not run, if there is no command. Otherwise the nearest command reports them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.resolution.warnings
    }

    /// The files of folders that hold no command, such as automata and tables.
    pub fn not_scripts(&self) -> &[PathBuf] {
        &self.not_scripts
    }

    /// The files and folders that a `filbert.toml` leaves out.
    pub fn excluded(&self) -> &[PathBuf] {
        &self.excluded
    }

    /// Whether they were read from a pack, in which their paths then lie.
    pub fn is_pack(&self) -> bool {
        self.is_pack
    }

    /// The library files, loaded scripts and included files that were looked for, whether they exist or not.
    pub fn files(&self) -> &[PathBuf] {
        &self.resolution.files
    }

    /// The library files and built-ins that the scripts read, and that even a certified result takes as given.
    pub fn assumptions(&self) -> impl Iterator<Item = &Assumption> {
        self.resolution.assumptions.iter()
    }

    /// The positions of the commands that define `name`, of which there must be one.
    pub fn definitions_of(&self, name: &str) -> Result<Vec<usize>> {
        let names = || self.commands().iter().map(ResolvedCommand::defined_name);
        let name = name.trim_start_matches('$');
        let found: Vec<_> =
            names().enumerate().filter(|(_, defined)| *defined == Some(name)).map(|(at, _)| at).collect();
        if found.is_empty() {
            fail!("no command defines `{name}`{}", suggestion(name, names().flatten()));
        }
        Ok(found)
    }

    /// The position of the last command that defines `name`.
    pub fn last_definition_of(&self, name: &str) -> Result<usize> {
        Ok(self.definitions_of(name)?.into_iter().fold(0, usize::max))
    }

    /// The position of the first command that starts on this line of `file`.
    pub fn command_at(&self, file: &Path, line: usize) -> Result<usize> {
        let starts_there =
            |command: &ResolvedCommand| command.place.line() == line && command.place.source.path() == file;
        match self.commands().iter().position(starts_there) {
            Some(position) => Ok(position),
            None => fail!("no command starts on line {line}"),
        }
    }

    /// The commands at these positions and all that they use, directly or not, in their old order.
    pub fn only(&self, wanted: &[usize]) -> Result<Self> {
        if let Some(position) = wanted.iter().find(|&&position| position >= self.commands().len()) {
            fail!("there is no command at position {position}");
        }
        Ok(Self {
            resolution: self.resolution.only(wanted),
            errors: self.errors.clone(),
            not_scripts: self.not_scripts.clone(),
            excluded: self.excluded.clone(),
            is_pack: self.is_pack,
            continues_session: self.continues_session,
        })
    }

    /// Gives a warning to each command that asks for a file which it will not get. `will_be_written` says whether
    /// the run goes to [`crate::Session::write_library`].
    pub fn warn_of_unwritten_exports(&mut self, will_be_written: bool) {
        for command in &mut self.resolution.commands {
            if command.defines == Some(Space::Word) && command.exports.contains(&Export::Buchi) {
                command.exports.retain(|&format| format != Export::Buchi);
                command.warn("BA has no outputs, so it cannot hold this word, and no such file is written");
            }
            match &command.action {
                _ if will_be_written => {}
                Action::Compute(computation) if !computation.counted.is_empty() => {
                    command.warn("the linear representation is written only with `--out DIR`");
                }
                Action::Compute(_) | Action::Export if !command.exports.is_empty() => {
                    command.warn("the export is written only with `--out DIR`");
                }
                _ => {}
            }
        }
    }
}
