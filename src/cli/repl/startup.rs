//! Walnut's command line, which names no subcommand: its flags, a lone script, and what Java takes before them.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use crate::cli::terminal;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "As in Walnut, also with no `repl` before them")]
pub(super) struct StartupArgs {
    /// A script in `Command Files` to load before the prompt
    #[arg(value_name = "FILE")]
    pub(super) script: Option<String>,
    /// The library, in place of the current folder
    #[arg(long, value_name = "DIR")]
    home_dir: Option<PathBuf>,
    /// Write results to this folder, and look for names there first
    #[arg(long, value_name = "DIR", conflicts_with = "out")]
    session_dir: Option<PathBuf>,
    /// Write results to the library
    #[arg(long, conflicts_with = "out")]
    global_session: bool,
    /// Given by a program that starts Filbert in place of Java, and expects results in the library.
    #[arg(long, hide = true)]
    jar: Option<PathBuf>,
    /// Java's options, which mean nothing here.
    #[arg(short = 'X', hide = true)]
    java_options: Vec<String>,
}

/// Where a session reads and writes.
pub(super) struct Folders {
    /// Empty for the current folder.
    pub(super) home: PathBuf,
    /// A library that comes before all others.
    pub(super) session: Option<PathBuf>,
    pub(super) out: Option<PathBuf>,
}

impl StartupArgs {
    pub(super) fn stands_in_for_java(&self) -> bool {
        self.jar.is_some()
    }

    /// `out` is the value of `--out`.
    pub(super) fn folders(&self, out: Option<&Path>) -> anyhow::Result<Folders> {
        if let Some(home) = &self.home_dir {
            ensure!(home.is_dir(), "the library `{}` is not a folder", home.display());
        }
        if self.global_session && self.session_dir.is_some() {
            terminal::warning("--global-session sends results to the library, so --session-dir is not used");
        }
        let session = self.session_dir.clone().filter(|_| !self.global_session);
        if let Some(session) = &session {
            fs::create_dir_all(session)
                .with_context(|| format!("cannot make the folder `{}`", session.display()))?;
        }
        let writes_home = self.global_session || self.stands_in_for_java();
        let library = writes_home.then(|| self.home_dir.clone().unwrap_or_else(|| ".".into()));
        let out = out.map(Path::to_owned).or_else(|| session.clone()).or(library);
        Ok(Folders { home: self.home_dir.clone().unwrap_or_default(), session, out })
    }
}

/// The arguments of the process, with `repl` put in where they are Walnut's. A bare word is left to be a subcommand,
/// so that a misspelt one is reported as such.
pub(crate) fn with_subcommand(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let words: Vec<_> = arguments.iter().skip(1).map(|argument| argument.to_string_lossy()).collect();
    let is_walnuts = |word: &str| {
        matches!(word.split('=').next(), Some("--home-dir" | "--session-dir" | "--global-session" | "-jar"))
    };
    let lacks_subcommand = words.first().is_some_and(|first| {
        if first.starts_with('-') { words.iter().any(|word| is_walnuts(word)) } else { first.contains('.') }
    });
    if lacks_subcommand {
        arguments.insert(1, "repl".into());
    }
    if arguments.get(1).is_some_and(|command| command == "repl") {
        // It would be read as `-j ar`.
        arguments.iter_mut().filter(|argument| *argument == "-jar").for_each(|jar| *jar = "--jar".into());
    }
    arguments
}
