//! The `filbert` command as one person uses it: scripts, libraries, the prompt, and the docs.

mod certify;
mod check;
mod diagnostics;
mod docs;
mod documents;
mod folder;
mod incremental;
mod libraries;
#[cfg(unix)]
mod limits;
mod out;
mod planted;
mod show;
#[cfg(unix)]
mod terminal;
mod walnut;
mod watch;
