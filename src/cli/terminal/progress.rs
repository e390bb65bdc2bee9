//! A line of progress on standard error, which appears only on a terminal and only once the work is long.

use std::collections::BTreeMap;
use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use filbert::Event;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Severity, escaped, is_screen, print_diagnostic, warning};

const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// A process has one standard error, and so one line of progress.
static LINE: Mutex<Option<ProgressLine>> = Mutex::new(None);

struct ProgressLine {
    bar: ProgressBar,
    /// The labels of the tasks that workers have.
    running: BTreeMap<usize, String>,
    /// Dropped to stop the ticker.
    keep_ticking: mpsc::Sender<()>,
    ticker: JoinHandle<()>,
}

fn line() -> MutexGuard<'static, Option<ProgressLine>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The listener of every session. It prints notices and diagnostics, terminal or not.
pub(crate) fn follow(event: Event<'_>) {
    match event {
        Event::Notice(notice) => suspend_progress(|| warning(notice)),
        Event::Warning(warning) => suspend_progress(|| print_diagnostic(Severity::Warning, warning)),
        Event::Error(error) => suspend_progress(|| print_diagnostic(Severity::Error, error)),
        Event::Begun(tasks) => *line() = is_screen(&io::stderr()).then(|| ProgressLine::new(tasks)),
        Event::Ended => line().take().into_iter().for_each(ProgressLine::clear),
        _ => line().iter_mut().for_each(|line| line.update(event)),
    }
}

/// Takes the line away while `print` runs.
pub(crate) fn suspend_progress<T>(print: impl FnOnce() -> T) -> T {
    let bar = line().as_ref().map(|line| line.bar.clone());
    match bar {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

impl ProgressLine {
    fn new(tasks: usize) -> Self {
        let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}");
        let bar = ProgressBar::with_draw_target(Some(tasks as u64), ProgressDrawTarget::hidden())
            .with_style(style.expect("the template is well formed"));
        let (keep_ticking, stopped) = mpsc::channel();
        let ticking = bar.clone();
        let ticker = std::thread::spawn(move || {
            let goes_on = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(PATIENCE) {
                ticking.set_draw_target(ProgressDrawTarget::stderr());
                while goes_on(TICK) {
                    ticking.tick();
                }
            }
        });
        Self { bar, running: BTreeMap::new(), keep_ticking, ticker }
    }

    fn update(&mut self, event: Event<'_>) {
        match event {
            Event::Started(task, label) => _ = self.running.insert(task, escaped(label).into_owned()),
            Event::Finished(task) => {
                self.running.remove(&task);
                self.bar.inc(1);
            }
            _ => return,
        }
        self.bar.set_message(Vec::from_iter(self.running.values().take(4).map(String::as_str)).join(", "));
    }

    fn clear(self) {
        drop(self.keep_ticking);
        _ = self.ticker.join();
        self.bar.finish_and_clear();
    }
}
