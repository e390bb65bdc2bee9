//! Runs a plan in the sight of a user: progress while it lasts, and each report as it becomes known.

use std::io;

use filbert_automata::Cancel;
use filbert_coordinator::{Limits, Plan, Report, Runner, Step, Update};

use crate::cli::terminal::Progress;

/// The first error from `print` stops the run.
pub(crate) fn run_plan(
    plan: &Plan,
    runner: &mut dyn Runner,
    limits: Limits,
    cancel: &Cancel,
    mut print: impl FnMut(&Step, &Report) -> io::Result<()>,
) -> anyhow::Result<Vec<Report>> {
    let mut progress = Progress::new(&plan.graph);
    let mut printed = Ok(());
    let reports = plan.run(runner, limits, cancel, &mut |update| match update {
        Update::Event(event) => progress.follow(event),
        Update::Report(step, report) if printed.is_ok() => {
            printed = progress.suspend(|| print(step, report)).inspect_err(|_| cancel.cancel());
        }
        Update::Report(..) => {}
    });
    printed?;
    Ok(reports?)
}
