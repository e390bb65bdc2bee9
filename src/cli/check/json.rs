//! The lines of `--json`. A field that does not apply is null.

use std::collections::BTreeMap;
use std::io;

use filbert_coordinator::{Report, Step};
use filbert_prover::Binding;
use filbert_script::Diagnostic;
use serde::Serialize;

use super::paranoid::Finding;
use crate::cli::terminal::print_json;

#[derive(Serialize)]
struct Line<'a> {
    file: &'a str,
    line: usize,
    command: &'a str,
    name: Option<&'a str>,
    status: &'static str,
    states: Option<u64>,
    digest: Option<String>,
    cached: bool,
    witness: Option<BTreeMap<String, String>>,
    seconds: f64,
    message: Option<String>,
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    vouchers: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    paranoid: Option<&'static str>,
}

pub(super) fn print(step: &Step, report: &Report, finding: Option<Finding>) -> io::Result<()> {
    let mut witness = BTreeMap::new();
    for (name, binding) in &report.witness {
        let mut name = name.clone();
        // An inner quantifier may use the name of an outer one.
        while witness.contains_key(&name) {
            name.push('\'');
        }
        witness.insert(name, value(binding));
    }
    let line = Line {
        file: &step.place.source.path().to_string_lossy(),
        line: step.place.line(),
        command: &step.keyword,
        name: step.name.as_deref(),
        status: report.status.as_str(),
        states: report.states,
        digest: report.digest.map(|digest| digest.to_string()),
        cached: report.cached,
        witness: Some(witness).filter(|witness| !witness.is_empty()),
        seconds: (report.seconds * 1e6).round() / 1e6,
        message: report.problem.as_ref().map(sentence).or_else(|| report.message.clone()),
        warnings: report.warnings.iter().map(|warning| warning_sentence(step, warning)).collect(),
        vouchers: &report.vouchers,
        paranoid: finding.map(Finding::as_str),
    };
    print_json(&line)
}

/// Digits that belong to a number system but have no known value go in quotes, so that nobody reads them as decimal.
fn value(binding: &Binding) -> String {
    match &binding.decimal {
        Some(decimal) => decimal.clone(),
        None if binding.track.starts_with('{') => binding.digits.clone(),
        None => format!("\"{}\"", binding.digits),
    }
}

/// A warning about text outside the command starts with its own place.
pub(super) fn warning_sentence(step: &Step, warning: &Diagnostic) -> String {
    if step.place.contains(&warning.place) {
        sentence(warning)
    } else {
        format!("{}: {}", warning.place, sentence(warning))
    }
}

pub(super) fn sentence(diagnostic: &Diagnostic) -> String {
    let related = diagnostic.related.as_deref().map(|(caption, place)| {
        let text = place.text();
        format!("{caption}: {place}: {}", &text[..text.floor_char_boundary(400)])
    });
    let parts: Vec<&str> = [&diagnostic.message]
        .into_iter()
        .chain(&diagnostic.help)
        .chain(&related)
        .map(String::as_str)
        .collect();
    parts.join("; ")
}
