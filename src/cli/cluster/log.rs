//! The log of a coordinator or a worker: one line on standard error for each event, with its time and level.

use std::io;

use tracing_subscriber::EnvFilter;
use tracing_subscriber::field::MakeExt;
use tracing_subscriber::fmt::format::debug_fn;

use crate::cli::terminal::{self, escaped};

const DEFAULT_FILTER: &str = "filbert=info";

pub(super) fn start() {
    let chosen = std::env::var("RUST_LOG").ok().filter(|text| !text.trim().is_empty()).and_then(|text| {
        let complain = |error| terminal::warning(format!("RUST_LOG={text} is not used: {error}"));
        EnvFilter::try_new(&text).map_err(complain).ok()
    });
    // Events quote peers, who must not forge a line or steer the terminal.
    let fields = debug_fn(|out, field, value| {
        let value = format!("{value:?}");
        match field.name() {
            "message" => write!(out, "{}", escaped(&value)),
            name => write!(out, "{name}={}", escaped(&value)),
        }
    });
    tracing_subscriber::fmt()
        .with_env_filter(chosen.unwrap_or_else(|| EnvFilter::new(DEFAULT_FILTER)))
        .with_writer(io::stderr)
        .fmt_fields(fields.delimited(" "))
        // It would complain of a closed standard error by a panic.
        .log_internal_errors(false)
        .init();
}
