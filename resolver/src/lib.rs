//! From scripts to a [`Resolution`], and from the results of its graph to a [`Report`] on each command.
//!
//! Names are resolved in script order, before anything is computed. Library files are read here, through
//! [`files::Files`], so a task holds no name and no path. The caller supplies the files, the built-ins and the limits,
//! and has the graph computed as it likes.

#![deny(missing_docs)]

mod allowance;
mod assumption;
mod baseline;
mod draft;
pub mod files;
mod folder;
mod formula;
mod hints;
mod library;
mod loose;
mod manifest;
mod names;
mod notebook;
mod only;
mod operation;
mod own;
mod paths;
pub mod record;
mod report;
mod reporter;
mod resolution;
mod resolver;
mod sequence;
mod systems;

pub use assumption::Assumption;
pub use baseline::{Difference, Outcome, is_baseline};
pub use folder::is_left_out;
pub use library::{folder_of, read_script};
pub use manifest::MANIFEST_NAME;
pub use paths::Added;
pub use report::{Comparison, Confirmation, Report, Status};
pub use reporter::Reporter;
pub use resolution::{Action, Computation, Input, Origin, Resolution, ResolvedCommand};
pub use resolver::Resolver;
