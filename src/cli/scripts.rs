//! From the paths on a command line to scripts.

use std::io;
use std::path::{Path, PathBuf};

use filbert::{Options, Reader, Scripts, Session};

use crate::cli::terminal::{self, Severity};

#[derive(clap::Args, Clone, Default)]
pub(crate) struct LibraryArgs {
    /// Look for automata, words and number systems in this Walnut folder; the first one given wins
    #[arg(long = "library", value_name = "DIR")]
    pub(crate) libraries: Vec<PathBuf>,
}

impl LibraryArgs {
    /// A session with these libraries, after any that `options` has.
    pub(crate) fn open(&self, options: Options) -> anyhow::Result<Session> {
        Ok(Session::open(self.libraries.iter().fold(options, Options::library))?)
    }
}

/// `-` is standard input.
pub(crate) fn reader(session: &Session, paths: &[impl AsRef<Path>]) -> Reader {
    let mut reader = session.reader();
    for path in paths.iter().map(AsRef::as_ref) {
        if path == "-" { reader.add_stream(path, io::stdin()) } else { reader.add_path(path) }
    }
    reader
}

/// It prints what could not be read.
pub(crate) fn read(session: &Session, paths: &[impl AsRef<Path>]) -> Scripts {
    let scripts = reader(session, paths).finish();
    print_problems(&scripts);
    scripts
}

pub(crate) fn print_problems(scripts: &Scripts) {
    scripts.errors().iter().for_each(terminal::error);
    scripts.warnings().iter().for_each(|warning| terminal::print_diagnostic(Severity::Warning, warning));
}
