//! The `filbert` command: arguments, terminal and reports. Each subcommand is a module with `Args` and `run`.

mod check;
mod cluster;
mod engine;
mod exit;
mod guess;
mod interspersion;
mod run;
mod scripts;
mod store;
mod terminal;
mod why;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::Exit;

/// A proof checker for automatic sequences. It runs Walnut scripts.
#[derive(Parser)]
#[command(name = "filbert", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run scripts, and say whether every sentence comes out as expected
    Check(check::Args),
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
    /// Guess an automaton from the terms of a sequence
    Guess(guess::Args),
    /// Find and prove the automaton of a Stolarsky interspersion
    Interspersion(interspersion::Args),
}

fn dispatch(command: Command) -> anyhow::Result<Exit> {
    match command {
        Command::Check(args) => check::run(&args),
        Command::Why(args) => why::run(&args),
        Command::Store(args) => store::run(&args),
        Command::Coordinator(args) => cluster::coordinator::run(args),
        Command::Worker(args) => cluster::worker::run(args),
        Command::Status(args) => cluster::status::run(&args),
        Command::Guess(args) => guess::run(&args),
        Command::Interspersion(args) => interspersion::run(&args),
    }
}

fn main() -> ExitCode {
    dispatch(Cli::parse().command).unwrap_or_else(|error| Exit::after(&error)).into()
}
