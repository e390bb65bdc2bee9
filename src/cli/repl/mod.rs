//! `filbert repl`: commands one at a time, from a prompt or from a pipe.

mod args;
mod completion;
mod conversation;
mod lines;
mod piped;
mod prompt;
mod requests;
mod startup;

use std::io::{self, IsTerminal};

use crate::cli::exit::Exit;
pub(crate) use args::Args;
use conversation::Conversation;
use lines::Lines;
pub(crate) use startup::with_subcommand;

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
