//! What came of some scripts, and how the results of their nodes become that.

use std::collections::{HashMap, HashSet};

use filbert_resolver::{Confirmation, Report, Reporter, Resolution, ResolvedCommand};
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
    /// What a baseline has is as expected, be it FALSE or an error.
    pub fn is_as_expected(&self) -> bool {
        self.exit_status() == 0
    }

    /// That of `filbert check`: 2 if anything was not checked, else 1 if anything is not as expected, else 0.
    pub fn exit_status(&self) -> u8 {
        if self.reports.is_empty() || !self.scripts.errors.is_empty() {
            return 2;
        }
        self.scripts.resolution.exit_status(&self.reports)
    }
}

/// A report, as [`crate::Session::execute_eagerly`] gives it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// That of the command among all.
    pub position: usize,
    /// What the report is on.
    pub command: &'a ResolvedCommand,
    /// What came of it.
    pub report: &'a Report,
    /// Whether an earlier command is still at work. The report then comes again in its turn, perhaps with more
    /// warnings.
    pub is_early: bool,
}

pub(crate) type OnProgress<'a> = &'a mut dyn FnMut(Progress<'_>);

/// Passes on only the reports that come in their turn.
pub(crate) fn in_turn(mut on_report: impl FnMut(&ResolvedCommand, &Report)) -> impl FnMut(Progress<'_>) {
    move |progress| {
        if !progress.is_early {
            on_report(progress.command, progress.report);
        }
    }
}

/// Takes the results of nodes in any order, and passes on each report as soon as it and those before it are known.
pub(crate) struct Reporting<'a, 'b> {
    reporter: Reporter<'a>,
    commands: &'a [ResolvedCommand],
    on_progress: OnProgress<'b>,
    /// The commands whose status rests on each node.
    users: HashMap<NodeIndex, Vec<usize>>,
    reports: Vec<Report>,
    is_certified: bool,
    answered: HashSet<NodeIndex>,
    confirmations: HashMap<NodeIndex, Confirmation>,
}

impl<'a, 'b> Reporting<'a, 'b> {
    /// `is_certified` says that each answer that it is given has passed the checker.
    pub(crate) fn new(resolution: &'a Resolution, is_certified: bool, on_progress: OnProgress<'b>) -> Self {
        let (reporter, commands) = (Reporter::new(resolution), &resolution.commands[..]);
        let (users, reports, answered, confirmations) = Default::default();
        let mut reporting =
            Self { reporter, commands, on_progress, users, reports, is_certified, answered, confirmations };
        reporting.pass_on();
        for (position, command) in commands.iter().enumerate() {
            command.own_nodes().for_each(|node| reporting.users.entry(node).or_default().push(position));
            reporting.pass_on_early(position);
        }
        reporting
    }

    pub(crate) fn record(&mut self, node: NodeIndex, result: NodeResult) {
        if matches!(result, NodeResult::Answered { .. }) {
            self.answered.insert(node);
        }
        self.reporter.record(node, result);
        self.pass_on();
        self.users.remove(&node).into_iter().flatten().for_each(|position| self.pass_on_early(position));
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
            self.add_evidence(command, &mut report);
            (self.on_progress)(Progress {
                position: self.reports.len(),
                command,
                report: &report,
                is_early: false,
            });
            self.reports.push(report);
        }
    }

    fn pass_on_early(&mut self, position: usize) {
        let command = &self.commands[position];
        if position >= self.reports.len()
            && let Some(mut report) = self.reporter.preview(command)
        {
            self.add_evidence(command, &mut report);
            (self.on_progress)(Progress { position, command, report: &report, is_early: true });
        }
    }

    fn add_evidence(&self, command: &ResolvedCommand, report: &mut Report) {
        report.certified = self.is_certified
            && report.key.is_some()
            && command.own_nodes().all(|node| self.answered.contains(&node));
        let confirmations = command.own_nodes().filter_map(|node| self.confirmations.get(&node)).copied();
        let worse = [Confirmation::TooLarge, Confirmation::Disagrees];
        report.paranoid = confirmations.max_by_key(|it| worse.iter().position(|other| other == it));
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
