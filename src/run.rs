//! What came of some scripts, and how the results of their nodes become that.

use std::collections::{HashMap, HashSet};

use filbert_resolver::{Confirmation, Report, Reporter, Resolution, ResolvedCommand, Status};
use filbert_task::graph::{NodeIndex, NodeResult};

use crate::error::{Result, fail};
use crate::scripts::Scripts;

/// Scripts, with a report on each of their commands.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) scripts: Scripts,
    pub(crate) reports: Vec<Report>,
}

impl Run {
    /// What was run.
    pub fn scripts(&self) -> &Scripts {
        &self.scripts
    }

    /// One for each command, in order. If the run was cancelled, only the first commands have one.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// Each command that has a report, with it.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&ResolvedCommand, &Report)> + Clone {
        self.scripts.commands().iter().zip(&self.reports)
    }

    /// The report on the last command that defines `name`.
    pub fn report_on(&self, name: &str) -> Option<&Report> {
        self.reports.get(self.scripts.resolution.command_named(name)?)
    }

    /// Whether every command has its report, which only a cancelled run lacks.
    pub fn is_complete(&self) -> bool {
        self.reports.len() == self.scripts.commands().len()
    }

    /// Whether there is a command, all were read and run with no error, and every sentence came out as expected.
    pub fn is_as_expected(&self) -> bool {
        let is_good = |report: &Report| {
            !report.is_unexpected && !matches!(report.status, Status::Error | Status::Skipped)
        };
        self.is_complete()
            && self.scripts.errors.is_empty()
            && !self.reports.is_empty()
            && self.reports.iter().all(is_good)
    }
}

pub(crate) type OnReport<'a> = &'a mut dyn FnMut(&ResolvedCommand, &Report);

/// Takes the results of nodes in any order, and passes on each report as soon as it and those before it are known.
pub(crate) struct Reporting<'a, 'b> {
    reporter: Reporter<'a>,
    on_report: OnReport<'b>,
    reports: Vec<Report>,
    is_certified: bool,
    answered: HashSet<NodeIndex>,
    confirmations: HashMap<NodeIndex, Confirmation>,
}

impl<'a, 'b> Reporting<'a, 'b> {
    /// `is_certified` says that each answer that it is given has passed the checker.
    pub(crate) fn new(resolution: &'a Resolution, is_certified: bool, on_report: OnReport<'b>) -> Self {
        let (reporter, (reports, answered, confirmations)) = (Reporter::new(resolution), Default::default());
        let mut reporting = Self { reporter, on_report, reports, is_certified, answered, confirmations };
        reporting.pass_on();
        reporting
    }

    pub(crate) fn record(&mut self, node: NodeIndex, result: NodeResult) {
        if matches!(result, NodeResult::Answered { .. }) {
            self.answered.insert(node);
        }
        self.reporter.record(node, result);
        self.pass_on();
    }

    pub(crate) fn record_confirmed(
        &mut self,
        node: NodeIndex,
        result: NodeResult,
        confirmation: Confirmation,
    ) {
        self.confirmations.insert(node, confirmation);
        self.record(node, result);
    }

    fn pass_on(&mut self) {
        while let Some((command, mut report)) = self.reporter.next_report() {
            report.certified = self.is_certified
                && report.key.is_some()
                && command.own_nodes().all(|node| self.answered.contains(&node));
            report.paranoid = command.node().and_then(|node| self.confirmations.get(&node)).copied();
            (self.on_report)(command, &report);
            self.reports.push(report);
        }
    }

    /// `ended` is what came of running the graph. A cancelled run keeps the reports that it has.
    pub(crate) fn finish(self, ended: Result<()>) -> Result<Vec<Report>> {
        match ended {
            Ok(()) if !self.reporter.is_finished() => {
                fail!("the run ended before every command had a result")
            }
            Err(error) if !error.is_cancelled() => Err(error),
            _ => Ok(self.reports),
        }
    }
}
