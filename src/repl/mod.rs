//! `filbert repl`: commands one at a time, from a prompt or from a pipe.

mod completion;
mod piped;
mod prompt;
mod session;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use crate::engine::EngineArgs;
use crate::exit::Exit;
use crate::scripts::LibraryArgs;
use session::Session;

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
    #[command(flatten)]
    engine: EngineArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    if io::stdin().is_terminal() {
        prompt::converse(&mut Session::new(args, "prompt")?)?;
    } else {
        piped::read_all(&mut Session::new(args, "-")?)?;
    }
    Ok(Exit::Success)
}
