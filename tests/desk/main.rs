//! The `filbert` command as one person uses it: scripts, libraries, the prompt, and the docs.

mod baselines;
mod certify;
mod check;
mod corpus;
mod diagnostics;
mod docs;
mod documents;
mod folder;
mod incremental;
mod libraries;
#[cfg(unix)]
mod limits;
mod order;
mod out;
mod planted;
mod running;
mod show;
mod summary;
#[cfg(unix)]
mod terminal;
mod walnut;
mod watch;
