//! `filbert verify`: checks the certificates in a pack, with the checker alone.

use std::io::{self, Write};
use std::path::PathBuf;

use filbert::record::Record;
use filbert::{Session, Statement};

use crate::cli::check::print_comparison;
use crate::cli::engine::LimitArgs;
use crate::cli::exit::Exit;
use crate::cli::terminal::{self, Palette, Printer, escaped};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if everything is proved and as expected, 1 if a sentence is proved to be not as\n\
    expected, 2 if anything is not proved."
)]
pub(crate) struct Args {
    /// A pack that `filbert pack` has made
    #[arg(value_name = "FILE.zip")]
    pack: PathBuf,
    /// Print one line of JSON for each command, and nothing else on standard output
    #[arg(long)]
    json: bool,
    /// Print each formula as it was understood, with all its parentheses, and the source of each operand
    #[arg(long, conflicts_with = "json")]
    formulas: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let verifier = Session::open(args.limits.options())?.verifier(&args.pack)?;
    verifier.errors().iter().for_each(terminal::error);
    let (mut out, printer) = (io::stdout(), Printer::new(&verifier.resolution().commands));
    let mut reports = Vec::new();
    for (command, report) in verifier.reports() {
        if args.json {
            terminal::print_json(&Record::new(command, &report))?;
        } else {
            printer.print(command, &report)?;
        }
        if args.formulas {
            let Statement { formula, sources, .. } = Statement::of(verifier.resolution(), command);
            formula.iter().chain(&sources).try_for_each(|line| writeln!(out, "    {}", escaped(line)))?;
        }
        reports.push(report);
    }
    let certification =
        terminal::certification(&reports, verifier.assumptions().iter().map(|path| path.display()));
    if args.json {
        terminal::to_stderr(&(certification + "\n"));
    } else {
        writeln!(out, "{}\n{certification}", terminal::summary(&reports, None, Palette::of(&io::stdout())))?;
    }
    let resolution = verifier.resolution();
    print_comparison(resolution.baselines(), &resolution.differences(&reports), args.json)?;
    Ok(Exit::from_code(verifier.exit_status(&reports)))
}
