//! The records that some scripts need.

use std::path::PathBuf;

use anyhow::ensure;
use filbert_automata::Cancel;
use filbert_coordinator::{Action, Event, LocalRunner, NodeResult, Runner, Step};
use filbert_prover::Key;
use filbert_store::Store;

use crate::cli::engine::{EngineArgs, LimitArgs};
use crate::cli::exit::Exit;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::{self, Progress, counted};

/// A key holds the digests of its inputs, so this runs the scripts, and computes what the store lacks.
pub(super) fn keys(
    store: &Store,
    scripts: &[PathBuf],
    library: &LibraryArgs,
    limits: LimitArgs,
) -> anyhow::Result<Vec<Key>> {
    let engine = EngineArgs { limits, ..EngineArgs::default() };
    let (plan, exit) = library.resolve(scripts, engine.limits())?;
    ensure!(exit == Exit::Success, "a script could not be read");
    let (mut keys, mut answered) = (Vec::new(), vec![false; plan.graph.nodes.len()]);
    let mut progress = Progress::new(&plan.graph);
    let mut runner = LocalRunner::new(engine.jobs(), Some(store.clone()))
        .with_probe(crate::cli::engine::resident::probe());
    runner.run(&plan.graph, engine.limits(), &Cancel::default(), &mut |event| {
        progress.follow(&event);
        if let Event::Finished(node, NodeResult::Answered { key, .. }) = event {
            keys.push(key);
            answered[node.0 as usize] = true;
        }
    })?;
    drop(progress);
    let lacks_answer = |step: &&Step| match step.node() {
        Some(node) => !answered[node.0 as usize],
        None => matches!(step.action, Action::Error(_) | Action::Skipped(_)),
    };
    let failed: Vec<_> = plan.steps.iter().filter(lacks_answer).collect();
    if let Some(first) = failed.first() {
        let count = counted(failed.len(), "command");
        terminal::warning(format!(
            "{count} gave no result, first at {}; `filbert check` says why",
            first.place
        ));
    }
    Ok(keys)
}
