//! The arguments of `filbert repl`.

use std::path::PathBuf;

use super::startup::StartupArgs;
use crate::cli::engine::{CertifyArgs, EngineArgs};
use crate::cli::scripts::LibraryArgs;

#[derive(clap::Args, Default)]
#[command(
    after_help = "The current folder is a library. As with Walnut, the exit status says nothing of the verdicts:\n\
    for that, pipe the commands to `filbert check -`."
)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) library: LibraryArgs,
    /// Write each definition and export to this folder at once, in Walnut's layout
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Prompt for every line, with no editing, colour or progress, for a program to drive [default under Jupyter]
    #[arg(long)]
    pub(super) plain: bool,
    #[command(flatten)]
    pub(super) certify: CertifyArgs,
    #[command(flatten)]
    pub(super) startup: StartupArgs,
    #[command(flatten)]
    pub(super) engine: EngineArgs,
}
