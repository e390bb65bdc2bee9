//! A certified run on a coordinator: downloads the inputs of each claim, and checks it on a thread of this process.

use std::sync::Arc;

use filbert_automata::{Artifact, Digest};
use filbert_worker::{ArtifactCache, Executor, MemoryProbe, WorkerPool};
use rustc_hash::{FxHashMap, FxHashSet};
use tokio::sync::mpsc::{self, UnboundedReceiver};

use super::client::Client;
use super::gate::Gate;
use crate::checking::Checkers;
use crate::dag::Dag;
use crate::events::RunEvent;
use crate::provenance::automaton_of;
use crate::runner::{Limits, RunError};

pub(super) struct Verifier {
    pub threads: usize,
    pub probe: Option<Arc<dyn MemoryProbe>>,
    checkers: Checkers,
    /// The digests of the claims that have passed.
    passed: FxHashSet<Digest>,
}

/// Stops the checks when a run ends in any way.
struct ClosingPool(WorkerPool);

impl Drop for ClosingPool {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl Verifier {
    pub(super) fn new() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, Into::into);
        Self { threads, probe: None, checkers: Checkers::default(), passed: FxHashSet::default() }
    }

    /// As [`Client::run`], but each result is told only once it has passed the checker.
    pub(super) async fn run(
        &mut self,
        client: &mut Client,
        dag: &Dag,
        limits: Limits,
        on_event: &mut dyn FnMut(RunEvent),
    ) -> Result<(), RunError> {
        let (downloader, (hearing, heard)) = (client.for_downloads(), mpsc::unbounded_channel());
        let mut hear = |event| _ = hearing.send(event);
        let checking = self.check_all(downloader, heard, dag, limits, on_event);
        tokio::try_join!(client.run(dag, limits, &mut hear), checking).map(drop)
    }

    async fn check_all(
        &mut self,
        mut downloader: Client,
        mut heard: UnboundedReceiver<RunEvent>,
        dag: &Dag,
        limits: Limits,
        on_event: &mut dyn FnMut(RunEvent),
    ) -> Result<(), RunError> {
        let memory = limits.memory();
        let pool = ClosingPool(WorkerPool::new(self.threads, memory, self.probe.clone()));
        let (mut cache, mut gate) =
            (ArtifactCache::beside(memory), Gate::new(dag, &mut self.passed, on_event));
        let (reporting, mut results) = mpsc::unbounded_channel();
        let (mut started, mut running, mut producers) = (0, 0, FxHashMap::default());
        while !gate.is_finished() {
            tokio::select! {
                Some(event) = heard.recv() => {
                    if let Some((digest, node)) = automaton_of(&event) {
                        producers.entry(digest).or_insert(node);
                    }
                    gate.hear(event);
                }
                Some((claim, result)) = results.recv() => {
                    running -= 1;
                    gate.checked(claim, result);
                }
            }
            // Only the inputs of the checks that run are held, beside the cache.
            while running < self.threads.max(1)
                && let Some((digest, claim)) = gate.next_check()
            {
                let mut inputs = download_all(&claim.task.inputs, &mut downloader, &mut cache).await?;
                // The coordinator may have collected the automata of a detached run since that finished.
                for lost in &claim.task.inputs {
                    if let Some(&node) = producers.get(lost).filter(|_| !inputs.contains_key(lost)) {
                        let mut pass_notice = |event| {
                            if matches!(event, RunEvent::Notice(_)) {
                                gate.hear(event);
                            }
                        };
                        downloader.run(&dag.ancestry(node), limits, &mut pass_notice).await?;
                        inputs.extend(download_all(&[*lost], &mut downloader, &mut cache).await?);
                    }
                }
                let (checkers, reporting) = (self.checkers.clone(), reporting.clone());
                let check = move |executor: &Executor| {
                    checkers.check(
                        &claim,
                        |input| inputs.get(&input).map(Artifact::to_bytes),
                        limits,
                        executor,
                    )
                };
                let spawned =
                    pool.0.spawn(started, check, move |_, result| _ = reporting.send((digest, result)));
                spawned.map_err(|error| RunError(format!("cannot start a thread: {error}")))?;
                (started, running) = (started + 1, running + 1);
            }
        }
        Ok(())
    }
}

/// Those that the coordinator has lost are left out.
async fn download_all(
    digests: &[Digest],
    downloader: &mut Client,
    cache: &mut ArtifactCache,
) -> Result<FxHashMap<Digest, Artifact>, RunError> {
    let mut found = FxHashMap::default();
    for &digest in digests {
        let artifact = match Artifact::truth_of_digest(digest).or_else(|| cache.get(digest)) {
            None => downloader.download(digest).await?.inspect(|artifact| drop(cache.put(artifact.clone()))),
            at_hand => at_hand,
        };
        found.extend(artifact.map(|artifact| (digest, artifact)));
    }
    Ok(found)
}
