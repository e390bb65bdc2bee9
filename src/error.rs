//! Why a request could not be carried out.

use std::fmt;

use filbert_prover::inspect::InspectError;

/// A request could not be carried out. A mistake in a script is not one of these, but a [`crate::Report`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    is_cancelled: bool,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        // The alternate form of an error has its causes too.
        Self { message: format!("{message:#}"), is_cancelled: false }
    }

    pub(crate) fn cancelled() -> Self {
        Self { message: "it was cancelled".into(), is_cancelled: true }
    }

    /// Whether the cause is the flag of [`crate::Session::canceller`].
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

#[cfg(not(target_family = "wasm"))]
impl From<filbert_coordinator::RunError> for Error {
    fn from(error: filbert_coordinator::RunError) -> Self {
        Self::new(error)
    }
}

impl From<InspectError> for Error {
    fn from(error: InspectError) -> Self {
        Self::new(error)
    }
}

#[cfg(not(target_family = "wasm"))]
impl From<filbert_store::StoreError> for Error {
    fn from(error: filbert_store::StoreError) -> Self {
        Self::new(anyhow::Error::new(error))
    }
}

/// Returns an [`Error`] with a formatted message.
macro_rules! fail {
    ($($message:tt)*) => {
        return Err($crate::error::Error::new(format_args!($($message)*)))
    };
}

pub(crate) use fail;
