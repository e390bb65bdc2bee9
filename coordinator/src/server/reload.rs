//! SIGHUP, on which a coordinator reads its tokens and its TLS certificate again.

use std::io;

use super::access::Tokens;
use super::log::Log;
use super::options::ServerError;
use super::tls::Tls;

/// From now on SIGHUP no longer ends the process. Must be called within a tokio runtime.
#[cfg(unix)]
pub(super) fn on_sighup(tokens: Tokens, tls: Option<Tls>, log: Log) -> io::Result<()> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut signals = signal(SignalKind::hangup())?;
    tokio::spawn(async move {
        while signals.recv().await.is_some() {
            let (tokens, tls) = (tokens.clone(), tls.clone());
            _ = tokio::task::spawn_blocking(move || reload(&tokens, tls.as_ref(), log)).await;
        }
    });
    Ok(())
}

/// There is no such signal.
#[cfg(not(unix))]
pub(super) fn on_sighup(_: Tokens, _: Option<Tls>, _: Log) -> io::Result<()> {
    Ok(())
}

#[cfg_attr(not(unix), allow(dead_code))]
fn reload(tokens: &Tokens, tls: Option<&Tls>, log: Log) {
    let tell = |what: &str, result: Result<(), ServerError>| match result {
        Ok(()) => log.info(&format!("read {what} again")),
        Err(error) => log.error(&format!("keeping {what} as before: {error}")),
    };
    tell("the tokens", tokens.reload(log));
    tls.inspect(|tls| tell("the TLS certificate", tls.reload()));
}
