//! `filbert coordinator`: serves a store to clients and workers.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use filbert::cluster::{CheckOptions, ServerOptions, StorePolicy, serve_with};

use crate::cli::engine::{parse_seconds, parse_size};
use crate::cli::exit::Exit;

#[derive(clap::Args)]
#[command(after_help = "The first line of standard output is the coordinator's URL.\n\
    Every call needs a token. Without --tokens it is $FILBERT_TOKEN, or the content of $FILBERT_TOKEN_FILE,\n\
    or else one that is made and kept in the store's folder. SIGHUP reads the tokens and the TLS certificate again.\n\
    The log goes to standard error. RUST_LOG=filbert=debug adds each run and task to it.")]
pub(crate) struct Args {
    /// Such as 127.0.0.1:7420. Port 0 takes a free one
    #[arg(long, value_name = "ADDRESS")]
    listen: String,
    /// Keep results in this folder
    #[arg(long, value_name = "DIR")]
    store: PathBuf,
    /// Collect the store while serving, whenever it is larger than this, such as 500G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_store: Option<u64>,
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
    /// Believe no worker: take an answer only once its certificate has passed the checker
    #[arg(long)]
    certify: bool,
    /// How many certificates to check at once [default: all cores]
    #[arg(long, value_name = "N", requires = "certify")]
    check_jobs: Option<NonZeroUsize>,
    /// The memory for all checks together, such as 8G [default: follows the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "certify")]
    check_memory: Option<u64>,
    /// Make an error of any command whose check takes longer
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "certify")]
    check_timeout: Option<Duration>,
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
    let print_url = |url: &str| _ = writeln!(io::stdout(), "{url}");
    let mut policy = StorePolicy::default();
    policy.max_bytes = args.max_store;
    if args.certify {
        let mut checks = CheckOptions::default();
        checks.threads = args.check_jobs.map_or(checks.threads, NonZeroUsize::get);
        checks.memory = args.check_memory.unwrap_or(checks.memory);
        checks.timeout = args.check_timeout;
        policy.certify = Some(checks);
    }
    serve_with(options, &policy, print_url)?;
    Ok(Exit::Success)
}
