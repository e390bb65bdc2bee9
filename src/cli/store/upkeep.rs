//! `filbert store verify`, `pin` and `gc`.

use std::path::PathBuf;

use anyhow::ensure;
use filbert::store::Store;
use filbert::{Options, Session};
use serde_json::json;

use super::{Format, automata, complete, is_digest, needed, size};
use crate::cli::engine::{LimitArgs, parse_size};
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
    let verified = Session::open(Options::new().open_store(store.clone()))?.verify_store(args.repair)?;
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
        "certificates": verified.certificates,
        "damage": verified.damage, "conflicts": verified.conflicts, "unchecked": verified.unchecked, "repaired": args.repair,
    });
    args.format.print(fields, lines)?;
    Ok(if verified.damage.is_empty() || args.repair { Exit::Success } else { Exit::Unexpected })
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
