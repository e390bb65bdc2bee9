//! `filbert check`: runs scripts and reports on every command.

mod baseline;
mod detach;
mod files;
mod html;
mod junit;
mod order;
mod printable;
mod views;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, anyhow};
use filbert::{Confirmation, Run, Scripts, Session};

use crate::cli::engine::{CertifyArgs, EngineArgs};
use crate::cli::exit::Exit;
use crate::cli::scripts::{self, LibraryArgs};
use crate::cli::terminal::{self, Palette, counted, escaped};
pub(crate) use baseline::print_comparison;
use order::Order;

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if every sentence came out as expected, 1 if one did not, 2 on any error,\n\
    or if there is no command.\n\
    A sentence is expected to be TRUE, unless a comment `# expect: false` stands before it."
)]
pub(crate) struct Args {
    /// A script, a LaTeX or Markdown file, a notebook, a folder of them, a pack, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    baseline: baseline::BaselineArgs,
    #[command(flatten)]
    certify: CertifyArgs,
    /// Compute each command again with the plain evaluator, and make an error of any disagreement
    #[arg(long)]
    paranoid: bool,
    /// Exit with status 2 if there is any warning
    #[arg(long)]
    deny_warnings: bool,
    /// Run only the commands that define this name, and what they need
    #[arg(long, value_name = "NAME", conflicts_with = "save_baseline")]
    only: Vec<String>,
    /// Leave the run with the coordinator, print its id and exit. `filbert runs attach ID` gives the report
    #[arg(long, conflicts_with = "paranoid")]
    detach: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

/// What is printed and written of a run.
#[derive(clap::Args)]
pub(crate) struct OutputArgs {
    /// Print one line of JSON for each command, and nothing else on standard output
    #[arg(long)]
    json: bool,
    /// Report on each script in place of each command, and give a total for each first-level folder
    #[arg(long)]
    summary: bool,
    /// The order of the output [default: mixed, or script with --json]
    #[arg(long, value_enum)]
    order: Option<Order>,
    /// Write the last definition of each name, and all exports, to this folder in Walnut's layout
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write each command's status and digest to this file. The exit status is then 0 unless a command hits a limit
    #[arg(long, value_name = "FILE")]
    pub(crate) save_baseline: Option<PathBuf>,
    #[command(flatten)]
    reports: files::ReportArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let options = args.engine.options().certify(args.certify.certify).paranoid(args.paranoid);
    if args.detach {
        return detach::run(args, options);
    }
    // Old reports go even if nothing comes to be run.
    args.output.reports.create()?;
    let mut session = args.library.open(options)?;
    let scripts = select(args, &session, scripts::read(&session, &args.paths))?;
    report(&mut session, scripts, &args.output, args.deny_warnings)
}

/// The commands that are asked for, each with what is expected of it.
fn select(args: &Args, session: &Session, mut scripts: Scripts) -> anyhow::Result<Scripts> {
    args.baseline.apply(session, &mut scripts, args.output.save_baseline.is_some())?;
    if args.only.is_empty() {
        return Ok(scripts);
    }
    let named: Vec<_> =
        args.only.iter().map(|name| scripts.definitions_of(name)).collect::<Result<_, _>>()?;
    Ok(scripts.only(&named.concat())?)
}

/// Runs `scripts`, whose errors have been printed, and prints and writes all that `output` asks for.
pub(crate) fn report(
    session: &mut Session,
    mut scripts: Scripts,
    output: &OutputArgs,
    deny_warnings: bool,
) -> anyhow::Result<Exit> {
    let (start, files) = (Instant::now(), output.reports.create()?);
    let mut exit = if scripts.errors().is_empty() { Exit::Success } else { Exit::Error };
    if scripts.commands().is_empty() && exit == Exit::Success {
        exit = Exit::after(&anyhow!("no command was found"));
    }
    let unread = exit != Exit::Success;
    output.save_baseline.iter().try_for_each(|path| baseline::prepare_saving(path, &scripts))?;
    prepare_out(output.out.as_deref(), &mut scripts)?;
    let order = output.order.unwrap_or(if output.json { Order::Script } else { Order::Mixed });
    let mut view = views::choose(&scripts, output.summary, output.json);
    let run = order::run_showing(session, scripts, order, &mut *view)?;
    exit = exit.max(match &output.save_baseline {
        Some(path) => {
            baseline::save(path, session, &run).map_or_else(|error| Exit::after(&error), |()| Exit::Success)
        }
        None => Exit::from_code(run.exit_status()),
    });
    files.write(&run, session, start.elapsed().as_secs_f64(), unread, output.summary)?;
    if let Some(out) = &output.out {
        exit = exit.max(write_out(session, &run, out));
    }
    print_summary(output, session, &run, start.elapsed().as_secs_f64())?;
    print_comparison(run.scripts().baselines(), &run.differences(), output.json)?;
    let warnings: usize = run.reports().iter().map(|report| report.warnings.len()).sum();
    if deny_warnings && warnings > 0 {
        exit = Exit::after(&anyhow!("`--deny-warnings` denies {}", counted(warnings, "warning")));
    }
    Ok(exit)
}

fn print_summary(output: &OutputArgs, session: &Session, run: &Run, seconds: f64) -> io::Result<()> {
    if output.json {
        if io::stderr().is_terminal() {
            let summary = terminal::summary(run.reports(), Some(seconds), Palette::of(&io::stderr()));
            terminal::to_stderr(&(summary + "\n"));
        }
        return Ok(());
    }
    if output.summary {
        views::print_folder_totals(run)?;
    }
    let mut out = io::stdout();
    let summary = terminal::summary(run.reports(), out.is_terminal().then_some(seconds), Palette::of(&out));
    writeln!(out, "{summary}")?;
    let not_scripts = run.scripts().not_scripts().len();
    if not_scripts > 0 {
        writeln!(out, "not a script: {}", counted(not_scripts, "file"))?;
    }
    let excluded = run.scripts().excluded().len();
    if excluded > 0 {
        writeln!(out, "left out by filbert.toml: {}", counted(excluded, "path"))?;
    }
    if session.is_certifying() {
        writeln!(out, "{}", terminal::certification(run.reports(), run.scripts().assumptions()))?;
    }
    if session.is_paranoid() {
        writeln!(out, "{}", paranoid_summary(run))?;
    }
    Ok(())
}

fn paranoid_summary(run: &Run) -> String {
    let with = |confirmation| run.iter().filter(move |(_, report)| report.paranoid == Some(confirmation));
    let mut text =
        format!("paranoid: {} confirmed", counted(with(Confirmation::Confirmed).count(), "command"));
    for (confirmation, remark) in [
        (Confirmation::TooLarge, "too large for the plain evaluator"),
        (Confirmation::Disagrees, "IN DISAGREEMENT"),
    ] {
        for (command, _) in with(confirmation) {
            let name = command.name.as_deref().unwrap_or(&command.keyword);
            text += &format!("\n  {remark}: {}", escaped(&format!("{} {name}", command.place)));
        }
    }
    text
}

/// Fails before any work if `out` cannot be made.
pub(crate) fn prepare_out(out: Option<&Path>, scripts: &mut Scripts) -> anyhow::Result<()> {
    scripts.warn_of_unwritten_exports(out.is_some());
    let Some(out) = out else { return Ok(()) };
    std::fs::create_dir_all(out).with_context(|| format!("cannot make the folder `{}`", out.display()))
}

/// A file that cannot be written is printed as an error, and the others go on.
pub(crate) fn write_out(session: &mut Session, run: &Run, out: &Path) -> Exit {
    let errors = session.write_library(run, out);
    errors.iter().for_each(terminal::error);
    if errors.is_empty() { Exit::Success } else { Exit::Error }
}
