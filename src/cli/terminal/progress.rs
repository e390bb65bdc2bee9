//! A line of progress on standard error, which appears only on a terminal and only once the work is long.

use std::collections::BTreeSet;
use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use filbert_coordinator::{Event, Graph, NodeIndex};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{escaped, is_screen, warning};

const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

pub(crate) struct Progress<'a> {
    graph: &'a Graph,
    running: BTreeSet<NodeIndex>,
    display: Option<Display>,
}

struct Display {
    bar: ProgressBar,
    /// Dropped to stop the ticker.
    keep_ticking: mpsc::Sender<()>,
    ticker: JoinHandle<()>,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        let display = is_screen(&io::stderr()).then(|| {
            let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}");
            let bar =
                ProgressBar::with_draw_target(Some(graph.nodes.len() as u64), ProgressDrawTarget::hidden())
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
            Display { bar, keep_ticking, ticker }
        });
        Self { graph, running: BTreeSet::new(), display }
    }

    /// Also prints notices, terminal or not.
    pub(crate) fn follow(&mut self, event: &Event) {
        match (event, &self.display) {
            (Event::Notice(notice), _) => self.suspend(|| warning(notice)),
            (_, None) => {}
            (Event::Started(node), Some(_)) => _ = self.running.insert(*node),
            (Event::Finished(node, _), Some(display)) => {
                self.running.remove(node);
                display.bar.inc(1);
            }
        }
        if let Some(display) = &self.display {
            let nodes = self.running.iter().take(4).filter_map(|node| self.graph.nodes.get(node.0 as usize));
            display.bar.set_message(nodes.map(|node| escaped(&node.label)).collect::<Vec<_>>().join(", "));
        }
    }

    /// Takes the line away while `print` runs.
    pub(crate) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.display {
            Some(display) => display.bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if let Some(Display { bar, keep_ticking, ticker }) = self.display.take() {
            drop(keep_ticking);
            _ = ticker.join();
            bar.finish_and_clear();
        }
    }
}
