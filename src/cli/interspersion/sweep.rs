//! `--sweep`: builds and proves every periodic array up to some period.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::Context;
use filbert::Session;
use filbert::interspersion::{Classification, Swept, sweep_plot};
use serde_json::json;

use crate::cli::exit::Exit;
use crate::cli::saving::save;
use crate::cli::terminal::{self, escaped};

/// The table goes to standard output, and with `out` also to a file beside the plot.
pub(super) fn run(
    session: &mut Session,
    longest: u8,
    out: Option<&Path>,
    json: bool,
) -> anyhow::Result<Exit> {
    let mut table = "delta,period,states,proved\n".to_owned();
    if let Some(out) = out {
        std::fs::create_dir_all(out)
            .with_context(|| format!("cannot make the folder `{}`", out.display()))?;
    }
    if !json {
        write!(io::stdout(), "{table}")?;
    }
    let (mut proved, mut exit) = (Vec::new(), Exit::Success);
    let mut print = |delta: Classification, states: Result<u64, filbert::Error>| {
        let states =
            states.with_context(|| delta.to_string()).inspect_err(|error| exit = Exit::after(error)).ok();
        let shown = states.map(|states| states.to_string()).unwrap_or_default();
        let row = format!("{delta},{},{shown},{}\n", delta.period(), states.is_some());
        let object = json!({"rule": delta.to_string(), "period": delta.period(), "states": states, "proved": states.is_some()});
        table += &row;
        proved.extend(states.map(|states| Swept { classification: delta, states }));
        if json { writeln!(io::stdout(), "{object}") } else { write!(io::stdout(), "{row}") }
    };
    let mut printed = Ok(());
    session.sweep_interspersions(longest, |delta, states| {
        printed = print(delta, states);
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    printed?;
    if let Some(out) = out {
        for (name, content) in [("sweep.csv", table), ("sweep.svg", sweep_plot(&proved))] {
            let path = save(out, name, |mut file| file.write_all(content.as_bytes()))?;
            terminal::to_stderr(&format!("Wrote {}\n", escaped(&path.to_string_lossy())));
        }
    }
    Ok(exit)
}
