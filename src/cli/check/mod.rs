//! `filbert check`: runs scripts and reports on every command.

mod files;
mod html;
mod json;
mod junit;
mod out;
mod paranoid;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Instant;

use filbert_automata::Cancel;
use filbert_coordinator::Runner;

pub(crate) use out::{prepare_out, write_out};
use paranoid::{Findings, Paranoid};

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::run::run_plan;
use crate::cli::scripts::{LibraryArgs, steps_named};
use crate::cli::terminal::{self, Palette, Printer};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if every sentence came out as expected, 1 if one did not, 2 on any error,\n\
    or if there is no command.\n\
    A sentence is expected to be TRUE, unless a comment `# expect: false` stands before it."
)]
pub(crate) struct Args {
    /// A script, a LaTeX or Markdown file, a notebook, a folder of them, or - for standard input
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
    let limits = args.engine.limits();
    let files = args.reports.create()?;
    // The store opens while the scripts are read.
    let mut runner = args.engine.runner()?;
    let (mut plan, mut exit, not_scripts) = args.library.resolve_counting(&args.paths, limits)?;
    if plan.steps.is_empty() && exit == Exit::Success {
        exit = Exit::after(&anyhow::anyhow!("no command was found"));
    }
    let unread = exit != Exit::Success;
    if !args.only.is_empty() {
        let named: Vec<_> =
            args.only.iter().map(|name| steps_named(&plan, name)).collect::<Result<_, _>>()?;
        plan = plan.only(&named.concat());
    }
    prepare_out(args.out.as_deref(), &mut plan)?;
    let printer = Printer::new(&plan);
    let findings = Findings::default();
    let print = |step: &_, report: &_| {
        if args.json { json::print(step, report, findings.of(step)) } else { printer.print(step, report) }
    };
    let mut paranoid =
        Paranoid { inner: &mut *runner, plan: &plan, jobs: args.engine.jobs(), findings: findings.clone() };
    let checker: &mut dyn Runner = if args.paranoid { &mut paranoid } else { paranoid.inner };
    let reports = run_plan(&plan, checker, limits, &Cancel::default(), print)?;
    files.write(&plan, &reports, &mut *runner, start.elapsed().as_secs_f64(), unread)?;
    if let Some(out) = &args.out {
        exit = exit.max(write_out(out, &plan, &reports, &mut *runner, &args.engine));
    }
    let seconds = Some(start.elapsed().as_secs_f64());
    if !args.json {
        let stdout = io::stdout();
        let summary =
            terminal::summary(&reports, seconds.filter(|_| stdout.is_terminal()), Palette::of(&stdout));
        writeln!(&stdout, "{summary}")?;
        if not_scripts > 0 {
            writeln!(&stdout, "not a script: {}", terminal::counted(not_scripts, "file"))?;
        }
    } else if io::stderr().is_terminal() {
        terminal::to_stderr(&(terminal::summary(&reports, seconds, Palette::of(&io::stderr())) + "\n"));
    }
    if args.paranoid && !args.json {
        writeln!(io::stdout(), "{}", findings.summary(&plan))?;
    }
    let warnings: usize = reports.iter().map(|report| report.warnings.len()).sum();
    if args.deny_warnings && warnings > 0 {
        exit = Exit::after(&anyhow::anyhow!(
            "`--deny-warnings` denies {}",
            terminal::counted(warnings, "warning")
        ));
    }
    Ok(exit.max(Exit::of(&reports)))
}
