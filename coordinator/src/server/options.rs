//! How a coordinator is set up, and why it may fail.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Where and how a coordinator serves.
pub struct ServerOptions {
    /// Such as `127.0.0.1:7420`.
    pub listen: String,
    /// The folder of its store, which is made if need be.
    pub store: PathBuf,
    /// Lines of roles and a token. Without it there is one token for all roles.
    pub tokens: Option<PathBuf>,
    /// A certificate chain and its private key, in PEM.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// Allows listening beyond loopback without TLS.
    pub allow_plaintext: bool,
    /// A worker that is silent for this long loses its leases.
    pub lease: Duration,
    /// Idle workers try other strategies on a formula that has run this long.
    pub race_after: Duration,
    /// Gets the text of each event of level `info` or above. All events also go to [`tracing`].
    pub log: fn(&str),
}

/// What a coordinator lets into its store, and how large it lets that grow.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StorePolicy {
    /// With this it believes no worker: an answer is recorded and told only once its certificate has passed. A worker
    /// whose certificate fails gets no more work.
    pub certify: Option<CheckOptions>,
    /// Beyond this many bytes it collects, and keeps what is pinned or what a live run needs in any case.
    pub max_bytes: Option<u64>,
}

/// What a certifying coordinator may spend on checking. A client's limits hold for each check as well.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// How many checks run at once. By default, one for each core.
    pub threads: usize,
    /// In bytes, for all checks together. By default it follows the machine.
    pub memory: u64,
    /// For each check. By default there is none.
    pub timeout: Option<Duration>,
}

impl Default for CheckOptions {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, Into::into);
        Self { threads, memory: filbert_worker::machine_memory(), timeout: None }
    }
}

/// A coordinator could not start, or could not go on.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ServerError(pub(super) String);

pub(super) fn read(path: &Path) -> Result<Vec<u8>, ServerError> {
    fs::read(path).map_err(|error| ServerError(format!("cannot read {}: {error}", path.display())))
}
