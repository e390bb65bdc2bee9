//! `filbert runs`: the runs that `check --detach` has left with a coordinator.

use std::io::{self, Write};
use std::time::{SystemTime, UNIX_EPOCH};

use filbert::cluster::{Coordinator, RunState, RunSummary};
use serde_json::json;

use super::table::{age, table};
use crate::cli::check::{self, OutputArgs};
use crate::cli::engine::LimitArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts;
use crate::cli::terminal::{counted, escaped};

#[derive(clap::Args)]
#[command(after_help = super::ENVIRONMENT)]
pub(crate) struct Args {
    /// The URL that the coordinator printed; required
    #[arg(long, value_name = "URL", global = true)]
    coordinator: Option<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show each run, and how far it has come
    List {
        /// Print one line of JSON for each run
        #[arg(long)]
        json: bool,
    },
    /// Give the report and the exit status of `check`, waiting for what is not finished. Ctrl-C leaves the run as it is
    Attach {
        /// What `check --detach` printed
        id: String,
        #[command(flatten)]
        output: OutputArgs,
    },
    /// Stop the work that only this run wants
    Cancel {
        /// What `check --detach` printed
        id: String,
    },
    /// Delete a run that has ended. Its results stay in the store
    Forget {
        /// What `check --detach` printed
        id: String,
    },
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    // clap lets no argument be both global and required.
    let Some(url) = &args.coordinator else { anyhow::bail!("`filbert runs` needs `--coordinator URL`") };
    let coordinator = Coordinator::new(url)?;
    let text = match &args.command {
        Command::List { json: true } => coordinator.runs()?.iter().map(as_json).collect(),
        Command::List { json: false } => as_table(&coordinator.runs()?),
        Command::Attach { id, output } => {
            let mut attached = coordinator.attach(LimitArgs::default().options(), id)?;
            let is_saved_in_part = attached.submission.is_partial() && output.save_baseline.is_some();
            anyhow::ensure!(
                !is_saved_in_part,
                "the run was submitted with `--only`, so it gives no baseline"
            );
            scripts::print_problems(&attached.scripts);
            return check::report(
                &mut attached.session,
                attached.scripts,
                output,
                attached.submission.denies_warnings(),
            );
        }
        Command::Cancel { id } => {
            let run = coordinator.cancel(id)?;
            let commands = counted(run.commands, "command");
            format!("run {} is {}, with {} of {commands} done\n", escaped(&run.id), state(&run), run.done)
        }
        Command::Forget { id } => format!("run {} is deleted\n", escaped(&coordinator.forget(id)?.id)),
    };
    io::stdout().write_all(text.as_bytes())?;
    Ok(Exit::Success)
}

fn state(run: &RunSummary) -> &'static str {
    match run.state() {
        RunState::Running => "running",
        RunState::Finished => "finished",
        RunState::Cancelled => "cancelled",
    }
}

fn submitted_seconds(run: &RunSummary) -> u64 {
    run.submitted_unix_milliseconds / 1000
}

fn as_json(run: &RunSummary) -> String {
    let object = json!({
        "id": run.id,
        "state": state(run),
        "commands": run.commands,
        "done": run.done,
        "priority": run.priority,
        "submitted": submitted_seconds(run),
        "title": run.title,
    });
    format!("{object}\n")
}

fn as_table(runs: &[RunSummary]) -> String {
    if runs.is_empty() {
        return "no detached run\n".to_owned();
    }
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    let row = |run: &RunSummary| {
        let age = age(now.saturating_sub(submitted_seconds(run)) as f64);
        let done = format!("{} of {}", run.done, run.commands);
        [run.id.clone(), state(run).to_owned(), done, run.priority.to_string(), age, run.title.clone()]
    };
    table(["id", "state", "commands done", "priority", "age", "paths"], &Vec::from_iter(runs.iter().map(row)))
}
