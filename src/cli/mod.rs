//! Arguments, terminal and reports. Each subcommand is a module with `Args` and `run`.

mod allocator;
mod check;
mod cluster;
mod count;
mod diff;
mod engine;
mod exit;
mod explain;
mod guess;
mod interspersion;
mod manual;
mod pack;
mod repl;
mod run;
mod saving;
mod scripts;
mod show;
mod store;
mod terminal;
mod verify;
mod watch;
mod why;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::Exit;

/// A proof checker for automatic sequences. It runs Walnut scripts.
///
/// With no command, it starts the prompt, and takes Walnut's arguments: --home-dir=DIR, --session-dir=DIR,
/// --global-session and a script to load. See `filbert repl --help`.
#[derive(Parser)]
#[command(name = "filbert", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run scripts, and say whether every sentence comes out as expected
    Check(check::Args),
    /// Write scripts, the files that they read and their certificates to one zip, for a referee
    Pack(pack::Args),
    /// Check the certificates in a pack, with the checker alone
    Verify(verify::Args),
    /// Say what a command depends on, and which change makes it run again
    Why(why::Args),
    /// Share, inspect and look after the store of results
    Store(store::Args),
    /// Schedule the work of clients on a cluster of workers
    Coordinator(cluster::coordinator::Args),
    /// Compute for a coordinator
    Worker(cluster::worker::Args),
    /// Show a coordinator's workers, queue and running tasks
    Status(cluster::status::Args),
    /// List, follow and cancel the runs that `check --detach` has left with a coordinator
    Runs(cluster::runs::Args),
    /// Guess an automaton from the terms of a sequence
    Guess(guess::Args),
    /// Find and prove the automaton of a Stolarsky interspersion
    Interspersion(interspersion::Args),
    /// Type commands at a prompt, or pipe them in, as with Walnut
    Repl(repl::Args),
    /// Check again whenever a script or a library file is saved
    Watch(watch::Args),
    /// Show why a sentence has its verdict, and the steps that a command takes
    Explain(explain::Args),
    /// Count the solutions of a relation for each value of one variable
    Count(count::Args),
    /// List the first tuples or terms of an automaton, give its value somewhere, or draw it
    Show(show::Args),
    /// Say whether two automata are equal, or give the least tuple on which they differ
    Diff(diff::Args),
    /// Print the completions for a shell
    Completions(manual::CompletionsArgs),
    /// Print the manual page, in roff
    Man,
}

fn dispatch(command: Command) -> anyhow::Result<Exit> {
    match command {
        Command::Check(args) => check::run(&args),
        Command::Pack(args) => pack::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Why(args) => why::run(&args),
        Command::Store(args) => store::run(&args),
        Command::Coordinator(args) => cluster::coordinator::run(args),
        Command::Worker(args) => cluster::worker::run(args),
        Command::Status(args) => cluster::status::run(&args),
        Command::Runs(args) => cluster::runs::run(&args),
        Command::Guess(args) => guess::run(&args),
        Command::Interspersion(args) => interspersion::run(&args),
        Command::Repl(args) => repl::run(&args),
        Command::Watch(args) => watch::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Count(args) => count::run(&args),
        Command::Show(args) => show::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Completions(args) => manual::print_completions(&args),
        Command::Man => manual::print_page(),
    }
}

pub(crate) fn main() -> ExitCode {
    let cli = Cli::parse_from(repl::with_subcommand(std::env::args_os().collect()));
    let command = cli.command.unwrap_or_else(|| Command::Repl(repl::Args::default()));
    let exit = dispatch(command).unwrap_or_else(|error| Exit::after(&error));
    allocator::exit_without_cleaning(exit as u8);
    exit.into()
}
