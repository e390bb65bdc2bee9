//! What a session tells its listener while it works.

use std::sync::Arc;

use filbert_resolver::{Report, Status};
use filbert_script::Diagnostic;

/// News that belongs to no report. See [`crate::Options::listener`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// This many tasks have been handed to the scheduler. They are numbered from 0 until [`Self::Ended`].
    Begun(usize),
    /// A worker has the task with this number and label, such as `paper.tex:244 odd`.
    Started(usize, &'a str),
    /// The task with this number needs no more work.
    Finished(usize),
    /// The scheduler is done with those tasks.
    Ended,
    /// Something that the user should know: a damaged store, a coordinator with no worker.
    Notice(&'a str),
    /// A warning of a command that was run for the sake of another request, and so is not reported on.
    Warning(&'a Diagnostic),
    /// The error of such a command.
    Error(&'a Diagnostic),
}

type Listen = dyn Fn(Event<'_>) + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Listener(Option<Arc<Listen>>);

impl Listener {
    pub(crate) fn new(listen: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listen)))
    }

    pub(crate) fn tell(&self, event: Event<'_>) {
        if let Some(listen) = &self.0 {
            listen(event);
        }
    }

    pub(crate) fn tell_problems(&self, report: &Report) {
        report.warnings.iter().for_each(|warning| self.tell(Event::Warning(warning)));
        if let (Status::Error, Some(error)) = (report.status, &report.problem) {
            self.tell(Event::Error(error));
        }
    }
}
