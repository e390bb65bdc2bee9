//! What lasts from one command to the next: the definitions, and the script that they make.

use std::collections::HashSet;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};
use filbert::{Action, Cancel, Command, Report, Scripts, Session, Status};

use super::args::Args;
use super::requests::{History, words_of};
use super::startup::Folders;
use crate::cli::check::{prepare_out, write_out};
use crate::cli::run::printing;
use crate::cli::terminal::{self, Printer, counted, escaped};

pub(super) struct Conversation<'a> {
    args: &'a Args,
    /// What stands for the file in messages.
    label: &'static str,
    pub(super) session: Session,
    out: Option<PathBuf>,
    lines: usize,
    /// The commands that did not fail, each as `save` writes it.
    script: Vec<String>,
    saved: HashSet<PathBuf>,
    history: History,
}

/// The file of a line `save FILE;`, which is a command of the prompt and not of scripts.
pub(super) fn file_to_save(entry: &str) -> Option<&str> {
    let rest = entry
        .trim()
        .strip_prefix("save")
        .filter(|rest| rest.starts_with([' ', '\t']) && !rest.contains('\n'))?;
    Some(rest.trim_end_matches([';', ':']).trim().trim_matches('"'))
}

impl<'a> Conversation<'a> {
    pub(super) fn new(args: &'a Args, label: &'static str) -> anyhow::Result<Self> {
        let Folders { home, session, out } = args.startup.folders(args.out.as_deref())?;
        let options = args.engine.options().home(home).certify(args.certify.certify);
        let session = args.library.open(session.into_iter().fold(options, filbert::Options::library))?;
        Ok(Self {
            args,
            label,
            session,
            out,
            lines: 0,
            script: Vec::new(),
            saved: HashSet::new(),
            history: History::default(),
        })
    }

    /// Loads the script that the command line names, if any. It breaks on `exit`.
    pub(super) fn load_first_script(&mut self, cancel: &Cancel) -> anyhow::Result<ControlFlow<()>> {
        let Some(file) = &self.args.startup.script else { return Ok(ControlFlow::Continue(())) };
        let scripts = self.session.read_text(self.label, &format!("load \"{file}\";"), 1)?;
        if let Some(Action::Error(error)) = scripts.commands().first().map(|command| &command.action) {
            bail!("{}", [std::slice::from_ref(&error.message), &error.help].concat().join("; "));
        }
        self.run(scripts, cancel)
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
        if let Some(words) = words_of(entry) {
            match self.history.answer(&mut self.session, &words) {
                Err(error) if error.is::<io::Error>() => return Err(error),
                Err(error) => terminal::error(format!("{error:#}")),
                Ok(()) => {}
            }
            return Ok(ControlFlow::Continue(()));
        }
        let scripts = self.session.read_text(self.label, entry, first_line)?;
        self.run(scripts, cancel)
    }

    /// `cancel` is the session's flag.
    fn run(&mut self, mut scripts: Scripts, cancel: &Cancel) -> anyhow::Result<ControlFlow<()>> {
        prepare_out(self.out.as_deref(), &mut scripts)?;
        let printer = Printer::new(scripts.commands());
        // The others come from loaded scripts, and follow their `load`.
        let typed = scripts.commands().first().map(|first| first.place.source.clone());
        let is_typed =
            |command: &Command| typed.as_ref().is_some_and(|typed| Arc::ptr_eq(&command.place.source, typed));
        let print = |command: &_, report: &_| {
            if is_typed(command) {
                print_typed(&printer, command, report)
            } else {
                printer.print(command, report)
            }
        };
        let run = printing(cancel, print, |on_report| self.session.execute(scripts, on_report))?;
        if let Some(out) = &self.out {
            write_out(&mut self.session, &run, out);
        }
        let typed = run.iter().filter(|(command, _)| is_typed(command));
        self.script.extend(typed.filter_map(|(command, report)| as_saved(command, report)));
        self.history.add(run.scripts(), run.reports().len());
        if !run.is_complete() {
            writeln!(io::stdout(), "stopped; the definitions before it are kept")?;
        }
        let exits = run.iter().any(|(command, _)| matches!(command.action, Action::Exit));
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

fn print_typed(printer: &Printer, command: &Command, report: &Report) -> io::Result<()> {
    let mut out = io::stdout();
    match (&command.action, report.status, &command.name) {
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
fn as_saved(command: &Command, report: &Report) -> Option<String> {
    let is_passing = matches!(command.action, Action::Say(_) | Action::Clear | Action::Exit);
    match report.status {
        Status::Error | Status::Skipped => None,
        Status::False => Some(format!("# expect: false\n{}\n", command.place.text())),
        _ => Some(format!("{}\n", command.place.text())).filter(|_| !is_passing),
    }
}
