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

/// A coordinator could not start, or could not go on.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ServerError(pub(super) String);

pub(super) fn read(path: &Path) -> Result<Vec<u8>, ServerError> {
    fs::read(path).map_err(|error| ServerError(format!("cannot read {}: {error}", path.display())))
}
