//! `filbert store stats`, `ls` and `get`.

use std::io::{self, BufWriter, Write};

use filbert::store::{CertificateState, Entry, Store, Value};
use filbert::{Options, Session};
use serde_json::json;

use super::{Format, complete, size};
use crate::cli::exit::Exit;
use crate::cli::terminal::counted;

#[derive(clap::Args)]
pub(super) struct GetArgs {
    /// The digest of an automaton or the key of its record, or the first digits of either
    digest: String,
}

pub(super) fn stats(store: &Store, format: Format) -> anyhow::Result<Exit> {
    let (stats, trusted, pins) = (store.stats()?, store.trusted()?, store.pins()?.len());
    let mut rows = vec![
        ("store", store.path().display().to_string()),
        ("key", store.public_key().to_string()),
        ("records", stats.records.to_string()),
        ("  computed here", stats.computed_here.to_string()),
    ];
    let mut signers = Vec::new();
    for (signer, records) in &stats.signed_by {
        let is_trusted = trusted.contains(signer);
        rows.push((if is_trusted { "  trusted" } else { "  not trusted" }, format!("{records} by {signer}")));
        signers.push(json!({"key": signer.key.to_string(), "name": signer.name, "records": records, "trusted": is_trusted}));
    }
    let mut workers = Vec::new();
    for (name, records) in &stats.by_worker {
        rows.push(("  by a worker", format!("{records} by {name}")));
        workers.push(json!({"name": name, "records": records}));
    }
    rows.extend([
        ("  certified", stats.certified.to_string()),
        ("  in conflict", stats.conflicts.to_string()),
        ("automata", stats.blobs.to_string()),
        ("certificates", stats.certificates.to_string()),
        ("pins", pins.to_string()),
        ("work held", format!("{:.2} s", stats.seconds)),
        ("on disk", size(stats.disk_bytes)),
    ]);
    let fields = json!({
        "path": store.path().to_string_lossy(), "key": store.public_key().to_string(), "records": stats.records,
        "computed_here": stats.computed_here, "signers": signers, "conflicts": stats.conflicts, "automata": stats.blobs,
        "pins": pins, "seconds": stats.seconds, "disk_bytes": stats.disk_bytes, "workers": workers,
        "certified": stats.certified, "certificates": stats.certificates,
    });
    format.print(fields, rows.into_iter().map(|(label, value)| format!("{label:17}{value}")))?;
    Ok(Exit::Success)
}

pub(super) fn list(store: &Store, format: Format) -> anyhow::Result<Exit> {
    let pins = store.pins()?;
    let mut printed = Ok(());
    store.list(|entry| {
        if printed.is_ok() {
            let digest = entry.answer.as_ref().and_then(|answer| answer.value.digest());
            printed = print_entry(
                &entry,
                pins.contains(&entry.key.0) || digest.is_some_and(|one| pins.contains(&one)),
                format,
            );
        }
    })?;
    printed?;
    Ok(Exit::Success)
}

fn print_entry(entry: &Entry, is_pinned: bool, format: Format) -> io::Result<()> {
    let (status, automaton) = match entry.answer.as_ref().map(|answer| &answer.value) {
        Some(Value::Verdict(verdict)) => (if *verdict { "true" } else { "false" }, None),
        Some(Value::Automaton { digest, states }) => ("automaton", Some((digest, states))),
        Some(Value::Done) => ("done", None),
        Some(Value::Invalid(_)) => ("error", None),
        None => ("unknown", None),
    };
    let answer = automaton.map_or_else(
        || status.to_uppercase(),
        |(digest, states)| format!("{digest:.12}, {}", counted(states, "state")),
    );
    let source = match (&entry.voucher, &entry.worker) {
        (None, None) => "computed here".to_owned(),
        (None, Some(worker)) => format!("worker {worker}"),
        (Some(signer), None) => signer.to_string(),
        (Some(signer), Some(worker)) => format!("{signer}, worker {worker}"),
    };
    let (certificate, remark) = match entry.certificate {
        None => (None, ""),
        Some(CertificateState::Passed) => (Some("passed"), ", certified"),
        // It is why the entry is unused, which is said next.
        Some(CertificateState::Failed) => (Some("failed"), ""),
        Some(_) => (Some("unchecked"), ", certificate unchecked"),
    };
    let line = format!(
        "{:.12}  {answer:30}  {:9.3} s  {:>3} d  {source}{remark}{}{}",
        entry.key,
        entry.seconds,
        entry.days_since_use,
        entry.unused.map(|cause| format!(", unused: {cause}")).unwrap_or_default(),
        if is_pinned { ", pinned" } else { "" },
    );
    let inputs = entry.task.as_ref().map(|task| Vec::from_iter(task.inputs.iter().map(ToString::to_string)));
    let fields = json!({
        "key": entry.key.to_string(), "status": status, "digest": automaton.map(|(digest, _)| digest.to_string()),
        "states": automaton.map(|(_, states)| states), "inputs": inputs, "seconds": entry.seconds,
        "days_since_use": entry.days_since_use, "signer": entry.voucher.as_ref().map(|signer| signer.key.to_string()),
        "unused": entry.unused, "pinned": is_pinned, "worker": entry.worker, "certificate": certificate,
    });
    format.print(fields, [line])
}

pub(super) fn get(store: &Store, args: &GetArgs) -> anyhow::Result<Exit> {
    let digest = complete(store, &args.digest)?;
    let automaton = Session::open(Options::new().open_store(store.clone()))?.stored_automaton(digest)?;
    let mut out = BufWriter::new(io::stdout());
    automaton.write_text(&mut out)?;
    out.flush()?;
    Ok(Exit::Success)
}
