//! A paranoid run: every answer, computed or stored, is set against that of the plain evaluator.

mod reproduction;

use std::collections::BTreeMap;
use std::time::Duration;

use filbert_automata::Artifact;
use filbert_coordinator::{JobInput, JobRequest, Limits};
use filbert_resolver::{Confirmation, Resolution};
use filbert_task::graph::{NodeIndex, NodeResult};
use filbert_task::{Answer, Failure, Job, JobResult, Operation, Value};

use crate::engine::{Engine, job_inputs, wrong_kind};
use crate::error::{Error, Result};
use crate::evidence::Evidence;
use crate::run::Reporting;
use crate::text::counted;

/// For the plain evaluator on one command, unless the session has a time limit.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// Why an answer is not confirmed.
enum Objection {
    TooLarge,
    Broken(String),
    /// What the plain evaluator gives, and against what.
    Disagreement(String),
}

/// Holds back each answer of the graph until it has been computed again.
pub(crate) fn run(
    engine: &mut Engine,
    resolution: &Resolution,
    evidence: Evidence,
    reporting: &mut Reporting<'_, '_>,
) -> Result<()> {
    let mut held = BTreeMap::new();
    engine.run_graph(&resolution.graph, evidence, &mut |node, result| match &result {
        NodeResult::Answered { answer, seconds, .. } => {
            _ = held.insert(node, (answer.clone(), *seconds, result))
        }
        _ => reporting.record(node, result),
    })?;
    let job_of = |index: &NodeIndex| {
        let node = &resolution.graph.nodes[index.0 as usize];
        let inputs =
            job_inputs(node, |input| held.get(&input).map(|(answer, ..)| &answer.value)).map_err(|_| {
                Error::new(format_args!("{} has an answer, but an input of it has none", node.label))
            })?;
        Ok(JobRequest::new(Job::CrossCheck(node.operation.clone()), inputs, &node.label))
    };
    let jobs: Vec<_> = held.keys().map(job_of).collect::<Result<_>>()?;
    let claims: Vec<_> = held.into_iter().collect();

    let limits = Limits { timeout: engine.limits.timeout.or(Some(DEFAULT_TIMEOUT)), ..engine.limits };
    let failed = |cause, seconds| NodeResult::Failed { failure: Failure::Broken(cause), seconds };
    let mut disagreements = Vec::new();
    engine.run_jobs(&jobs, limits, &mut |index, checked| {
        let (node, (answer, seconds, result)) = &claims[index];
        let (result, confirmation) = match objection(answer, checked) {
            None => (result.clone(), Confirmation::Confirmed),
            Some(Objection::TooLarge) => (result.clone(), Confirmation::TooLarge),
            Some(Objection::Broken(cause)) => (failed(cause, *seconds), Confirmation::Disagrees),
            Some(Objection::Disagreement(complaint)) => return disagreements.push((index, complaint)),
        };
        reporting.record_confirmed(*node, result, confirmation);
    })?;
    for (index, complaint) in disagreements {
        let (node, (_, seconds, _)) = claims[index];
        let advice = advice(engine, limits, resolution, node, &jobs[index].inputs)?;
        reporting.record_confirmed(
            node,
            failed(format!("{complaint}. {advice}"), seconds),
            Confirmation::Disagrees,
        );
    }
    Ok(())
}

fn objection(claimed: &Answer, checked: Result<JobResult, Failure>) -> Option<Objection> {
    let check = match checked {
        Ok(JobResult::CrossCheck(check)) => check,
        other => {
            return Some(match other.err().unwrap_or_else(wrong_kind) {
                Failure::Exceeded { .. } => Objection::TooLarge,
                Failure::Broken(cause) => Objection::Broken(format!("the plain evaluator failed: {cause}")),
            });
        }
    };
    let other = match check.dissent {
        Some(dissent) => {
            format!(
                "{} (strategy {})",
                dissent.result.map_or_else(|cause| cause, |it| told(&it)),
                dissent.strategy
            )
        }
        None if check.plain.agrees_with(claimed) => return None,
        None => told(claimed),
    };
    let plain = told(&check.plain);
    Some(Objection::Disagreement(format!("DISAGREEMENT: the plain evaluator gives {plain}, against {other}")))
}

/// Whom to blame for a disagreement on `node`.
fn advice(
    engine: &mut Engine,
    limits: Limits,
    resolution: &Resolution,
    node: NodeIndex,
    inputs: &[JobInput],
) -> Result<String> {
    let fetch = |input: &JobInput| match input {
        JobInput::Given(artifact) => Ok(artifact.clone()),
        stored => engine.artifact(stored.digest()),
    };
    let inputs: Vec<_> = inputs.iter().map(fetch).collect::<Result<_>>()?;
    let mut stopped = Ok(());
    let mut disagrees = |operation: &Operation, inputs: &[Artifact]| {
        stopped.is_ok()
            && disagrees_afresh(engine, limits, operation, inputs).unwrap_or_else(|error| {
                stopped = Err(error);
                false
            })
    };
    let advice = if !disagrees(&resolution.graph.nodes[node.0 as usize].operation, &inputs) {
        "Computed afresh, the tuned one does not repeat that answer: suspect the store or the worker that it came from"
            .to_owned()
    } else {
        match reproduction::write(resolution, node, &inputs, &mut disagrees) {
            Ok((script, command)) => format!(
                "This is a bug in Filbert: please report it with the folder of {}, which shows it on `{command}`",
                script.display()
            ),
            Err(error) => format!("This is a bug in Filbert; no script of it could be written: {error:#}"),
        }
    };
    stopped.map(|()| advice)
}

/// Whether the two evaluators disagree with no store involved.
fn disagrees_afresh(
    engine: &mut Engine,
    limits: Limits,
    operation: &Operation,
    inputs: &[Artifact],
) -> Result<bool> {
    let jobs = [Job::Recompute, Job::CrossCheck].map(|job| {
        let inputs = inputs.iter().cloned().map(JobInput::Given).collect();
        JobRequest::new(job(operation.clone()), inputs, "a disagreement")
    });
    let mut results = [None, None];
    engine.run_jobs(&jobs, limits, &mut |index, result| results[index] = result.ok())?;
    let [tuned, Some(JobResult::CrossCheck(check))] = results else { return Ok(false) };
    let differs = |tuned: JobResult| tuned.answer().is_some_and(|tuned| !tuned.agrees_with(&check.plain));
    Ok(check.dissent.is_some() || tuned.is_some_and(differs))
}

fn told(answer: &Answer) -> String {
    let digits: Vec<&str> = answer.witness.iter().map(|binding| &binding.digits[..]).collect();
    let witness = if digits.is_empty() { String::new() } else { format!(" at the words {digits:?}") };
    match &answer.value {
        Value::Verdict(verdict) => format!("{}{witness}", if *verdict { "TRUE" } else { "FALSE" }),
        Value::Automaton { digest, states } => {
            format!("{} with digest {digest:.12}", counted(states, "state"))
        }
        Value::Done => "no automaton".to_owned(),
        Value::Invalid(_) => "an error".to_owned(),
    }
}
