//! `filbert watch`: checks again on each save, and shows what changed.

mod changes;
mod files;
mod stamps;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::ensure;
use filbert::Session;

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::run::printing;
use crate::cli::scripts::{self, LibraryArgs};
use crate::cli::terminal::{self, Palette, Printer};
use changes::Changes;
use files::Files;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A script, a LaTeX or Markdown file, a notebook, or a folder of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

/// It runs until it is interrupted.
pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    for path in &args.paths {
        ensure!(path.is_file() || path.is_dir(), "`{}` is not a file or a folder", path.display());
    }
    let mut files = Files::new(&args.paths)?;
    let mut session = args.library.open(args.engine.options().keep_work_between_runs())?;
    let mut changes = Changes::default();
    loop {
        match check(args, &mut files, &mut session, &mut changes) {
            Err(error) if error.is::<io::Error>() => return Err(error),
            Err(error) => terminal::error(format!("{error:#}")),
            Ok(()) => {}
        }
        let saved = files.wait()?;
        writeln!(io::stdout(), "\n{} changed", terminal::escaped(&saved.to_string_lossy()))?;
    }
}

fn check(args: &Args, files: &mut Files, session: &mut Session, changes: &mut Changes) -> anyhow::Result<()> {
    let (start, cancel) = (Instant::now(), files.cancel_on_change(|| session.canceller()));
    let mut scripts = scripts::read(session, &args.paths);
    // A file that is watched only from now on may have been saved since it was read.
    while files.follow(scripts.files()) {
        scripts = scripts::read(session, &args.paths);
    }
    let printer = Printer::new(scripts.commands());
    changes.begin();
    let print = |command: &_, report: &_| changes.print(&printer, command, report);
    let run = printing(&cancel, print, |on_report| session.execute(scripts, on_report))?;
    if run.is_complete() {
        let ending = changes.finish();
        let summary =
            terminal::summary(run.reports(), Some(start.elapsed().as_secs_f64()), Palette::of(&io::stdout()));
        writeln!(io::stdout(), "{ending}{summary}")?;
    }
    Ok(())
}
