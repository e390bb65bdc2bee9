//! `filbert check --detach`: leaves the run with a coordinator.

use std::io::{self, Write};

use anyhow::{Context, ensure};
use filbert::Options;
use filbert::cluster::{Coordinator, Submission};

use super::{Args, OutputArgs};
use crate::cli::exit::Exit;
use crate::cli::scripts;

pub(super) fn run(args: &Args, options: Options) -> anyhow::Result<Exit> {
    let OutputArgs { out, save_baseline, reports, .. } = &args.output;
    ensure!(
        out.is_none() && save_baseline.is_none() && reports.is_empty(),
        "a detached run writes no file: give `--out`, `--html`, `--junit` and `--save-baseline` to `filbert runs attach`"
    );
    let url = args.engine.coordinator.as_ref().context("`--detach` needs `--coordinator URL`")?;
    let submission = Submission::new(&args.paths)
        .standard_input(io::stdin())?
        .ignore_baselines(args.baseline.no_baseline)
        .deny_warnings(args.deny_warnings);
    let submission = args.baseline.baseline.iter().fold(submission, Submission::baseline);
    let submission = args.only.iter().fold(submission, Submission::only);
    let options = args.library.libraries.iter().fold(options, Options::library);
    let id = Coordinator::new(url)?.detach(options, submission, scripts::print_problems)?;
    writeln!(io::stdout(), "{id}")?;
    Ok(Exit::Success)
}
