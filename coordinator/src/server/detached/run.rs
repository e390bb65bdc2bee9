//! What a detached run's recorder shares with the calls that ask about the run.

use filbert_automata::Digest;
use filbert_proto::v1;
use tokio::sync::{Notify, watch};

use super::folder::{Header, RunFolder};

pub(super) struct DetachedRun {
    pub folder: RunFolder,
    pub progress: watch::Sender<Progress>,
    /// Asks the recorder to cancel the run.
    pub cancellation: Notify,
}

#[derive(Clone)]
pub(super) struct Progress {
    pub header: Header,
    /// How much of the file of events is safely written. Of a run that had ended before this coordinator started,
    /// all is.
    pub event_bytes: u64,
    /// Why it does not go on. Unlike other notices, this one is of no use afterwards.
    pub obstacle: Option<String>,
}

impl Progress {
    pub(super) fn is_running(&self) -> bool {
        self.header.summary.state() == v1::RunState::Running
    }
}

impl DetachedRun {
    pub(super) fn new(folder: RunFolder, header: Header) -> Self {
        let mut progress = Progress { header, event_bytes: 0, obstacle: None };
        if !progress.is_running() {
            progress.event_bytes = u64::MAX;
        }
        Self { folder, progress: watch::Sender::new(progress), cancellation: Notify::new() }
    }

    pub(super) fn header(&self) -> Header {
        self.progress.borrow().header.clone()
    }

    pub(super) fn is_running(&self) -> bool {
        self.progress.borrow().is_running()
    }

    pub(super) fn belongs_to(&self, token: Digest) -> bool {
        self.progress.borrow().header.owner == token.as_bytes()
    }

    /// Returns whether that is a change.
    pub(super) fn set_obstacle(&self, obstacle: Option<String>) -> bool {
        self.progress.send_if_modified(|progress| {
            std::mem::replace(&mut progress.obstacle, obstacle) != progress.obstacle
        })
    }
}
