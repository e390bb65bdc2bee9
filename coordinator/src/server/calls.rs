//! What the handlers of all calls have in common.

use std::time::Duration;

use filbert_prover::SEMANTICS_VERSION;
use tonic::Status;

/// How long a call that streams its request may go without sending.
pub(super) const SILENCE_IN_A_REQUEST: Duration = Duration::from_secs(60);

/// `peer` is "client" or "worker".
pub(super) fn require_same_semantics(peer: &str, version: u32) -> Result<(), Status> {
    if version == SEMANTICS_VERSION {
        return Ok(());
    }
    Err(Status::failed_precondition(format!(
        "the {peer} has semantics version {version} and the coordinator has version {SEMANTICS_VERSION}: \
         run the same release of Filbert on both"
    )))
}

/// The next message of a streamed request. A caller that stalls must not keep what it has reserved.
pub(super) async fn next_message<T>(messages: &mut tonic::Streaming<T>) -> Result<Option<T>, Status> {
    let next = tokio::time::timeout(SILENCE_IN_A_REQUEST, messages.message()).await;
    next.map_err(|_| Status::deadline_exceeded("the request stalled"))?
}

/// For work on the store or on large messages, which must not hold up the threads that serve connections.
pub(super) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|_| Status::aborted("a bug in Filbert stopped this call"))?
}
