//! The order in which reports are shown, so that a slow command does not hide those that have finished.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use filbert::{Cancel, Command, Progress, Report, Run, Scripts, Session};

use crate::cli::terminal::suspend_progress;

/// How long one command may keep back those after it.
const PATIENCE: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Order {
    /// Always that of the scripts
    Script,
    /// That of the scripts, but finished commands overtake one that has held them up for two seconds
    Mixed,
    /// Each as soon as it has finished
    Finished,
}

/// Shows a run as it goes.
pub(super) trait View: Send {
    /// Called once for each command, with its position.
    fn show(&mut self, position: usize, command: &Command, report: &Report) -> io::Result<()>;

    /// For a command that was shown before its turn: `report` has only the warnings that have come up since.
    fn add_warnings(&mut self, position: usize, report: &Report);
}

struct Sequencer<'a> {
    view: &'a mut dyn View,
    cancel: Cancel,
    printed: io::Result<()>,
    /// Finished, and waiting for their turn.
    held: BTreeMap<usize, (Command, Report)>,
    /// Shown before their turn, with so many warnings.
    early: HashMap<usize, usize>,
    /// When the last command had its turn.
    moved: Instant,
}

impl Sequencer<'_> {
    fn show(&mut self, position: usize, command: &Command, report: &Report) {
        if self.printed.is_ok() {
            let shown = suspend_progress(|| self.view.show(position, command, report));
            self.printed = shown.inspect_err(|_| self.cancel.cancel());
        }
    }

    fn take_turn(&mut self, position: usize, command: &Command, report: &Report) {
        self.moved = Instant::now();
        self.held.remove(&position);
        match self.early.remove(&position) {
            None => self.show(position, command, report),
            Some(shown) if shown < report.warnings.len() => {
                let mut rest = Report::of(filbert::Status::Done);
                rest.warnings = report.warnings[shown..].to_vec();
                suspend_progress(|| self.view.add_warnings(position, &rest));
            }
            Some(_) => {}
        }
    }

    fn release(&mut self, patience: Duration) {
        while self.moved.elapsed() >= patience
            && let Some((position, (command, report))) = self.held.pop_first()
        {
            self.early.insert(position, report.warnings.len());
            self.show(position, &command, &report);
        }
    }
}

/// Runs `scripts`. The first error from `view` stops that.
pub(super) fn run_showing(
    session: &mut Session,
    scripts: Scripts,
    order: Order,
    view: &mut dyn View,
) -> anyhow::Result<Run> {
    let (held, early) = Default::default();
    let sequencer =
        Sequencer { view, cancel: session.canceller(), printed: Ok(()), held, early, moved: Instant::now() };
    let sequencer = Mutex::new(sequencer);
    let lock = || sequencer.lock().unwrap_or_else(PoisonError::into_inner);
    let run = thread::scope(|scope| {
        let (_keep_ticking, stopped) = mpsc::channel::<()>();
        if order == Order::Mixed {
            // With no thread to spare, the order is that of the scripts.
            _ = thread::Builder::new().spawn_scoped(scope, move || {
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    lock().release(PATIENCE);
                }
            });
        }
        session.execute_eagerly(scripts, |Progress { position, command, report, is_early, .. }| {
            let mut sequencer = lock();
            if !is_early {
                sequencer.take_turn(position, command, report);
            } else if order != Order::Script {
                sequencer.held.insert(position, (command.clone(), report.clone()));
                sequencer.release(if order == Order::Finished { Duration::ZERO } else { Duration::MAX });
            }
        })
    });
    sequencer.into_inner().unwrap_or_else(PoisonError::into_inner).printed?;
    Ok(run?)
}
