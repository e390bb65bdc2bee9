//! `filbert store verify`, `audit`, `pin` and `gc`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use anyhow::{anyhow, ensure};
use filbert_automata::{Budget, Cancel};
use filbert_coordinator::Limits;
use filbert_prover::Key;
use filbert_store::{Finding, Store};
use filbert_worker::machine_memory;
use serde_json::json;

use super::{Format, automata, complete, is_digest, needed, size};
use crate::cli::engine::{LimitArgs, parse_seconds, parse_size};
use crate::cli::exit::Exit;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::{self, counted};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if the store is whole or was repaired, 1 if it is damaged, 2 on any error."
)]
pub(super) struct VerifyArgs {
    /// Drop what is damaged
    #[arg(long)]
    repair: bool,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::Args)]
#[command(after_help = "Exit status: 1 if a record is wrong, else 2 if one could not be computed, else 0.")]
pub(super) struct AuditArgs {
    /// Take this many records at random [default: all]
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// The number of records to compute at once
    #[arg(long, short, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// Give up on a record that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Give up on a record that needs more [default: follows the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::Args)]
pub(super) struct PinArgs {
    /// The digest of an automaton, the key of a record, or a script
    #[arg(value_name = "DIGEST|SCRIPT")]
    targets: Vec<PathBuf>,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::Args)]
pub(super) struct GcArgs {
    /// Drop records until the store takes at most this much disk, such as 500M [default: drop none]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,
    #[command(flatten)]
    format: Format,
}

pub(super) fn verify(store: &Store, args: &VerifyArgs) -> anyhow::Result<Exit> {
    let verified = store.verify(args.repair, &Budget::unlimited().with_memory(machine_memory()))?;
    let labelled = [
        ("damaged", &verified.damage),
        ("conflict", &verified.conflicts),
        ("unchecked", &verified.unchecked),
    ];
    let mut lines: Vec<_> = labelled
        .iter()
        .flat_map(|(label, lines)| lines.iter().map(move |line| format!("{label}: {line}")))
        .collect();
    let verdict = match (verified.damage.len(), args.repair) {
        (0, _) => "no damage".to_owned(),
        (count, true) => format!("{} repaired by dropping what was damaged", counted(count, "fault")),
        (count, false) => format!("{}; `--repair` drops what is damaged", counted(count, "fault")),
    };
    let (records, signatures) =
        (counted(verified.records, "record"), counted(verified.signatures, "signature"));
    lines.push(format!("checked {records}, {signatures} and {}: {verdict}", automata(verified.blobs)));
    let fields = json!({
        "records": verified.records, "signatures": verified.signatures, "automata": verified.blobs,
        "damage": verified.damage, "conflicts": verified.conflicts, "unchecked": verified.unchecked, "repaired": args.repair,
    });
    args.format.print(fields, lines)?;
    Ok(if verified.damage.is_empty() || args.repair { Exit::Success } else { Exit::Unexpected })
}

pub(super) fn audit(store: &Store, args: &AuditArgs) -> anyhow::Result<Exit> {
    let mut keys = store.unconfirmed()?;
    let unconfirmed = keys.len();
    keys.truncate(args.sample.unwrap_or(usize::MAX));
    let (mut confirmed, mut wrong, mut unchecked) = (0, Vec::new(), Vec::new());
    let findings = compute_again(store, &keys, args)?;
    let refuted = findings.iter().filter(|(_, finding)| matches!(finding, Finding::Refuted(_))).count();
    for (key, finding) in findings {
        match finding {
            Finding::Confirmed => confirmed += 1,
            Finding::Refuted(lines) => wrong.extend(lines),
            Finding::Unchecked(cause) => unchecked.push(format!("task {key:.12}: {cause}")),
        }
    }
    let lines = (wrong.iter().map(|line| format!("wrong: {line}")))
        .chain(unchecked.iter().map(|line| format!("unchecked: {line}")))
        .chain([format!(
            "audited {} of {} by others: {confirmed} confirmed, {refuted} wrong, {} unchecked",
            keys.len(),
            counted(unconfirmed, "unconfirmed record"),
            unchecked.len()
        )]);
    let fields =
        json!({"audited": keys.len(), "confirmed": confirmed, "wrong": wrong, "unchecked": unchecked});
    args.format.print(fields, lines)?;
    Ok(match (refuted, unchecked.len()) {
        (0, 0) => Exit::Success,
        (0, _) => Exit::Error,
        _ => Exit::Unexpected,
    })
}

fn compute_again(store: &Store, keys: &[Key], args: &AuditArgs) -> anyhow::Result<Vec<(Key, Finding)>> {
    let limits = Limits { timeout: args.timeout, max_memory: args.max_memory };
    let crowd = crate::cli::engine::resident::crowd(args.jobs.get(), limits);
    let next = AtomicUsize::new(0);
    let work = || -> anyhow::Result<Vec<_>> {
        let compute = |operation: &_, inputs: &_| {
            let attempt =
                |guard| filbert_prover::run(operation, inputs, &limits.budget().with_memory_guard(guard));
            crowd.run(&Cancel::default(), attempt, Result::is_err)
        };
        let turns = std::iter::from_fn(|| keys.get(next.fetch_add(1, Relaxed)));
        turns.map(|&key| Ok((key, store.audit(key, compute)?))).collect()
    };
    thread::scope(|scope| {
        let spawn =
            |_| thread::Builder::new().stack_size(filbert_worker::STACK_BYTES).spawn_scoped(scope, work);
        let threads: Vec<_> = (0..args.jobs.get().min(keys.len())).map(spawn).collect::<Result<_, _>>()?;
        let mut findings = Vec::new();
        for thread in threads {
            findings.extend(thread.join().map_err(|_| anyhow!("a bug in Filbert stopped the audit"))??);
        }
        Ok(findings)
    })
}

pub(super) fn pin(store: &Store, args: &PinArgs, pinned: bool) -> anyhow::Result<Exit> {
    let pins = store.pins()?;
    if args.targets.is_empty() {
        ensure!(pinned, "say what to unpin; `filbert store pin` lists the pins");
        pins.iter()
            .try_for_each(|pin| args.format.print(json!({"digest": pin.to_string()}), [pin.to_string()]))?;
        return Ok(Exit::Success);
    }
    let (mut digests, mut scripts) = (Vec::new(), Vec::new());
    for target in &args.targets {
        match target.to_str().filter(|text| is_digest(text) && !target.exists()) {
            // A pin can outlive what it held, if that was damaged.
            Some(text) => match text.parse().ok().filter(|digest| pins.contains(digest)) {
                Some(digest) => digests.push(digest),
                None => digests.push(complete(store, text)?),
            },
            None => scripts.push(target.clone()),
        }
    }
    if !scripts.is_empty() {
        digests
            .extend(needed::keys(store, &scripts, &args.library, args.limits)?.into_iter().map(|key| key.0));
    }
    let changed = store.set_pinned(&digests, pinned)?;
    let line = format!("{} {}", if pinned { "added" } else { "removed" }, counted(changed, "pin"));
    args.format.print(json!({"changed": changed}), [line])?;
    Ok(Exit::Success)
}

pub(super) fn collect(store: &Store, args: &GcArgs) -> anyhow::Result<Exit> {
    let done = store.collect(args.max_size)?;
    let lines = [
        format!("kept {} and {}", counted(done.records_kept, "record"), automata(done.blobs_kept)),
        format!("dropped {} and {}", counted(done.records_dropped, "record"), automata(done.blobs_dropped)),
        format!("the store went from {} to {}", size(done.bytes_before), size(done.bytes_after)),
    ];
    let fields = json!({
        "records_kept": done.records_kept, "records_dropped": done.records_dropped, "automata_kept": done.blobs_kept,
        "automata_dropped": done.blobs_dropped, "bytes_before": done.bytes_before, "bytes_after": done.bytes_after,
    });
    args.format.print(fields, lines)?;
    if args.max_size.is_some_and(|most| done.bytes_after > most) && done.records_kept + done.blobs_kept > 0 {
        terminal::warning("the store is still larger than asked, because the rest is pinned or in use");
    }
    Ok(Exit::Success)
}
