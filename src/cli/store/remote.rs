//! `--remote`: a local run that asks a team's cache after each miss, and then gives it what was computed.

use std::sync::Arc;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_coordinator::{Event, Graph, Limits, LocalRunner, NodeResult, RemoteStore, RunError, Runner};
use filbert_store::{ImportLimits, Store, transfer};

use crate::cli::terminal;

struct Sharing {
    runner: LocalRunner,
    store: Store,
    remote: Arc<RemoteStore>,
    limits: ImportLimits,
}

/// A remote that cannot be used is a warning, since the answers do not depend on it.
pub(crate) fn with_remote(runner: LocalRunner, store: Store, url: &str) -> Box<dyn Runner> {
    match RemoteStore::new(url) {
        Ok(remote) => {
            let (remote, limits) = (Arc::new(remote), ImportLimits::within(filbert_worker::machine_memory()));
            Box::new(Sharing { runner, store, remote, limits })
        }
        Err(error) => {
            terminal::warning(format!("going on without the remote store: {error}"));
            Box::new(runner)
        }
    }
}

impl Runner for Sharing {
    fn run(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        self.store.set_remote(self.remote.clone(), self.limits);
        let mut computed = Vec::new();
        self.runner.run(graph, limits, cancel, &mut |event| {
            if let Event::Finished(_, NodeResult::Answered { key, cached: false, .. }) = event {
                computed.push(key);
            }
            on_event(event);
        })?;
        if self.store.has_remote() && !computed.is_empty() && !cancel.is_cancelled() {
            let notices = match transfer(&self.store, &*self.remote, Some(&computed), self.limits) {
                Ok(pushed) => pushed
                    .conflicts
                    .iter()
                    .map(|conflict| format!("conflict at the remote: {conflict}"))
                    .collect(),
                Err(error) => vec![format!("the new results were not given to the remote store: {error}")],
            };
            notices.into_iter().map(Event::Notice).for_each(on_event);
        }
        Ok(())
    }

    fn artifact(&mut self, digest: Digest) -> Result<Artifact, RunError> {
        self.runner.artifact(digest)
    }

    fn keep_work_between_runs(&mut self) {
        self.runner.keep_work_between_runs();
    }
}
