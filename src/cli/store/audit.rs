//! `filbert store audit` and `forget`.

use std::num::NonZeroUsize;

use filbert::store::{Finding, Store};
use filbert::text::listed;
use serde_json::json;

use super::{Format, say};
use crate::cli::engine::LimitArgs;
use crate::cli::exit::Exit;
use crate::cli::terminal::{counted, suspend_progress, warning};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 1 if a record is wrong, else 2 if one could not be computed, else 0.")]
pub(super) struct AuditArgs {
    /// Take this many records at random [default: all]
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// The number of threads
    #[arg(long, short, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::Args)]
pub(super) struct ForgetArgs {
    /// The worker's name, as `filbert store stats` shows it
    worker: String,
    #[command(flatten)]
    format: Format,
}

pub(super) fn audit(store: &Store, args: &AuditArgs) -> anyhow::Result<Exit> {
    let mut session =
        filbert::Session::open(args.limits.options().jobs(args.jobs).open_store(store.clone()))?;
    let (mut confirmed, mut refuted, mut wrong, mut unchecked) = (0, 0, Vec::new(), Vec::new());
    let mut printed = Ok(());
    // A line is printed at once, since a worker's wrong answer has by then been replaced.
    let mut print = |label: &str, line: &str| {
        if printed.is_ok() && !args.format.json {
            printed = suspend_progress(|| say(format!("{label}: {line}")));
        }
    };
    let unconfirmed = session.audit(args.sample, |key, finding| match finding {
        Finding::Confirmed => confirmed += 1,
        Finding::Refuted(lines) => {
            refuted += 1;
            lines.iter().for_each(|line| print("wrong", line));
            wrong.extend(lines);
        }
        Finding::Unchecked(cause) => {
            let line = format!("task {key:.12}: {cause}");
            print("unchecked", &line);
            unchecked.push(line);
        }
    })?;
    printed?;
    let audited = confirmed + refuted + unchecked.len();
    let summary = format!(
        "audited {audited} of {} by others: {confirmed} confirmed, {refuted} wrong, {} unchecked",
        counted(unconfirmed, "unconfirmed record"),
        unchecked.len()
    );
    let fields = json!({"audited": audited, "confirmed": confirmed, "wrong": wrong, "unchecked": unchecked});
    args.format.print(fields, [summary])?;
    Ok(match (refuted, unchecked.len()) {
        (0, 0) => Exit::Success,
        (0, _) => Exit::Error,
        _ => Exit::Unexpected,
    })
}

pub(super) fn forget(store: &Store, ForgetArgs { worker, format }: &ForgetArgs) -> anyhow::Result<Exit> {
    let forgotten = store.forget(worker)?;
    if forgotten.answers + forgotten.derived == 0 {
        // The name may be mistyped, or an audit may have replaced all its answers.
        let known = listed(store.stats()?.by_worker.keys().map(String::as_str));
        let known = if known.is_empty() { "no worker" } else { &known };
        warning(format!("nothing in the store rests on the worker `{worker}`; its records name {known}"));
    }
    let line = format!(
        "removed {} of the worker `{worker}`, and {} that may have taken a step from it",
        counted(forgotten.answers, "answer"),
        forgotten.derived
    );
    format.print(
        json!({"worker": worker, "answers": forgotten.answers, "derived": forgotten.derived}),
        [line],
    )?;
    Ok(Exit::Success)
}
