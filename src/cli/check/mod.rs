//! `filbert check`: runs scripts and reports on every command.

mod files;
mod html;
mod junit;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, anyhow};
use filbert::record::Record;
use filbert::{Confirmation, Run, Scripts, Session};

use crate::cli::engine::{CertifyArgs, EngineArgs};
use crate::cli::exit::Exit;
use crate::cli::run::run_printing;
use crate::cli::scripts::{self, LibraryArgs};
use crate::cli::terminal::{self, Palette, Printer, counted, escaped};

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
    /// Write the last definition of each name, and all exports, to this folder in Walnut's layout
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one line of JSON for each command, and nothing else on standard output
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    certify: CertifyArgs,
    /// Compute each command again with the plain evaluator, and make an error of any disagreement
    #[arg(long)]
    paranoid: bool,
    /// Exit with status 2 if there is any warning
    #[arg(long)]
    deny_warnings: bool,
    /// Run only the commands that define this name, and what they need
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    #[command(flatten)]
    reports: files::ReportArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let start = Instant::now();
    let files = args.reports.create()?;
    let options = args.engine.options().certify(args.certify.certify).paranoid(args.paranoid);
    let mut session = args.library.open(options)?;
    let mut scripts = scripts::read(&session, &args.paths);
    let mut exit = if scripts.errors().is_empty() { Exit::Success } else { Exit::Error };
    if scripts.commands().is_empty() && exit == Exit::Success {
        exit = Exit::after(&anyhow!("no command was found"));
    }
    let unread = exit != Exit::Success;
    if !args.only.is_empty() {
        let named: Vec<_> =
            args.only.iter().map(|name| scripts.definitions_of(name)).collect::<Result<_, _>>()?;
        scripts = scripts.only(&named.concat())?;
    }
    prepare_out(args.out.as_deref(), &mut scripts)?;
    let printer = Printer::new(scripts.commands());
    let run = run_printing(&mut session, scripts, |command, report| {
        if args.json {
            terminal::print_json(&Record::new(command, report))
        } else {
            printer.print(command, report)
        }
    })?;
    files.write(&run, &mut session, start.elapsed().as_secs_f64(), unread)?;
    if let Some(out) = &args.out {
        exit = exit.max(write_out(&mut session, &run, out));
    }
    print_summary(args, &run, start.elapsed().as_secs_f64())?;
    let warnings: usize = run.reports().iter().map(|report| report.warnings.len()).sum();
    if args.deny_warnings && warnings > 0 {
        exit = Exit::after(&anyhow!("`--deny-warnings` denies {}", counted(warnings, "warning")));
    }
    Ok(exit.max(Exit::of(run.reports())))
}

fn print_summary(args: &Args, run: &Run, seconds: f64) -> io::Result<()> {
    if args.json {
        if io::stderr().is_terminal() {
            let summary = terminal::summary(run.reports(), Some(seconds), Palette::of(&io::stderr()));
            terminal::to_stderr(&(summary + "\n"));
        }
        return Ok(());
    }
    let mut out = io::stdout();
    let summary = terminal::summary(run.reports(), out.is_terminal().then_some(seconds), Palette::of(&out));
    writeln!(out, "{summary}")?;
    let not_scripts = run.scripts().not_scripts().len();
    if not_scripts > 0 {
        writeln!(out, "not a script: {}", counted(not_scripts, "file"))?;
    }
    if args.certify.certify {
        writeln!(out, "{}", terminal::certification(run.reports(), run.scripts().assumptions()))?;
    }
    if args.paranoid {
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
