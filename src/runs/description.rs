//! What a coordinator keeps of a detached run for its clients: a line with the version, and then postcard.

use std::time::Duration;

use filbert_automata::Digest;
use filbert_coordinator::Limits;
use serde::{Deserialize, Serialize};

use super::recording::{Recording, StoredPath};
use super::submission::Submission;
use crate::options::Options;
use crate::scripts::Scripts;

const FIRST_LINE: &[u8] = b"filbert-run-description 1\n";

/// A change to any type in here needs a new version.
#[derive(Serialize, Deserialize)]
pub(super) struct Description {
    pub submission: Submission,
    pub fingerprint: [u8; 32],
    libraries: Vec<StoredPath>,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    certify: bool,
    files: Recording,
}

impl Description {
    pub(super) fn new(
        options: &Options,
        submission: Submission,
        files: Recording,
        scripts: &Scripts,
    ) -> Self {
        let Limits { timeout, max_memory } = options.bounds.limits;
        let libraries = options.libraries.iter().map(|folder| folder.as_path().into()).collect();
        let (fingerprint, certify) = (fingerprint(scripts), options.certify);
        Self { submission, fingerprint, libraries, timeout, max_memory, certify, files }
    }

    /// `options`, with all that was fixed when the run was submitted.
    pub(super) fn restore(self, options: Options) -> Options {
        let mut options = options.files(self.files).certify(self.certify).paranoid(false);
        options.libraries = self.libraries.iter().map(StoredPath::to_path).collect();
        options.bounds.limits = Limits { timeout: self.timeout, max_memory: self.max_memory };
        options
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        postcard::to_extend(self, FIRST_LINE.to_vec()).expect("every description has an encoding")
    }

    /// The error is a predicate.
    pub(super) fn from_bytes(bytes: &[u8]) -> Result<Self, &'static str> {
        let unknown = "is in a format that this release of Filbert does not read";
        postcard::from_bytes(bytes.strip_prefix(FIRST_LINE).ok_or(unknown)?).map_err(|_| "is damaged")
    }
}

/// A hash of what decides the exit status, beside the graph. Another release may read the same files otherwise.
pub(super) fn fingerprint(scripts: &Scripts) -> [u8; 32] {
    let commands = scripts
        .commands()
        .iter()
        .map(|command| (command.expected, Vec::from_iter(command.own_nodes().map(|node| node.0))));
    let outline = (scripts.errors().len(), scripts.baselines().len(), Vec::from_iter(commands));
    *Digest::of(&postcard::to_stdvec(&outline).expect("every outline has an encoding")).as_bytes()
}
