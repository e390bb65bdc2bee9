//! Why a claim is not accepted.

use std::fmt;

/// The checker's no.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The certificate does not prove the answer. One of the two is forged or mistaken.
    Wrong(String),
    /// The task is beyond the checker, as one in an unsound number system is.
    Uncertifiable(String),
    /// Checking needs more memory than was allowed.
    OutOfMemory,
    /// The caller asked to stop.
    Stopped,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wrong(cause) => write!(f, "the certificate does not prove the answer: {cause}"),
            Self::Uncertifiable(cause) => write!(f, "the answer cannot be certified: {cause}"),
            Self::OutOfMemory => write!(f, "checking the certificate needs more memory than the limit"),
            Self::Stopped => write!(f, "checking the certificate was stopped"),
        }
    }
}

impl std::error::Error for Refusal {}

pub(crate) enum Error {
    /// The task makes no sense, and its answer is that it is an error.
    Meaningless(&'static str),
    Refused(Refusal),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) fn wrong(cause: &str) -> Error {
    Error::Refused(Refusal::Wrong(cause.to_owned()))
}

pub(crate) fn uncertifiable(cause: &str) -> Error {
    Error::Refused(Refusal::Uncertifiable(cause.to_owned()))
}

#[cfg(test)]
thread_local! {
    /// The cause of the one condition that a test of a forgery has switched off.
    pub(crate) static WAIVED: std::cell::Cell<&'static str> = const { std::cell::Cell::new("") };
}

/// A condition on the certificate or the answer.
pub(crate) fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    #[cfg(test)]
    let holds = holds || WAIVED.get() == otherwise;
    if holds { Ok(()) } else { Err(wrong(otherwise)) }
}

/// A condition on the task.
pub(crate) fn sensible(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Meaningless(otherwise)) }
}
