//! The exit status of every subcommand.

use std::io;
use std::process::ExitCode;

use crate::cli::terminal;

/// Of two, the greater is the worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Success = 0,
    /// A sentence did not come out as expected, or two things differ.
    Unexpected = 1,
    Error = 2,
    /// What a shell reports of any program whose reader has gone. Not 0, since the rest was not checked.
    ClosedPipe = 141,
}

impl Exit {
    pub(crate) fn from_code(code: u8) -> Self {
        match code {
            0 => Self::Success,
            1 => Self::Unexpected,
            _ => Self::Error,
        }
    }

    /// Prints `error`, unless it is a closed pipe.
    pub(crate) fn after(error: &anyhow::Error) -> Self {
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return Self::ClosedPipe;
        }
        terminal::error(format!("{error:#}"));
        Self::Error
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}
