//! Computes a graph on threads of this process. It opens no port and starts no runtime.

mod crew;
mod spill;
mod stock;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_store::Store;
use filbert_worker::MemoryProbe;

use crate::provenance::{Provenance, lost};
use crate::scheduler::Step;
use crate::{Event, Graph, Limits, RunError, Runner, Source};
use crew::Crew;
use stock::Stock;

/// Besides what its store holds, it remembers the answers that its last complete run used.
pub struct LocalRunner {
    jobs: usize,
    memory: u64,
    probe: Option<Arc<dyn MemoryProbe>>,
    stock: Arc<Stock>,
    last: Option<Provenance>,
    keeps_work: bool,
    /// That of a cancelled run, still at work.
    crew: Option<Crew>,
}

impl LocalRunner {
    pub fn new(jobs: usize, store: Option<Store>) -> Self {
        let memory = filbert_worker::machine_memory();
        Self {
            jobs,
            memory,
            probe: None,
            stock: Arc::new(Stock::new(store, memory)),
            last: None,
            keeps_work: false,
            crew: None,
        }
    }

    /// Makes the limit on memory bound the whole process, and not only what the tasks count.
    pub fn with_probe(self, probe: Arc<dyn MemoryProbe>) -> Self {
        Self { probe: Some(probe), ..self }
    }

    fn new_crew(&self, limits: Limits) -> Result<Crew, RunError> {
        let memory = limits.max_memory.unwrap_or(self.memory);
        self.stock.fit_beside(memory);
        Crew::new(self.jobs, memory, self.probe.clone(), &self.stock)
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
        let kept = self.crew.take().filter(|_| self.last.as_ref().is_some_and(|last| last.limits == limits));
        let mut crew = kept.map_or_else(|| self.new_crew(limits), Ok)?;
        let last = self.last.insert(Provenance::new(steps, limits)?);
        self.stock.begin_run(graph.nodes.iter().flat_map(|node| &node.inputs).filter_map(Source::given));
        crew.run(last.plan.clone(), limits, cancel, &mut |event| {
            last.note(&event);
            on_event(event);
        })?;
        self.crew = Some(crew).filter(|_| self.keeps_work && cancel.is_cancelled());
        if !cancel.is_cancelled() {
            self.stock.forget_earlier_runs();
        }
        self.stock.notices().for_each(on_event);
        Ok(())
    }

    fn artifact(&mut self, digest: Digest) -> Result<Artifact, RunError> {
        if let Some(artifact) = self.stock.artifact(digest) {
            return Ok(artifact);
        }
        let last = self.last.as_ref().ok_or_else(|| lost(digest))?;
        let plan = Arc::new(last.plan_for(digest)?);
        self.new_crew(last.limits)?.run(plan, last.limits, &Cancel::default(), &mut drop)?;
        self.stock.artifact(digest).ok_or_else(|| lost(digest))
    }

    fn keep_work_between_runs(&mut self) {
        self.keeps_work = true;
    }
}
