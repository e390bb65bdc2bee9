//! `--sweep`: builds and proves every periodic array up to some period.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Context;
use filbert_discover::interspersion::{
    COLUMNS, Classification, PROOF_STEPS, Rule, Swept, periodic_sequences, sweep_plot,
};
use serde_json::json;

use super::proof::{Prover, Results, Script};
use crate::cli::exit::Exit;
use crate::cli::guess::save;
use crate::cli::terminal::{self, escaped};

/// The arrays in one graph: enough to keep a cluster busy, and few enough that rows come soon.
const BATCH: usize = 128;

/// The table goes to standard output, and with `out` also to a file beside the plot.
pub(super) fn run(prover: &mut Prover, longest: u8, out: Option<&Path>, json: bool) -> anyhow::Result<Exit> {
    let mut table = "delta,period,states,proved\n".to_owned();
    if let Some(out) = out {
        std::fs::create_dir_all(out)
            .with_context(|| format!("cannot make the folder `{}`", out.display()))?;
    }
    if !json {
        write!(io::stdout(), "{table}")?;
    }
    let (mut proved, mut exit) = (Vec::new(), Exit::Success);
    let mut sequences = periodic_sequences(longest).peekable();
    while sequences.peek().is_some() {
        let batch: Vec<Classification> = sequences.by_ref().take(BATCH).collect();
        let script = |delta: &Classification| Script {
            label: delta.to_string(),
            text: Rule::from(delta.clone()).construction_and_proof(),
            given: None,
        };
        let results = prover.run_all(batch.iter().map(script).collect())?;
        for (delta, results) in batch.into_iter().zip(results) {
            prover.heed(&results);
            let states = proved_states(&results).with_context(|| delta.to_string());
            let states = states.inspect_err(|error| exit = Exit::after(error)).ok();
            let shown = states.map(|states| states.to_string()).unwrap_or_default();
            let row = format!("{delta},{},{shown},{}\n", delta.period(), states.is_some());
            if json {
                let object = json!({"rule": delta.to_string(), "period": delta.period(), "states": states, "proved": states.is_some()});
                writeln!(io::stdout(), "{object}")?;
            } else {
                write!(io::stdout(), "{row}")?;
            }
            table += &row;
            proved.extend(states.map(|states| Swept { classification: delta, states }));
        }
    }
    if let Some(out) = out {
        for (name, content) in [("sweep.csv", table), ("sweep.svg", sweep_plot(&proved))] {
            let path = save(out, name, |mut file| file.write_all(content.as_bytes()))?;
            terminal::to_stderr(&format!("Wrote {}\n", escaped(&path.to_string_lossy())));
        }
    }
    Ok(exit)
}

fn proved_states(results: &Results) -> anyhow::Result<u64> {
    if let Some(refutation) = results.refutation(&PROOF_STEPS)? {
        anyhow::bail!("at step {}, {}", refutation.step, refutation.cause);
    }
    results.named(COLUMNS[0])?.states.context("the first column is no automaton")
}
