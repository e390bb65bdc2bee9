//! `filbert store`: keys, sharing, inspection and upkeep.

mod audit;
mod exchange;
mod inspect;
mod keys;
mod needed;
mod upkeep;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, bail};
use filbert::Digest;
use filbert::store::Store;

use crate::cli::exit::Exit;
use crate::cli::terminal::{self, escaped};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The store's folder [default: $FILBERT_STORE, or the user's cache folder]
    #[arg(long, global = true, value_name = "DIR")]
    store: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Print the public key with which this store signs its records
    Key,
    /// Use the records that a key has signed; with no key, list the trusted ones
    Trust(keys::TrustArgs),
    /// Stop using the records that a key has signed
    Distrust(keys::DistrustArgs),
    /// Write a signed bundle of everything, or of what some scripts need
    Export(exchange::ExportArgs),
    /// Check a bundle and add it to the store
    Import(exchange::ImportArgs),
    /// Send a coordinator the records and automata that it lacks
    Push(exchange::RemoteArgs),
    /// Fetch the records and automata that a coordinator has and this store lacks
    Pull(exchange::RemoteArgs),
    /// Count the records, automata and bytes
    Stats(Format),
    /// List the records
    Ls(Format),
    /// Print an automaton in Walnut's text format
    Get(inspect::GetArgs),
    /// Check every automaton, record and signature
    Verify(upkeep::VerifyArgs),
    /// Compute the records of other people and of workers again
    Audit(audit::AuditArgs),
    /// Remove all that came from one worker
    Forget(audit::ForgetArgs),
    /// Keep automata, records or all that a script needs from being collected; with none, list the pins
    Pin(upkeep::PinArgs),
    /// Take pins away
    Unpin(upkeep::PinArgs),
    /// Compact the store, and drop what is cheap to compute again and long unused
    Gc(upkeep::GcArgs),
}

#[derive(clap::Args, Clone, Copy)]
struct Format {
    /// Print JSON, one object a line
    #[arg(long)]
    json: bool,
}

impl Format {
    fn print(self, json: serde_json::Value, text: impl IntoIterator<Item = String>) -> io::Result<()> {
        if self.json { terminal::print_json(&json) } else { text.into_iter().try_for_each(say) }
    }
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    if let (Some(path), Command::Verify(_) | Command::Audit(_)) = (&args.store, &args.command) {
        // A new, empty store would pass.
        anyhow::ensure!(path.exists(), "there is no store `{}`", path.display());
    }
    let path = args.store.clone().or_else(Store::default_path);
    let store = &Store::open(path.context("there is no cache folder, so give `--store DIR`")?)?;
    let result = match &args.command {
        Command::Key => say(store.public_key()).map(|()| Exit::Success).map_err(Into::into),
        Command::Trust(args) => keys::trust(store, args),
        Command::Distrust(args) => keys::distrust(store, args),
        Command::Export(args) => exchange::export(store, args),
        Command::Import(args) => exchange::import(store, args),
        Command::Push(args) => exchange::push(store, args),
        Command::Pull(args) => exchange::pull(store, args),
        Command::Stats(format) => inspect::stats(store, *format),
        Command::Ls(format) => inspect::list(store, *format),
        Command::Get(args) => inspect::get(store, args),
        Command::Verify(args) => upkeep::verify(store, args),
        Command::Audit(args) => audit::audit(store, args),
        Command::Forget(args) => audit::forget(store, args),
        Command::Pin(args) => upkeep::pin(store, args, true),
        Command::Unpin(args) => upkeep::pin(store, args, false),
        Command::Gc(args) => upkeep::collect(store, args),
    };
    store.flush();
    store.take_notices().into_iter().for_each(terminal::warning);
    result
}

/// One line on standard output. Names of signers and messages from a coordinator are other people's text.
fn say(line: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{}", escaped(&line.to_string()))
}

fn automata(count: u64) -> String {
    format!("{count} {}", if count == 1 { "automaton" } else { "automata" })
}

fn size(bytes: u64) -> String {
    indicatif::HumanBytes(bytes).to_string()
}

/// The digest of an automaton or the key of a record, from its first digits.
fn complete(store: &Store, prefix: &str) -> anyhow::Result<Digest> {
    if !is_digest(prefix) {
        bail!("`{prefix}` is not a digest, which is 4 to 64 hexadecimal digits");
    }
    match Vec::from_iter(store.complete(prefix)?)[..] {
        [digest] => Ok(digest),
        [] => bail!("nothing in the store has the digest `{prefix}`"),
        [one, other, ..] => bail!("`{prefix}` is the start of both {one} and {other}"),
    }
}

fn is_digest(text: &str) -> bool {
    (4..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
