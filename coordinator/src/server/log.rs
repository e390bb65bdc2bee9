//! What a coordinator tells its operator: an event for [`tracing`], and its text for `ServerOptions::log`.

use std::sync::mpsc::{self, Sender};
use std::{io, thread};

/// The name that a filter such as `RUST_LOG` knows the events by.
pub(super) const TARGET: &str = "filbert_coordinator";

#[derive(Clone, Copy)]
pub(super) struct Log(pub(super) fn(&str));

impl Log {
    pub(super) fn info(self, text: &str) {
        tracing::info!(target: TARGET, "{text}");
        (self.0)(text);
    }

    pub(super) fn warn(self, text: &str) {
        tracing::warn!(target: TARGET, "{text}");
        (self.0)(text);
    }

    pub(super) fn error(self, text: &str) {
        tracing::error!(target: TARGET, "{text}");
        (self.0)(text);
    }
}

type Entry = Box<dyn FnOnce() + Send>;

/// A thread that writes the log for one that must not wait for a full pipe or a slow disk.
pub(super) struct LogThread(Sender<Entry>);

impl LogThread {
    pub(super) fn start() -> io::Result<Self> {
        let (sender, entries) = mpsc::channel::<Entry>();
        thread::Builder::new().name("log".into()).spawn(move || entries.iter().for_each(|write| write()))?;
        Ok(Self(sender))
    }

    pub(super) fn info(&self, log: Log, text: String) {
        _ = self.0.send(Box::new(move || log.info(&text)));
    }

    pub(super) fn warn(&self, log: Log, text: String) {
        _ = self.0.send(Box::new(move || log.warn(&text)));
    }

    /// `entry` gives the call that emits an event of level `debug`. It is not called unless that level is on.
    pub(super) fn debug<F: FnOnce() + Send + 'static>(&self, entry: impl FnOnce() -> F) {
        if tracing::enabled!(target: TARGET, tracing::Level::DEBUG) {
            _ = self.0.send(Box::new(entry()));
        }
    }
}
