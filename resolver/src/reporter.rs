//! Reports on the commands of a resolution in script order, as soon as the results of its nodes allow.

use std::collections::HashSet;

use filbert_script::Diagnostic;
use filbert_task::graph::{NodeIndex, NodeResult};
use filbert_task::{Failure, Value};

use crate::baseline::Matcher;
use crate::{Report, Resolution, ResolvedCommand};

/// Takes the results of nodes in any order, and gives one report for each command, in script order.
pub struct Reporter<'a> {
    commands: std::slice::Iter<'a, ResolvedCommand>,
    results: Vec<Option<NodeResult>>,
    /// The checks of systems whose findings have been given.
    told: HashSet<NodeIndex>,
    matcher: Matcher,
}

impl<'a> Reporter<'a> {
    /// One that has no result yet. Commands that compute nothing may have their reports already.
    pub fn new(resolution: &'a Resolution) -> Self {
        Self::for_commands(&resolution.commands, resolution.graph.nodes.len())
    }

    /// As [`Self::new`], for commands whose graph has so many `nodes`.
    pub fn for_commands(commands: &'a [ResolvedCommand], nodes: usize) -> Self {
        Self {
            commands: commands.iter(),
            results: vec![None; nodes],
            told: HashSet::new(),
            matcher: Matcher::default(),
        }
    }

    /// Takes in what came of `node`. A node that the graph does not have is ignored.
    pub fn record(&mut self, node: NodeIndex, result: NodeResult) {
        if let Some(slot) = self.results.get_mut(node.0 as usize) {
            *slot = Some(result);
        }
    }

    /// The next command with its report, unless that still waits for a node or there is none.
    pub fn next_report(&mut self) -> Option<(&'a ResolvedCommand, Report)> {
        let command = self.commands.as_slice().first()?;
        let is_ready = command.nodes().all(|node| self.results[node.0 as usize].is_some());
        let mut report = is_ready.then(|| self.bare_report(command))??;
        self.commands.next();
        self.matcher.judge(command, &mut report);
        let result = |node: NodeIndex| self.results[node.0 as usize].as_ref();
        for (check, system) in command.checks.iter().filter(|(check, _)| self.told.insert(*check)) {
            let findings = result(*check).map(|result| findings(command, system, result)).unwrap_or_default();
            let warning = |text| Diagnostic::new(text, command.place.clone());
            report.warnings.extend(findings.into_iter().map(warning));
        }
        Some((command, report))
    }

    /// The report on a command whose turn has not come, unless it still waits for one of its own nodes. It lacks the warnings
    /// about number systems, which go to the first command that uses each.
    pub fn preview(&self, command: &ResolvedCommand) -> Option<Report> {
        let mut report = self.bare_report(command)?;
        Matcher::default().judge(command, &mut report);
        Some(report)
    }

    fn bare_report(&self, command: &ResolvedCommand) -> Option<Report> {
        let result = |node: NodeIndex| self.results[node.0 as usize].as_ref();
        if command.own_nodes().any(|node| result(node).is_none()) {
            return None;
        }
        let mut report = Report::new(command, command.own_nodes().filter_map(result));
        report.lacks_answer = command.hit_limit || command.own_nodes().any(|node| self.lacks_answer(node));
        Some(report)
    }

    /// Whether `node` failed, or was skipped for one that did. An answer that calls a command invalid is an answer.
    fn lacks_answer(&self, mut node: NodeIndex) -> bool {
        loop {
            match self.results.get(node.0 as usize) {
                Some(Some(NodeResult::Answered { .. })) => return false,
                Some(Some(NodeResult::Skipped { cause })) if *cause < node => node = *cause,
                _ => return true,
            }
        }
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
