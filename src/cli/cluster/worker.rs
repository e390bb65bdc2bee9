//! `filbert worker`: computes for a coordinator.

use std::num::NonZeroUsize;

use filbert::cluster::{WorkerOptions, machine_memory, work_with_probe};

use crate::cli::engine::{jobs_or_all, parse_size};
use crate::cli::exit::Exit;

#[derive(clap::Args)]
#[command(after_help = format!(
    "SIGTERM or Ctrl-C lets the running tasks finish. A second one stops at once.\n\n{}", super::ENVIRONMENT
))]
pub(crate) struct Args {
    /// The URL that the coordinator printed
    #[arg(long, value_name = "URL")]
    coordinator: String,
    /// The number of threads [default: all cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The memory for all its tasks together, such as 8G [default: follows the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// What `filbert status` calls this worker [default: HOST:PID]
    #[arg(long)]
    name: Option<String>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<Exit> {
    super::log::start();
    let host_and_process = || format!("{}:{}", gethostname::gethostname().display(), std::process::id());
    let options = WorkerOptions {
        coordinator: args.coordinator,
        name: args.name.unwrap_or_else(host_and_process),
        cores: jobs_or_all(args.jobs),
        memory: args.max_memory.unwrap_or_else(machine_memory),
        log: |_| {},
    };
    work_with_probe(options, Some(crate::cli::engine::resident::probe()))?;
    Ok(Exit::Success)
}
