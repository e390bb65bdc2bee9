//! `filbert watch`: checks again on each save, and shows what changed.

mod changes;
mod files;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::ensure;
use filbert_automata::Cancel;
use filbert_coordinator::Runner;

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::run::run_plan;
use crate::cli::scripts::LibraryArgs;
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
    let mut runner = args.engine.runner()?;
    runner.keep_work_between_runs();
    let mut changes = Changes::default();
    loop {
        let cancel = files.cancel_on_change();
        match check(args, &mut files, &mut *runner, &mut changes, &cancel) {
            Err(error) if error.is::<io::Error>() => return Err(error),
            Err(error) => terminal::error(format!("{error:#}")),
            Ok(()) => {}
        }
        let saved = files.wait()?;
        writeln!(io::stdout(), "\n{} changed", terminal::escaped(&saved.to_string_lossy()))?;
    }
}

fn check(
    args: &Args,
    files: &mut Files,
    runner: &mut dyn Runner,
    changes: &mut Changes,
    cancel: &Cancel,
) -> anyhow::Result<()> {
    let (start, limits) = (Instant::now(), args.engine.limits());
    let mut plan = args.library.resolve(&args.paths, limits)?.0;
    // A file that is watched only from now on may have been saved since it was read.
    while files.follow(&plan.files) {
        plan = args.library.resolve(&args.paths, limits)?.0;
    }
    let printer = Printer::new(&plan);
    changes.begin();
    let reports =
        run_plan(&plan, runner, limits, cancel, |step, report| changes.print(&printer, step, report))?;
    if reports.len() == plan.steps.len() {
        let ending = changes.finish();
        let summary =
            terminal::summary(&reports, Some(start.elapsed().as_secs_f64()), Palette::of(&io::stdout()));
        writeln!(io::stdout(), "{ending}{summary}")?;
    }
    Ok(())
}
