//! Runs scripts in the sight of a user: each report is printed as it becomes known.

use std::io;

use filbert::{Cancel, Command, Report, Run, Scripts, Session};

use crate::cli::terminal::suspend_progress;

/// The first error from `print` stops the run.
pub(crate) fn run_printing(
    session: &mut Session,
    scripts: Scripts,
    print: impl FnMut(&Command, &Report) -> io::Result<()>,
) -> anyhow::Result<Run> {
    let cancel = session.canceller();
    printing(&cancel, print, |on_report| session.execute(scripts, on_report))
}

/// The same for any `request` that gives reports, and that `cancel` stops.
pub(crate) fn printing<T>(
    cancel: &Cancel,
    mut print: impl FnMut(&Command, &Report) -> io::Result<()>,
    request: impl FnOnce(&mut dyn FnMut(&Command, &Report)) -> Result<T, filbert::Error>,
) -> anyhow::Result<T> {
    let mut printed = Ok(());
    let result = request(&mut |command, report| {
        if printed.is_ok() {
            printed = suspend_progress(|| print(command, report)).inspect_err(|_| cancel.cancel());
        }
    });
    printed?;
    Ok(result?)
}
