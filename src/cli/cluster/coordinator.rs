//! `filbert coordinator`: serves a store to clients and workers.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use filbert_coordinator::{ServerOptions, serve};

use crate::cli::engine::parse_seconds;
use crate::cli::exit::Exit;

#[derive(clap::Args)]
#[command(after_help = "The first line of standard output is the coordinator's URL.\n\
    Every call needs a token. Without --tokens it is $FILBERT_TOKEN, or the content of $FILBERT_TOKEN_FILE,\n\
    or else one that is made and kept in the store's folder.\n\
    The log goes to standard error. RUST_LOG=filbert=debug adds each run and task to it.")]
pub(crate) struct Args {
    /// Such as 127.0.0.1:7420. Port 0 takes a free one
    #[arg(long, value_name = "ADDRESS")]
    listen: String,
    /// Keep results in this folder
    #[arg(long, value_name = "DIR")]
    store: PathBuf,
    /// Accept only the tokens in this file. Each line gives roles and a token: `read,submit,work TOKEN`
    #[arg(long, value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// Serve TLS with this certificate chain, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Listen beyond loopback without TLS. Whoever can read the network can then take a token
    #[arg(long)]
    allow_plaintext: bool,
    /// Take a worker's tasks back after this much silence
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_lease)]
    lease: Duration,
    /// Let idle workers try other strategies on a formula that has run this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    race_after: Duration,
}

fn parse_lease(text: &str) -> Result<Duration, String> {
    let lease = parse_seconds(text).ok().filter(|lease| (1..=86_400).contains(&lease.as_secs()));
    lease.ok_or("expected from 1 to 86400 seconds".into())
}

pub(crate) fn run(args: Args) -> anyhow::Result<Exit> {
    super::log::start();
    let options = ServerOptions {
        listen: args.listen,
        store: args.store,
        tokens: args.tokens,
        tls: args.tls_cert.zip(args.tls_key),
        allow_plaintext: args.allow_plaintext,
        lease: args.lease,
        race_after: args.race_after,
        log: |_| {},
    };
    // A server whose standard output is closed is still of use.
    serve(options, |url| _ = writeln!(io::stdout(), "{url}"))?;
    Ok(Exit::Success)
}
