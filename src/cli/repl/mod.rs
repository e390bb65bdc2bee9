//! `filbert repl`: commands one at a time, from a prompt or from a pipe.

mod completion;
mod conversation;
mod lines;
mod piped;
mod prompt;
mod startup;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use crate::cli::engine::{CertifyArgs, EngineArgs};
use crate::cli::exit::Exit;
use crate::cli::scripts::LibraryArgs;
use conversation::Conversation;
use lines::Lines;
use startup::StartupArgs;
pub(crate) use startup::with_subcommand;

#[derive(clap::Args, Default)]
#[command(
    after_help = "The current folder is a library. As with Walnut, the exit status says nothing of the verdicts:\n\
    for that, pipe the commands to `filbert check -`."
)]
pub(crate) struct Args {
    #[command(flatten)]
    library: LibraryArgs,
    /// Write each definition and export to this folder at once, in Walnut's layout
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Prompt for every line, with no editing, colour or progress, for a program to drive [default under Jupyter]
    #[arg(long)]
    plain: bool,
    #[command(flatten)]
    certify: CertifyArgs,
    #[command(flatten)]
    startup: StartupArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let is_terminal = io::stdin().is_terminal();
    // Jupyter sets this for its kernels, and not for the terminals that it opens.
    let is_in_kernel = is_terminal && std::env::var_os("JPY_PARENT_PID").is_some();
    if args.plain || is_in_kernel || args.startup.stands_in_for_java() {
        crate::cli::terminal::keep_plain();
        prompt::converse(&mut Conversation::new(args, "prompt")?, Lines::Plain)?;
    } else if is_terminal {
        prompt::converse(&mut Conversation::new(args, "prompt")?, Lines::edited()?)?;
    } else {
        piped::read_all(&mut Conversation::new(args, "-")?)?;
    }
    Ok(Exit::Success)
}
