//! The flags that say where and within what limits things are computed.

pub(crate) mod resident;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use filbert::Options;
use filbert::store::Store;

use crate::cli::terminal;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Computing")]
pub(crate) struct EngineArgs {
    /// Keep results in this folder [default: $FILBERT_STORE, or the user's cache folder]
    #[arg(long, value_name = "DIR")]
    pub(crate) store: Option<PathBuf>,
    /// Neither read nor write a store
    #[arg(long, conflicts_with = "store")]
    pub(crate) no_store: bool,
    /// Also use a coordinator's store as a cache: take what is certified or has a trusted signature, and give what is new
    #[arg(long, value_name = "URL", conflicts_with_all = ["no_store", "coordinator"])]
    pub(crate) remote: Option<String>,
    /// The number of threads [default: all cores]
    #[arg(long, short, value_name = "N")]
    pub(crate) jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub(crate) limits: LimitArgs,
    /// Have this coordinator's workers compute, with its store. The token is $FILBERT_TOKEN
    #[arg(long, value_name = "URL")]
    pub(crate) coordinator: Option<String>,
    /// On the coordinator, go before the runs with a lower number [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true, requires = "coordinator")]
    pub(crate) priority: Option<i32>,
}

#[derive(clap::Args, Clone, Copy, Default)]
pub(crate) struct LimitArgs {
    /// Make an error of any command that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Make an error of any command that needs more, such as 300M or 8G [default: follows the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
}

#[derive(clap::Args, Clone, Copy, Default)]
pub(crate) struct CertifyArgs {
    /// Have every result, stored or new, pass the independent checker before it is shown
    #[arg(long)]
    pub(crate) certify: bool,
}

impl LimitArgs {
    /// For a session with no store, that has the process and the terminal to itself.
    pub(crate) fn options(self) -> Options {
        let options = Options::new().memory_probe(resident::probe()).listener(terminal::follow);
        let options = self.timeout.into_iter().fold(options, Options::timeout);
        self.max_memory.into_iter().fold(options, Options::max_memory)
    }
}

impl EngineArgs {
    pub(crate) fn options(&self) -> Options {
        let store = self.store.clone().or_else(Store::default_path).filter(|_| !self.no_store);
        let options = store.into_iter().fold(self.limits.options(), Options::store);
        let options = self.remote.iter().fold(options, Options::remote);
        let options = self.coordinator.iter().fold(options, Options::coordinator);
        let options = self.priority.into_iter().fold(options, Options::priority);
        self.jobs.into_iter().fold(options, Options::jobs)
    }
}

pub(crate) fn jobs_or_all(jobs: Option<NonZeroUsize>) -> usize {
    jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}

pub(crate) fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a positive number of seconds".into())
}

/// `300M`, `1.5G`, `64KiB` or a number of bytes. Every unit is a power of 1024.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let is_unit = |prefix: &&str| {
        ["", "B", "iB"].iter().any(|suffix| unit.eq_ignore_ascii_case(&format!("{prefix}{suffix}")))
    };
    let power = ["", "K", "M", "G", "T"].iter().position(is_unit);
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 0.0)
        .map(|bytes| bytes as u64)
        .ok_or("expected a size such as 300M or 8G".into())
}
