//! `filbert store export`, `import`, `push` and `pull`.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use filbert::cluster::machine_memory;
use filbert::store::{BUNDLE_LABEL, ImportLimits, Imported, PublicKey, RemoteStore, Signer, Store, transfer};
use serde_json::json;

use super::{Format, automata, needed, say, size};
use crate::cli::engine::{LimitArgs, parse_size};
use crate::cli::exit::Exit;
use crate::cli::saving::replace_whole;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::{self, counted};

#[derive(clap::Args)]
pub(super) struct ExportArgs {
    /// The bundle to write, or - for standard output
    file: PathBuf,
    /// Export only what these scripts need, first computing what the store lacks
    #[arg(value_name = "SCRIPT")]
    scripts: Vec<PathBuf>,
    /// First give each record a certificate that has passed, so that readers need not trust this store's key
    #[arg(long)]
    certify: bool,
    /// Leave out the certificates that the store has, so that every release can read the bundle
    #[arg(long, conflicts_with = "certify")]
    no_certificates: bool,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
pub(super) struct ImportArgs {
    /// A bundle, or - for standard input
    file: PathBuf,
    /// Also trust this key, if the bundle is whole
    #[arg(long, value_name = "KEY")]
    trust: Vec<PublicKey>,
    /// Refuse a bundle that unpacks to more [default: 64G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,
    /// Refuse a bundle with an automaton that takes more to check [default: follows the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::Args)]
#[command(after_help = "The coordinator's token is taken from FILBERT_TOKEN or FILBERT_TOKEN_FILE.")]
pub(super) struct RemoteArgs {
    /// The coordinator, such as http://127.0.0.1:7420
    url: String,
    #[command(flatten)]
    format: Format,
}

pub(super) fn export(store: &Store, args: &ExportArgs) -> anyhow::Result<Exit> {
    let path = &args.file;
    ensure!(
        path == "-" || may_replace(path),
        "`{}` is there and is no bundle, so it is left alone",
        path.display()
    );
    let (keys, to_certify) = if args.certify {
        let certified = needed::certified(store, &args.scripts, &args.library, args.limits)?;
        let count = certified.keys.len() + certified.failed;
        (Some(certified.keys), count as u64)
    } else if args.scripts.is_empty() {
        (None, 0)
    } else {
        (Some(needed::keys(store, &args.scripts, &args.library, args.limits)?), 0)
    };
    let write = |out: &mut dyn Write| match args.no_certificates {
        true => store.export_without_certificates(keys.as_deref(), out),
        false => store.export(keys.as_deref(), out),
    };
    let exported = if path == "-" {
        write(&mut io::stdout().lock())?
    } else {
        let (exported, bytes) = replace_whole(path, |file| Ok(write(&mut BufWriter::new(file))?))?;
        let mut records = counted(exported.records, "record");
        if exported.certified > 0 {
            records += &format!(", {} with a certificate,", exported.certified);
        }
        say(format!(
            "wrote {records} and {} to {} ({})",
            automata(exported.blobs),
            path.display(),
            size(bytes)
        ))?;
        say(format!("this store's key is {}", store.public_key()))?;
        exported
    };
    let lacking = to_certify.saturating_sub(exported.certified);
    ensure!(lacking == 0, "the bundle has no certificate for {}", counted(lacking, "task"));
    Ok(Exit::Success)
}

/// Someone who forgets FILE names their paper in its place.
fn may_replace(path: &Path) -> bool {
    let mut start = Vec::new();
    let is_bundle =
        |file: File| file.take(8).read_to_end(&mut start).is_ok() && BUNDLE_LABEL.starts_with(&start);
    !path.exists() || (path.is_file() && File::open(path).is_ok_and(is_bundle))
}

pub(super) fn import(store: &Store, args: &ImportArgs) -> anyhow::Result<Exit> {
    let mut limits = ImportLimits::within(args.max_memory.unwrap_or_else(machine_memory));
    limits.max_unpacked = args.max_size.unwrap_or(limits.max_unpacked);
    let name = || args.file.display().to_string();
    let input: Box<dyn Read> = if args.file == *"-" {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(&args.file).with_context(name)?)
    };
    let mut imported = store.import(input, limits).with_context(name)?;
    for &key in &args.trust {
        store.trust(key, None)?;
        match imported.shares.get_mut(&key) {
            Some(share) => share.trusted = true,
            None => terminal::warning(format!("{key} is now trusted, but signed nothing in this bundle")),
        }
    }
    report(store, &imported, Side::Here, args.format)
}

pub(super) fn push(store: &Store, args: &RemoteArgs) -> anyhow::Result<Exit> {
    let pushed =
        transfer(store, &RemoteStore::new(&args.url)?, None, ImportLimits::within(machine_memory()))?;
    report(store, &pushed, Side::Coordinator, args.format)
}

pub(super) fn pull(store: &Store, args: &RemoteArgs) -> anyhow::Result<Exit> {
    let pulled =
        transfer(&RemoteStore::new(&args.url)?, store, None, ImportLimits::within(machine_memory()))?;
    report(store, &pulled, Side::Here, args.format)
}

/// Whose store took the records in.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Here,
    Coordinator,
}

/// Says what came, from whom, and what stays unused.
fn report(store: &Store, imported: &Imported, side: Side, format: Format) -> anyhow::Result<Exit> {
    let trusted = store.trusted()?;
    let new = counted(imported.shares.values().map(|share| share.new).sum::<u64>(), "new record");
    let verb = if side == Side::Here { "took in" } else { "the coordinator took in" };
    let mut lines = vec![format!(
        "{verb} {new} and {} ({})",
        automata(imported.new_blobs),
        size(imported.new_blob_bytes)
    )];
    let has_untrusted = side == Side::Here && imported.shares.values().any(|share| !share.trusted);
    let certified = if has_untrusted { store.certified_by_signer()? } else { Default::default() };
    let mut signers = Vec::new();
    for (&key, share) in &imported.shares {
        let signer = Signer::among(&trusted, key);
        let who = if key == store.public_key() { "this store".to_owned() } else { signer.to_string() };
        let records = counted(share.records, "record");
        lines.push(format!(
            "{records} ({} new) signed by {who}: {}",
            share.new,
            match (share.trusted, side) {
                (true, _) => "trusted",
                (false, Side::Here) if certified.contains_key(&key) =>
                    "not trusted, but each answer with a certificate is used once that has passed",
                (false, Side::Here) => "not trusted, so they stay unused",
                (false, Side::Coordinator) =>
                    "the coordinator passes them on, but does not trust the key, and uses only those that are certified",
            }
        ));
        if !share.trusted && side == Side::Here {
            lines.push(format!("  if you know whose key it is: filbert store trust {key} --name NAME"));
        }
        signers.push(json!({
            "key": key.to_string(), "name": signer.name, "records": share.records, "new": share.new, "trusted": share.trusted,
        }));
    }
    let asides = [
        (imported.outdated, "of another semantics version will not be used"),
        (imported.incomplete, "came without the automaton and could not be kept"),
    ];
    lines.extend(
        asides
            .iter()
            .filter(|aside| aside.0 > 0)
            .map(|(count, text)| format!("{} {text}", counted(count, "record"))),
    );
    imported.conflicts.iter().for_each(|conflict| terminal::warning(format!("conflict: {conflict}")));
    let fields = json!({
        "signers": signers, "new_automata": imported.new_blobs, "new_automaton_bytes": imported.new_blob_bytes,
        "outdated": imported.outdated, "incomplete": imported.incomplete, "conflicts": imported.conflicts,
    });
    format.print(fields, lines)?;
    Ok(Exit::Success)
}
