//! Has a plan computed, and reports on its commands in script order as soon as each is known.

use std::collections::HashSet;

use filbert_automata::{Cancel, Limit};
use filbert_prover::{Failure, Value};
use filbert_script::Diagnostic;

use super::{Plan, Report, Step};
use crate::{Event, Limits, NodeIndex, NodeResult, RunError, Runner};

#[derive(Debug)]
pub enum Update<'a> {
    /// As the runner gave it, in no fixed order.
    Event(&'a Event),
    Report(&'a Step, &'a Report),
}

impl Plan {
    /// One report for each step; after `cancel`, for the first ones only.
    pub fn run(
        &self,
        runner: &mut dyn Runner,
        limits: Limits,
        cancel: &Cancel,
        on_update: &mut dyn FnMut(Update<'_>),
    ) -> Result<Vec<Report>, RunError> {
        let results = vec![None; self.graph.nodes.len()];
        let mut reporter = Reporter { plan: self, results, reports: Vec::new(), told: HashSet::new() };
        reporter.report_known(on_update);
        runner.run(&self.graph, limits, cancel, &mut |event| {
            on_update(Update::Event(&event));
            let Event::Finished(node, result) = event else { return };
            let is_stopped = matches!(
                result,
                NodeResult::Failed { failure: Failure::Exceeded { limit: Limit::Cancelled, .. }, .. }
            );
            if let Some(slot) =
                reporter.results.get_mut(node.0 as usize).filter(|_| !(is_stopped && cancel.is_cancelled()))
            {
                *slot = Some(result);
                reporter.report_known(on_update);
            }
        })?;
        if reporter.reports.len() < self.steps.len() && !cancel.is_cancelled() {
            return Err(RunError("the run ended before every command had a result".into()));
        }
        Ok(reporter.reports)
    }
}

struct Reporter<'a> {
    plan: &'a Plan,
    results: Vec<Option<NodeResult>>,
    reports: Vec<Report>,
    /// The checks of systems whose findings have been given.
    told: HashSet<NodeIndex>,
}

impl Reporter<'_> {
    fn report_known(&mut self, on_update: &mut dyn FnMut(Update<'_>)) {
        let result = |node: NodeIndex| self.results[node.0 as usize].as_ref();
        while let Some(step) = self.plan.steps.get(self.reports.len())
            && step.nodes().all(|node| result(node).is_some())
        {
            let own = step.nodes().filter(|node| step.checks.iter().all(|(check, _)| check != node));
            let mut report = Report::new(step, own.filter_map(result));
            for (check, system) in step.checks.iter().filter(|(check, _)| self.told.insert(*check)) {
                let findings =
                    result(*check).map(|result| findings(step, system, result)).unwrap_or_default();
                report
                    .warnings
                    .extend(findings.into_iter().map(|text| Diagnostic::new(text, step.place.clone())));
            }
            on_update(Update::Report(step, &report));
            self.reports.push(report);
        }
    }
}

fn findings(step: &Step, system: &str, check: &NodeResult) -> Vec<String> {
    let unchecked = |cause: &str| vec![format!("the number system `{system}` could not be checked: {cause}")];
    match check {
        NodeResult::Answered { answer, .. } => match &answer.value {
            Value::Invalid(note) => unchecked(&note.text),
            _ => answer.warnings.iter().map(|note| note.text.clone()).collect(),
        },
        NodeResult::Failed { failure: Failure::Exceeded { limit, .. }, .. } => {
            unchecked(&format!("the check {limit}"))
        }
        NodeResult::Failed { failure, .. } => unchecked(&step.failure(failure).message),
        NodeResult::Skipped { .. } => Vec::new(),
    }
}
