//! What results rest on besides their scripts.

use std::fmt;
use std::path::PathBuf;

/// A definition that commands read from a library or from the built-ins. No certificate says that it is the one meant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Assumption {
    /// What sort of thing it is, such as `word` or `number system`.
    pub kind: &'static str,
    /// As the scripts write it.
    pub name: String,
    /// `None` for a built-in.
    pub file: Option<PathBuf>,
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, name, file } = self;
        match file {
            Some(file) => write!(f, "the {kind} `{name}` of `{}`", file.display()),
            None => write!(f, "the built-in {kind} `{name}`"),
        }
    }
}
