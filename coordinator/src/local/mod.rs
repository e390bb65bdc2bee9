//! Computes a graph on threads of this process. It opens no port and starts no runtime.

mod session;
mod stock;

use std::sync::Arc;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_prover::Value;
use filbert_store::Store;
use rustc_hash::FxHashMap;

use crate::scheduler::{Plan, Step, WorkerSpec};
use crate::{Event, Graph, Limits, NodeResult, RunError, Runner, Source};
use stock::Stock;

/// Besides what its store holds, it remembers the answers that its last complete run used.
pub struct LocalRunner {
    jobs: usize,
    memory: u64,
    stock: Arc<Stock>,
    last: Option<LastRun>,
}

/// What it takes to compute an automaton again if the store loses it.
struct LastRun {
    plan: Arc<Plan>,
    limits: Limits,
    producers: FxHashMap<Digest, u32>,
}

impl LocalRunner {
    pub fn new(jobs: usize, store: Option<Store>) -> Self {
        let memory = filbert_worker::machine_memory();
        Self { jobs, memory, stock: Arc::new(Stock::new(store, memory)), last: None }
    }

    fn worker(&self, limits: Limits) -> WorkerSpec {
        // The user knows better than we do what the machine can bear.
        let memory = self.memory.max(limits.max_memory.unwrap_or(0));
        WorkerSpec { name: String::new(), cores: self.jobs, memory }
    }
}

impl Runner for LocalRunner {
    fn run(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        let mut steps = Step::all_of(graph);
        // On one thread every order takes the same time.
        if let Some(store) = self.stock.store().filter(|_| self.jobs > 1) {
            steps.iter_mut().for_each(|step| step.recall_cost(store));
        }
        let plan = Arc::new(Plan::new(steps).map_err(|error| RunError(error.to_string()))?);
        self.stock.begin_run(graph.nodes.iter().flat_map(|node| &node.inputs).filter_map(Source::given));
        let mut producers = FxHashMap::default();
        session::run(plan.clone(), limits, self.worker(limits), &self.stock, cancel, &mut |event| {
            if let Event::Finished(node, NodeResult::Answered { answer, .. }) = &event
                && let Value::Automaton { digest, .. } = answer.value
            {
                producers.entry(digest).or_insert(node.0);
            }
            on_event(event);
        })?;
        if !cancel.is_cancelled() {
            self.stock.forget_earlier_runs();
        }
        self.last = Some(LastRun { plan, limits, producers });
        Ok(())
    }

    fn artifact(&mut self, digest: Digest) -> Result<Artifact, RunError> {
        if let Some(artifact) = self.stock.artifact(digest) {
            return Ok(artifact);
        }
        if let Some(last) = &self.last
            && let Some(&producer) = last.producers.get(&digest)
        {
            let plan = Arc::new(last.plan.ancestry(producer));
            session::run(
                plan,
                last.limits,
                self.worker(last.limits),
                &self.stock,
                &Cancel::default(),
                &mut drop,
            )?;
        }
        let lost =
            || RunError(format!("the automaton {digest:.12} is lost, and could not be computed again"));
        self.stock.artifact(digest).ok_or_else(lost)
    }
}
