//! The signals by which a coordinator or a worker is asked to stop.

use std::io;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

/// SIGTERM and Ctrl-C. From its making on, they no longer end the process. Must be made within a tokio runtime.
pub struct StopSignals {
    #[cfg(unix)]
    signals: [Signal; 2],
}

#[cfg(unix)]
impl StopSignals {
    /// Fails if the system refuses a handler.
    pub fn new() -> io::Result<Self> {
        Ok(Self { signals: [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?] })
    }

    /// Waits for one of the signals.
    pub async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.signals;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

#[cfg(not(unix))]
impl StopSignals {
    /// Fails if the system refuses a handler.
    pub fn new() -> io::Result<Self> {
        Ok(Self {})
    }

    /// Waits for one of the signals.
    pub async fn next(&mut self) {
        if tokio::signal::ctrl_c().await.is_err() {
            std::future::pending().await
        }
    }
}
