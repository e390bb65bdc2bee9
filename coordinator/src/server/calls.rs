//! What the handlers of all calls have in common.

use std::pin::Pin;
use std::time::Duration;

use filbert_prover::SEMANTICS_VERSION;
use tokio_stream::{Stream, StreamExt};
use tonic::Status;

use super::access::Caller;

/// How long a call that streams its request may go without sending.
pub(super) const SILENCE_IN_A_REQUEST: Duration = Duration::from_secs(60);

/// A proxy does not count HTTP/2's pings, and ends a stream on which no message comes.
const KEEP_ALIVE: Duration = Duration::from_secs(2);

pub(super) type Responses<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

/// For a call that may last days: adds an empty message after each silence, and fails once the caller's token has
/// lost the role that let it in.
pub(super) fn long_lived<T: Default + Send + 'static>(
    caller: Caller,
    responses: impl Stream<Item = Result<T, Status>> + Send + 'static,
) -> Responses<T> {
    let mut silences = tokio::time::interval_at(tokio::time::Instant::now() + KEEP_ALIVE, KEEP_ALIVE);
    silences.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    Box::pin(responses.timeout_repeating(silences).map(move |response| {
        caller.confirm()?;
        response.unwrap_or_else(|_| Ok(T::default()))
    }))
}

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
