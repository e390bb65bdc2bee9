//! `filbert completions` and `filbert man`, both made from the definitions of the flags.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::cli::Cli;
use crate::cli::exit::Exit;

#[derive(clap::Args)]
pub(crate) struct CompletionsArgs {
    shell: Shell,
}

pub(crate) fn print_completions(args: &CompletionsArgs) -> anyhow::Result<Exit> {
    // The generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "filbert", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Exit::Success)
}

/// One page, with a section for each subcommand.
pub(crate) fn print_page() -> anyhow::Result<Exit> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let (man, out) = (Man::new(root.clone()), &mut io::stdout());
    man.render_title(out)?;
    man.render_name_section(out)?;
    man.render_synopsis_section(out)?;
    man.render_description_section(out)?;
    let mut left: Vec<clap::Command> = root.get_subcommands().cloned().collect();
    left.reverse();
    while let Some(mut command) = left.pop() {
        let mut section = Roff::new();
        section.control("SH", [command.get_bin_name().unwrap_or_default().to_uppercase().as_str()]);
        section.control("nf", []);
        for line in command.render_long_help().to_string().lines() {
            section.text([roman(line)]);
        }
        section.control("fi", []).to_writer(out)?;
        let inner: Vec<clap::Command> = command.get_subcommands().cloned().collect();
        left.extend(inner.into_iter().rev());
    }
    Ok(Exit::Success)
}
