//! What a front end needs to know about text: where a command ends, which files hold any, and how messages are worded.

use std::collections::BTreeSet;
use std::fmt::Display;

pub use filbert_resolver::{MANIFEST_NAME, is_baseline, is_left_out};
pub use filbert_script::limits::SCRIPT_BYTES;
pub use filbert_script::{MANUAL, ManualEntry, decode, is_blank, is_complete, is_script_name};

/// Whether a command could define `name`.
pub fn is_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// `count` and `noun`, which gets an s unless there is one of it.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// `names` in backticks and in order, each once and with no `$`.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: BTreeSet<_> = names.into_iter().map(|name| name.trim_start_matches('$')).collect();
    Vec::from_iter(names.into_iter().map(|name| format!("`{name}`"))).join(", ")
}

/// The end of a message about an unknown `name`, with the known one that is one slip away, if any is.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let near = filbert_script::nearest(name, known);
    near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
}
