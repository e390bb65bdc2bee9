//! Reports on the commands of a resolution in script order, as soon as the results of its nodes allow.

use std::collections::HashSet;

use filbert_script::Diagnostic;
use filbert_task::graph::{NodeIndex, NodeResult};
use filbert_task::{Failure, Value};

use crate::{Report, Resolution, ResolvedCommand};

/// Takes the results of nodes in any order, and gives one report for each command, in script order.
pub struct Reporter<'a> {
    commands: std::slice::Iter<'a, ResolvedCommand>,
    results: Vec<Option<NodeResult>>,
    /// The checks of systems whose findings have been given.
    told: HashSet<NodeIndex>,
}

impl<'a> Reporter<'a> {
    /// One that has no result yet. Commands that compute nothing may have their reports already.
    pub fn new(resolution: &'a Resolution) -> Self {
        Self::for_commands(&resolution.commands, resolution.graph.nodes.len())
    }

    /// As [`Self::new`], for commands whose graph has so many `nodes`.
    pub fn for_commands(commands: &'a [ResolvedCommand], nodes: usize) -> Self {
        Self { commands: commands.iter(), results: vec![None; nodes], told: HashSet::new() }
    }

    /// Takes in what came of `node`. A node that the graph does not have is ignored.
    pub fn record(&mut self, node: NodeIndex, result: NodeResult) {
        if let Some(slot) = self.results.get_mut(node.0 as usize) {
            *slot = Some(result);
        }
    }

    /// The next command with its report, unless that still waits for a node or there is none.
    pub fn next_report(&mut self) -> Option<(&'a ResolvedCommand, Report)> {
        let result = |node: NodeIndex| self.results[node.0 as usize].as_ref();
        let command = self.commands.as_slice().first()?;
        if command.nodes().any(|node| result(node).is_none()) {
            return None;
        }
        self.commands.next();
        let mut report = Report::new(command, command.own_nodes().filter_map(result));
        for (check, system) in command.checks.iter().filter(|(check, _)| self.told.insert(*check)) {
            let findings = result(*check).map(|result| findings(command, system, result)).unwrap_or_default();
            let warning = |text| Diagnostic::new(text, command.place.clone());
            report.warnings.extend(findings.into_iter().map(warning));
        }
        Some((command, report))
    }

    /// Whether every command has had its report.
    pub fn is_finished(&self) -> bool {
        self.commands.len() == 0
    }
}

fn findings(step: &ResolvedCommand, system: &str, check: &NodeResult) -> Vec<String> {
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
