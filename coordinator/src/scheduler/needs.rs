//! What the live runs need of the store, which collection must keep.

use filbert_automata::Digest;

use super::state::Scheduler;
use crate::dag::DagInput;

pub(crate) struct Needs {
    /// Keys of records and digests of automata alike, some more than once.
    pub roots: Vec<Digest>,
    /// Whether a look-up is under way, after which there may be more.
    pub is_looking_up: bool,
}

impl Scheduler {
    /// It includes the records of finished nodes and steps, by which a run goes on after a restart or a lost worker.
    pub(crate) fn needs(&self) -> Needs {
        let mut roots = Vec::new();
        for run in self.runs.values() {
            for (node, state) in run.dag.nodes.iter().zip(&run.nodes) {
                roots.extend(node.inputs.iter().filter_map(|input| match input {
                    DagInput::Given(digest) | DagInput::Stored(digest) => Some(digest),
                    DagInput::Node(_) => None,
                }));
                roots.extend(state.record.map(|key| key.0));
                roots.extend(state.output.as_ref().map(|output| output.digest));
            }
        }
        for (&key, job) in &self.jobs {
            roots.push(job.spec.record_key(key).0);
            roots.extend(&job.spec.inputs);
            roots.extend(job.steps.keys().chain(&job.steps_taken).map(|step| step.0));
        }
        Needs { roots, is_looking_up: self.jobs.values().any(|job| job.looking_up) }
    }
}
