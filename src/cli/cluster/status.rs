//! `filbert status`: a coordinator's workers, queue, running tasks and hit rate.

use std::io::{self, Write};

use filbert::Digest;
use filbert::cluster::{Coordinator, RunningTask, StatusResponse, WorkerStatus};
use indicatif::HumanBytes;
use serde_json::{Value, json};

use super::table::{age, table};
use crate::cli::exit::Exit;
use crate::cli::terminal::counted;

#[derive(clap::Args)]
#[command(after_help = super::ENVIRONMENT)]
pub(crate) struct Args {
    /// The URL that the coordinator printed
    #[arg(long, value_name = "URL")]
    coordinator: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let status = Coordinator::new(&args.coordinator)?.status()?;
    let text = if args.json { format!("{}\n", as_json(&status)) } else { as_text(&status) };
    io::stdout().write_all(text.as_bytes())?;
    Ok(Exit::Success)
}

fn hit_rate(status: &StatusResponse) -> Option<f64> {
    let answered = status.hits as f64 + status.computed as f64;
    (answered > 0.0).then(|| status.hits as f64 / answered)
}

fn as_json(status: &StatusResponse) -> Value {
    let worker = |worker: &WorkerStatus| {
        json!({
            "name": worker.name,
            "cores": worker.cores,
            "memory": worker.memory_bytes,
            "running": worker.running,
            "draining": worker.draining,
        })
    };
    let task = |task: &RunningTask| {
        json!({
            "label": task.label,
            "key": task.key[..].try_into().ok().map(|key| Digest::from_bytes(key).to_string()),
            "worker": task.worker,
            "seconds": task.age_seconds,
            "attempt": task.attempt,
            "strategy": task.strategy,
        })
    };
    json!({
        "workers": status.workers.iter().map(worker).collect::<Value>(),
        "running": status.running.iter().map(task).collect::<Value>(),
        "runs": status.runs,
        "unfinished": status.unfinished,
        "queued": status.queued,
        "hits": status.hits,
        "computed": status.computed,
        "hit_rate": hit_rate(status),
        "failed": status.failed,
        "workers_lost": status.workers_lost,
        "races": status.races,
    })
}

fn as_text(status: &StatusResponse) -> String {
    let cores: u64 = status.workers.iter().map(|worker| u64::from(worker.cores)).sum();
    let rate = hit_rate(status).map_or("none yet".into(), |rate| format!("{:.0}%", 100.0 * rate));
    let mut text = format!(
        "workers   {}, with {}; {} lost\nqueue     {} waiting for a worker; {} unfinished in {}\n\
         hit rate  {rate}: {} known, {} computed, {} failed\n",
        status.workers.len(),
        counted(cores, "core"),
        status.workers_lost,
        counted(status.queued, "task"),
        counted(status.unfinished, "command"),
        counted(status.runs, "run"),
        status.hits,
        status.computed,
        status.failed,
    );
    let workers = status.workers.iter().map(|worker| {
        let busy = format!(
            "{} of {}{}",
            worker.running,
            worker.cores,
            if worker.draining { ", draining" } else { "" }
        );
        [worker.name.clone(), HumanBytes(worker.memory_bytes).to_string(), busy]
    });
    text += &section(["worker", "memory", "busy cores"], workers.collect());
    let tasks = status.running.iter().map(|task| {
        let label = if task.label.is_empty() { "(its client has not come back)" } else { &task.label };
        let remark = match (task.strategy, task.attempt) {
            (0, 1) => String::new(),
            (0, attempt) => format!(" (attempt {attempt})"),
            _ => " (racing)".to_owned(),
        };
        [age(task.age_seconds), task.worker.clone(), format!("{label}{remark}")]
    });
    text + &section(["age", "worker", "running task"], tasks.collect())
}

/// Nothing if there are no rows.
fn section(heading: [&str; 3], rows: Vec<[String; 3]>) -> String {
    if rows.is_empty() { String::new() } else { format!("\n{}", table(heading, &rows)) }
}
