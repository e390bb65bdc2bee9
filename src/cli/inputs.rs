//! The inputs of a node, for those who compute it themselves after a runner has computed what it reads.

use std::collections::HashMap;

use filbert_automata::Artifact;
use filbert_coordinator::{Node, NodeIndex, NodeResult, RunError, Runner, Source};
use filbert_prover::Value;

/// The inner error is an input that has no automaton.
pub(crate) fn inputs_of(
    node: &Node,
    results: &HashMap<NodeIndex, NodeResult>,
    runner: &mut dyn Runner,
) -> Result<Result<Vec<Artifact>, NodeIndex>, RunError> {
    let mut inputs = Vec::new();
    for source in &node.inputs {
        inputs.push(match source {
            Source::Given(artifact) => artifact.clone(),
            Source::Node(input) => {
                let Some(NodeResult::Answered { answer, .. }) = results.get(input) else {
                    return Ok(Err(*input));
                };
                match answer.value {
                    Value::Verdict(verdict) => Artifact::truth(verdict),
                    Value::Automaton { digest, .. } => runner.artifact(digest)?,
                    Value::Done | Value::Invalid(_) => return Ok(Err(*input)),
                }
            }
        });
    }
    Ok(Ok(inputs))
}
