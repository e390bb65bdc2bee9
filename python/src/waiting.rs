//! Runs a request on a thread of its own, so that Python's other threads go on and Ctrl-C is noticed.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use filbert::Cancel;
use pyo3::prelude::*;

const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// Python's threads may have stacks too small for a deep formula.
const STACK_BYTES: usize = 64 << 20;

/// Waits for `work` without the GIL. `on_news` gets what it sends, and `None` now and then, on the calling thread.
///
/// An exception from a signal handler or from `on_news` sets `cancel`, and is raised once `work` has stopped.
pub(crate) fn wait_for<T: Send, News: Send>(
    py: Python<'_>,
    cancel: &Cancel,
    work: impl FnOnce(&Sender<News>) -> T + Send,
    mut on_news: impl FnMut(Option<News>) -> PyResult<()>,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::channel();
    thread::scope(|scope| {
        let worker =
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || work(&sender))?;
        let mut raised = Ok(());
        loop {
            let waiting = &mut receiver;
            let news = match py.detach(move || waiting.recv_timeout(SIGNAL_POLL)) {
                Err(RecvTimeoutError::Disconnected) => break,
                news => news.ok(),
            };
            raised = raised.and_then(|()| py.check_signals()).and_then(|()| on_news(news));
            if raised.is_err() {
                cancel.cancel();
            }
        }
        let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        raised.map(|()| result)
    })
}
