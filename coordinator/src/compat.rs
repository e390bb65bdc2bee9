//! The released paths of what now lives in `filbert-resolver`. Nothing else in this crate knows of scripts.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::{Artifact, Cancel, Digest, Limit, Track};
use filbert_prover::builtin::Standard;
use filbert_resolver::files::Disk;
pub use filbert_resolver::{Action, Computation, Input, Origin, ResolvedCommand as Step, Status};
use filbert_resolver::{Reporter, Resolution};
use filbert_script::{Diagnostic, Space};
use filbert_task::{Binding, Failure, Key};

use crate::{Event, Graph, Limits, NodeResult, RunError, Runner, Source};

/// The folder of a library that holds the things of `space`.
pub fn folder_of(space: Space) -> &'static str {
    filbert_resolver::folder_of(space)
}

/// A script, LaTeX source or notebook on disk. The error names the file and the cause.
pub fn read_script(path: &Path) -> Result<Arc<filbert_script::Source>, String> {
    filbert_resolver::read_script(&Disk, path)
}

/// A [`filbert_resolver::Resolver`] of the files on disk and the standard built-ins.
// The released type is unwind safe, and neither of those two has state that a panic could break.
pub struct Resolver(AssertUnwindSafe<filbert_resolver::Resolver>);

impl Resolver {
    /// `limits` bound the reading of each formula and each file. The memory also bounds all that one plan keeps.
    pub fn new(libraries: Vec<PathBuf>, limits: Limits) -> Self {
        let memory = limits.memory();
        let limits = Limits { max_memory: Some(memory), ..limits };
        let resolver =
            filbert_resolver::Resolver::new(Arc::new(Disk), Arc::new(Standard::default()), libraries);
        Self(AssertUnwindSafe(resolver.with_limits(memory, move || limits.budget())))
    }

    /// See [`filbert_resolver::Resolver::start_script`].
    pub fn start_script(&mut self, beside: Option<&Path>) {
        self.0.start_script(beside);
    }

    /// See [`filbert_resolver::Resolver::give`].
    pub fn give(&mut self, name: &str, artifact: Artifact) {
        self.0.give(name, artifact);
    }

    /// See [`filbert_resolver::Resolver::read_script`].
    pub fn read_script(&self, path: &Path) -> Result<Arc<filbert_script::Source>, String> {
        self.0.read_script(path)
    }

    /// See [`filbert_resolver::Resolver::script_bytes`].
    pub fn script_bytes(&self) -> u64 {
        self.0.script_bytes()
    }

    /// See [`filbert_resolver::Resolver::add`].
    pub fn add(&mut self, source: &Arc<filbert_script::Source>) -> usize {
        self.0.add(source)
    }

    /// The resolver that does the work.
    #[doc(hidden)]
    pub fn inner(&mut self) -> &mut filbert_resolver::Resolver {
        &mut self.0
    }

    /// See [`filbert_resolver::Resolver::find`].
    pub fn find(&mut self, space: Space, name: &str) -> Option<Result<Source, String>> {
        self.0.find(space, name)
    }

    /// See [`filbert_resolver::Resolver::names`].
    pub fn names(&self, space: Space) -> Vec<String> {
        self.0.names(space)
    }

    /// See [`filbert_resolver::Resolver::track_named`].
    pub fn track_named(&mut self, written: &str) -> Result<Track, String> {
        self.0.track_named(written)
    }

    /// See [`filbert_resolver::Resolver::take_resolution`].
    pub fn take_plan(&mut self) -> Plan {
        Plan::of(self.0.take_resolution())
    }

    /// See [`filbert_resolver::Resolver::carry_over`].
    pub fn carry_over(
        &mut self,
        plan: &Plan,
        reports: &[Report],
        runner: &mut dyn Runner,
    ) -> Result<(), RunError> {
        let reports: Vec<_> = reports.iter().map(Report::outline).collect();
        self.0.carry_over(&plan.resolution(), &reports, |digest| runner.artifact(digest))
    }
}

/// The released form of a [`Resolution`].
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// What there is to compute.
    pub graph: Graph,
    /// One for each command, in script order. Those of a loaded script follow its `load`.
    pub steps: Vec<Step>,
    /// The library files and loaded scripts that were looked for, whether they exist or not.
    pub files: Vec<PathBuf>,
}

/// What [`Plan::run`] has to tell.
#[derive(Debug)]
pub enum Update<'a> {
    /// As the runner gave it, in no fixed order.
    Event(&'a Event),
    /// The report on the next command.
    Report(&'a Step, &'a Report),
}

impl Plan {
    /// The last step that defines `name`, in any space.
    pub fn step_named(&self, name: &str) -> Option<usize> {
        self.steps.iter().rposition(|step| step.defines.is_some() && step.name.as_deref() == Some(name))
    }

    /// See [`Resolution::only`].
    pub fn only(&self, wanted: &[usize]) -> Self {
        Self::of(self.resolution().only(wanted))
    }

    /// One report for each step; after `cancel`, for the first ones only.
    pub fn run(
        &self,
        runner: &mut dyn Runner,
        limits: Limits,
        cancel: &Cancel,
        on_update: &mut dyn FnMut(Update<'_>),
    ) -> Result<Vec<Report>, RunError> {
        let mut reporter = Reporter::for_commands(&self.steps, self.graph.nodes.len());
        let mut reports = Vec::new();
        let mut report_known = |reporter: &mut Reporter, on_update: &mut dyn FnMut(Update<'_>)| {
            while let Some((step, report)) = reporter.next_report() {
                let report = Report::of(report);
                on_update(Update::Report(step, &report));
                reports.push(report);
            }
        };
        report_known(&mut reporter, on_update);
        runner.run(&self.graph, limits, cancel, &mut |event| {
            on_update(Update::Event(&event));
            let Event::Finished(node, result) = event else { return };
            let is_stopped = matches!(
                result,
                NodeResult::Failed { failure: Failure::Exceeded { limit: Limit::Cancelled, .. }, .. }
            );
            if !(is_stopped && cancel.is_cancelled()) {
                reporter.record(node, result);
                report_known(&mut reporter, on_update);
            }
        })?;
        if !reporter.is_finished() && !cancel.is_cancelled() {
            return Err(RunError("the run ended before every command had a result".into()));
        }
        Ok(reports)
    }

    fn of(Resolution { graph, commands, files, .. }: Resolution) -> Self {
        Self { graph, steps: commands, files }
    }

    fn resolution(&self) -> Resolution {
        Resolution::new(self.graph.clone(), self.steps.clone(), self.files.clone())
    }
}

/// The released fields of a [`filbert_resolver::Report`].
#[derive(Clone, Debug)]
pub struct Report {
    /// What came of the command.
    pub status: Status,
    /// Whether it is a verdict other than the expected one.
    pub is_unexpected: bool,
    /// The key of its task, if that was answered.
    pub key: Option<Key>,
    /// If the status is [`Status::Automaton`].
    pub digest: Option<Digest>,
    /// Of that automaton.
    pub states: Option<u64>,
    /// The automata that `ost` and `export` write, where tasks gave them.
    pub parts: Vec<Digest>,
    /// Whether the answer was known without computing it.
    pub cached: bool,
    /// Spent computing it.
    pub seconds: f64,
    /// A counterexample or an example, with the name of each variable.
    pub witness: Vec<(String, Binding)>,
    /// What `test`, `inf`, `describe` or `help` has to say.
    pub message: Option<String>,
    /// Why it is an error, or was skipped.
    pub problem: Option<Diagnostic>,
    /// What the user should know, though it is no error.
    pub warnings: Vec<Diagnostic>,
    /// The other people on whose word it rests.
    pub vouchers: Vec<String>,
}

impl Report {
    /// Its automaton, or that of its verdict, from the runner that has just run its plan.
    pub fn automaton(&self, runner: &mut dyn Runner) -> Result<Option<Artifact>, RunError> {
        self.outline().automaton(|digest| runner.artifact(digest))
    }

    fn of(report: filbert_resolver::Report) -> Self {
        Self {
            status: report.status,
            is_unexpected: report.is_unexpected,
            key: report.key,
            digest: report.digest,
            states: report.states,
            parts: report.parts,
            cached: report.cached,
            seconds: report.seconds,
            witness: report.witness,
            message: report.message,
            problem: report.problem,
            warnings: report.warnings,
            vouchers: report.vouchers,
        }
    }

    /// As much of it as says what the command has defined.
    fn outline(&self) -> filbert_resolver::Report {
        let mut report = filbert_resolver::Report::of(self.status);
        report.digest = self.digest;
        report
    }
}
