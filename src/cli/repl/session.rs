//! What lasts from one command to the next: the definitions, and the script that they make.

use std::collections::HashSet;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};
use filbert_automata::Cancel;
use filbert_coordinator::{Action, Plan, Report, Resolver, Runner, Status, Step};
use filbert_script::Source;

use super::Args;
use super::startup::Folders;
use crate::cli::check::{prepare_out, write_out};
use crate::cli::run::run_plan;
use crate::cli::terminal::{self, Printer, counted, escaped};

pub(super) struct Session<'a> {
    args: &'a Args,
    /// What stands for the file in messages.
    label: &'static str,
    pub(super) resolver: Resolver,
    runner: Box<dyn Runner>,
    out: Option<PathBuf>,
    lines: usize,
    /// The commands that did not fail, each as `save` writes it.
    script: Vec<String>,
    saved: HashSet<PathBuf>,
}

/// The file of a line `save FILE;`, which is a command of the prompt and not of scripts.
pub(super) fn file_to_save(entry: &str) -> Option<&str> {
    let rest = entry
        .trim()
        .strip_prefix("save")
        .filter(|rest| rest.starts_with([' ', '\t']) && !rest.contains('\n'))?;
    Some(rest.trim_end_matches([';', ':']).trim().trim_matches('"'))
}

impl<'a> Session<'a> {
    pub(super) fn new(args: &'a Args, label: &'static str) -> anyhow::Result<Self> {
        let Folders { home, session, out } = args.startup.folders(args.out.as_deref())?;
        let mut library = args.library.clone();
        library.libraries.splice(..0, session);
        let mut resolver = library.resolver(args.engine.limits())?;
        resolver.start_script(Some(&home));
        let runner = args.engine.runner()?;
        Ok(Self { args, label, resolver, runner, out, lines: 0, script: Vec::new(), saved: HashSet::new() })
    }

    /// Loads the script that the command line names, if any. It breaks on `exit`.
    pub(super) fn load_first_script(&mut self, cancel: &Cancel) -> anyhow::Result<ControlFlow<()>> {
        let Some(file) = &self.args.startup.script else { return Ok(ControlFlow::Continue(())) };
        let source = Source::typed(self.label, format!("load \"{file}\";"), 1).map_err(anyhow::Error::msg)?;
        self.resolver.add(&source);
        let plan = self.resolver.take_plan();
        if let Some(Action::Error(error)) = plan.steps.first().map(|step| &step.action) {
            bail!("{}", [std::slice::from_ref(&error.message), &error.help].concat().join("; "));
        }
        self.run(plan, &source, cancel)
    }

    /// Runs whole lines of input, until they end or `cancel` is set. It breaks on `exit`.
    pub(super) fn enter(&mut self, entry: &str, cancel: &Cancel) -> anyhow::Result<ControlFlow<()>> {
        let first_line = self.lines + 1;
        self.lines += entry.lines().count();
        if let Some(file) = file_to_save(entry) {
            match self.save(Path::new(file)) {
                Ok(()) => writeln!(
                    io::stdout(),
                    "saved {} to {}",
                    counted(self.script.len(), "command"),
                    escaped(file)
                )?,
                Err(error) => terminal::error(format!("{error:#}")),
            }
            return Ok(ControlFlow::Continue(()));
        }
        let source = Source::typed(self.label, entry.to_owned(), first_line).map_err(anyhow::Error::msg)?;
        self.resolver.add(&source);
        let plan = self.resolver.take_plan();
        self.run(plan, &source, cancel)
    }

    /// `source` is what was typed.
    fn run(
        &mut self,
        mut plan: Plan,
        source: &Arc<Source>,
        cancel: &Cancel,
    ) -> anyhow::Result<ControlFlow<()>> {
        let (out, limits) = (self.out.as_deref(), self.args.engine.limits());
        prepare_out(out, &mut plan)?;
        let printer = Printer::new(&plan);
        let is_typed = |step: &Step| Arc::ptr_eq(&step.place.source, source);
        let reports = run_plan(&plan, &mut *self.runner, limits, cancel, |step, report| {
            if is_typed(step) { print_typed(&printer, step, report) } else { printer.print(step, report) }
        })?;
        self.resolver.carry_over(&plan, &reports, &mut *self.runner)?;
        if let Some(out) = out {
            write_out(out, &plan, &reports, &mut *self.runner, &self.args.engine);
        }
        let done = plan.steps.iter().zip(&reports);
        self.script.extend(
            done.clone()
                .filter(|(step, _)| is_typed(step))
                .filter_map(|(step, report)| as_saved(step, report)),
        );
        if reports.len() < plan.steps.len() {
            writeln!(io::stdout(), "stopped; the definitions before it are kept")?;
        }
        let exits = done.into_iter().any(|(step, _)| matches!(step.action, Action::Exit));
        Ok(if exits { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    /// Replaces no file but one that this session saved.
    fn save(&mut self, path: &Path) -> anyhow::Result<()> {
        let is_new = !self.saved.contains(path);
        let file = OpenOptions::new().write(true).create(true).truncate(true).create_new(is_new).open(path);
        file.and_then(|mut file| file.write_all(self.script.concat().as_bytes()))
            .with_context(|| format!("cannot save to `{}`", path.display()))?;
        self.saved.insert(path.to_owned());
        Ok(())
    }
}

fn print_typed(printer: &Printer, step: &Step, report: &Report) -> io::Result<()> {
    let mut out = io::stdout();
    match (&step.action, report.status, &step.name) {
        (Action::Clear, ..) if terminal::is_screen(&out) => {
            write!(out, "\x1b[2J\x1b[H").and_then(|()| out.flush())
        }
        (Action::Say(text), ..) => writeln!(out, "{text}"),
        (_, Status::Automaton, Some(name)) => printer.print_after(&format!("{name}: "), report),
        (_, Status::Done | Status::Error, _) => printer.print_details(report, ""),
        _ => printer.print_after("", report),
    }
}

/// Marked so that `filbert check` passes it.
fn as_saved(step: &Step, report: &Report) -> Option<String> {
    let is_passing = matches!(step.action, Action::Say(_) | Action::Clear | Action::Exit);
    match report.status {
        Status::Error | Status::Skipped => None,
        Status::False => Some(format!("# expect: false\n{}\n", step.place.text())),
        _ => Some(format!("{}\n", step.place.text())).filter(|_| !is_passing),
    }
}
