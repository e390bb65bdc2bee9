//! A report as one line of `--json`. A field that does not apply is null.

use std::borrow::Cow;
use std::collections::BTreeMap;

use filbert_script::Diagnostic;
use filbert_task::Binding;
use serde::Serialize;

use crate::{Comparison, Confirmation, Report, ResolvedCommand};

/// The fields that `--json` gives for one command.
#[derive(Debug, Serialize)]
pub struct Record<'a> {
    file: Cow<'a, str>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Ratio>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    vouchers: &'a [String],
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    certified: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    paranoid: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    taken: Vec<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<&'static str>,
}

/// What `sup` or `limsup` has found.
#[derive(Debug, Serialize)]
struct Ratio {
    exact: String,
    decimal: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attained: Option<bool>,
}

impl<'a> Record<'a> {
    /// `report` is that of `command`.
    pub fn new(command: &'a ResolvedCommand, report: &'a Report) -> Self {
        let mut witness = BTreeMap::new();
        for (name, binding) in &report.witness {
            let mut name = name.clone();
            // An inner quantifier may use the name of an outer one.
            while witness.contains_key(&name) {
                name.push('\'');
            }
            witness.insert(name, value(binding));
        }
        Self {
            file: command.place.source.path().to_string_lossy(),
            line: command.place.line(),
            command: &command.keyword,
            name: command.name.as_deref(),
            status: report.status.as_str(),
            states: report.states,
            digest: report.digest.map(|digest| digest.to_string()),
            cached: report.cached,
            witness: Some(witness).filter(|witness| !witness.is_empty()),
            seconds: (report.seconds * 1e6).round() / 1e6,
            message: report.problem.as_ref().map(sentence).or_else(|| report.message.clone()),
            warnings: report.warnings.iter().map(|warning| warning_sentence(command, warning)).collect(),
            value: report.value.as_ref().map(|value| Ratio {
                exact: value.exact(),
                decimal: value.decimal(),
                attained: value.attained(),
            }),
            vouchers: &report.vouchers,
            certified: report.certified,
            paranoid: report.paranoid.map(Confirmation::as_str),
            taken: report
                .taken
                .iter()
                .filter_map(|taken| Some(taken.file.as_ref()?.to_string_lossy()))
                .collect(),
            baseline: report.baseline.map(Comparison::as_str),
        }
    }
}

/// Digits that belong to a number system but have no known value go in quotes, so that nobody reads them as decimal.
fn value(binding: &Binding) -> String {
    match &binding.decimal {
        Some(decimal) => decimal.clone(),
        None if binding.track.starts_with('{') => binding.digits.clone(),
        None => format!("\"{}\"", binding.digits),
    }
}

/// As [`sentence`], but a warning about text outside the command starts with its own place.
pub fn warning_sentence(command: &ResolvedCommand, warning: &Diagnostic) -> String {
    if command.place.contains(&warning.place) {
        sentence(warning)
    } else {
        format!("{}: {}", warning.place, sentence(warning))
    }
}

/// A diagnostic as one sentence, with its help and its related place.
pub fn sentence(diagnostic: &Diagnostic) -> String {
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

/// Whether a terminal would obey `c`, or reorder the text around it.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with each character that a terminal would obey spelt out.
pub fn escaped(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { c.escape_default().collect() } else { String::from(c) }).collect()
}

/// `value` as one line of JSON with its line break. It holds no other character that a terminal obeys.
pub fn json_line(value: &impl Serialize) -> serde_json::Result<String> {
    let mut text = serde_json::to_string(value)?;
    if text.contains(is_unsafe) {
        text = text
            .chars()
            .map(|c| if is_unsafe(c) { format!("\\u{:04x}", c as u32) } else { c.into() })
            .collect();
    }
    Ok(text + "\n")
}
