//! What a coordinator tells its operator: an event for [`tracing`], and its text for [`super::ServerOptions::log`].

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
