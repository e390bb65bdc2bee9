//! Which node of a run gave which automaton, so that one that the store loses afterwards can be computed again.

use std::sync::Arc;

use filbert_automata::Digest;
use filbert_prover::Value;
use rustc_hash::FxHashMap;

use crate::scheduler::{Plan, Step};
use crate::{Event, Limits, NodeResult, RunError};

pub(crate) struct Provenance {
    pub plan: Arc<Plan>,
    pub limits: Limits,
    producers: FxHashMap<Digest, u32>,
}

impl Provenance {
    pub(crate) fn new(steps: Vec<Step>, limits: Limits) -> Result<Self, RunError> {
        let plan = Plan::new(steps).map_err(|error| RunError(error.to_string()))?;
        Ok(Self { plan: Arc::new(plan), limits, producers: FxHashMap::default() })
    }

    pub(crate) fn note(&mut self, event: &Event) {
        if let Event::Finished(node, NodeResult::Answered { answer, .. }) = event
            && let Value::Automaton { digest, .. } = answer.value
        {
            self.producers.entry(digest).or_insert(node.0);
        }
    }

    /// The least plan that gives the automaton.
    pub(crate) fn plan_for(&self, digest: Digest) -> Result<Plan, RunError> {
        self.producers.get(&digest).map(|&node| self.plan.ancestry(node)).ok_or_else(|| lost(digest))
    }
}

pub(crate) fn lost(digest: Digest) -> RunError {
    RunError(format!("the automaton {digest:.12} is lost, and could not be computed again"))
}
