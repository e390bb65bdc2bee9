//! What is kept of a finished run: its certificates, and which node gave which automaton, so that one that the store
//! loses afterwards can be computed again.

use std::sync::Arc;

use filbert_automata::Digest;
use filbert_prover::{JobResult, Key, Value};
use rustc_hash::FxHashMap;

use crate::dag::{Dag, DagNode};
use crate::events::{Conclusion, RunEvent};
use crate::runner::{Limits, RunError};

pub(crate) struct Provenance {
    pub dag: Arc<Dag>,
    pub limits: Limits,
    producers: FxHashMap<Digest, u32>,
    certificates: FxHashMap<Key, Vec<u8>>,
}

impl Provenance {
    pub(crate) fn new(nodes: Vec<DagNode>, limits: Limits) -> Result<Self, RunError> {
        Ok(Self {
            dag: dag_of(nodes)?,
            limits,
            producers: FxHashMap::default(),
            certificates: FxHashMap::default(),
        })
    }

    pub(crate) fn note(&mut self, event: &RunEvent) {
        if let Some((digest, node)) = automaton_of(event) {
            self.producers.entry(digest).or_insert(node);
        }
        if let RunEvent::Finished(
            _,
            Conclusion::Done { key, result: JobResult::Certified { certificate, .. }, .. },
        ) = event
        {
            self.certificates.insert(*key, certificate.clone());
        }
    }

    /// The least DAG that gives the automaton.
    pub(crate) fn dag_for(&self, digest: Digest) -> Result<Dag, RunError> {
        self.producers.get(&digest).map(|&node| self.dag.ancestry(node)).ok_or_else(|| lost(digest))
    }
}

/// The automaton that `event` tells of, with the node that gave it.
pub(crate) fn automaton_of(event: &RunEvent) -> Option<(Digest, u32)> {
    let RunEvent::Finished(node, Conclusion::Done { result, .. }) = event else { return None };
    let Value::Automaton { digest, .. } = result.answer()?.value else { return None };
    Some((digest, node.0))
}

pub(crate) fn dag_of(nodes: Vec<DagNode>) -> Result<Arc<Dag>, RunError> {
    Dag::new(nodes).map(Arc::new).map_err(|error| RunError(error.to_string()))
}

pub(crate) fn certificate_of(last: Option<&Provenance>, key: Key) -> Result<Vec<u8>, RunError> {
    let found = last.and_then(|last| last.certificates.get(&key)).cloned();
    found.ok_or_else(|| RunError(format!("the last run did not certify task {key:.12}")))
}

pub(crate) fn lost(digest: Digest) -> RunError {
    RunError(format!("the automaton {digest:.12} is lost, and could not be computed again"))
}
