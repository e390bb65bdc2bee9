//! Runs scripts in the sight of a user: each report is printed as it becomes known.

use std::io;

use filbert::{Cancel, Command, Report};

use crate::cli::terminal::suspend_progress;

/// Prints the reports of any `request` that `cancel` stops. The first error from `print` does that.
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
