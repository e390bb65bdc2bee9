//! `filbert pack`: scripts, the files that they read and their certificates, as one zip.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::ensure;

use crate::cli::check::print_comparison;
use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::run::printing;
use crate::cli::saving::replace_whole;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::{self, Palette, Printer, escaped};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: that of `filbert check` on the scripts. The pack is written whatever the verdicts are,\n\
    unless a script cannot be read or a command hits a limit."
)]
pub(crate) struct Args {
    /// A script, a LaTeX or Markdown file, a notebook, or a folder of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The pack to write
    #[arg(long, value_name = "FILE.zip")]
    to: PathBuf,
    /// Put in what this baseline says of the scripts, so that the pack is checked against it
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let is_zip = args.to.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"));
    ensure!(is_zip, "the name of a pack ends in `.zip`, and `{}` does not", args.to.display());
    let mut session = args.library.open(args.engine.options())?;
    let printer = Printer::new(&[]);
    // A pack is made of scripts that have been checked before, so only what needs attention is shown.
    let print = |command: &_, report: &filbert::Report| {
        if !report.is_failure() && !report.is_unexpected && report.warnings.is_empty() {
            return Ok(());
        }
        printer.print(command, report)
    };
    let packed = printing(&session.canceller(), print, |on_report| {
        session.pack_with_baseline(&args.paths, args.baseline.as_deref(), on_report)
    })?;
    let ((), bytes) = replace_whole(&args.to, |mut file| Ok(file.write_all(&packed.zip)?))?;

    let (mut out, reports) = (io::stdout(), packed.run.reports());
    writeln!(out, "{}", terminal::summary(reports, None, Palette::of(&io::stdout())))?;
    writeln!(out, "{}", terminal::certification(reports, packed.run.scripts().assumptions()))?;
    print_comparison(packed.run.scripts().baselines(), &packed.run.differences(), false)?;
    writeln!(out, "wrote {} ({})", escaped(&args.to.to_string_lossy()), indicatif::HumanBytes(bytes))?;
    Ok(Exit::from_code(packed.run.exit_status()))
}
