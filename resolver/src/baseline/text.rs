//! The text of a baseline: a header, and then a sorted line for each command, with a tab between its fields.
//!
//! ```text
//! # filbert baseline 1
//! SCRIPT  NAME  STATUS  [DIGEST]
//! ```

use std::fmt;

use filbert_automata::Digest;

use crate::Status;

const LABEL: &str = "# filbert baseline ";
const VERSION: u32 = 1;
const STATUSES: [Status; 6] =
    [Status::True, Status::False, Status::Automaton, Status::Done, Status::Error, Status::Skipped];

/// What a baseline keeps of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Outcome {
    /// That of the command.
    pub status: Status,
    /// That of its automaton. For a command that gives several, such as `ost`, or an answer in words, such as
    /// `test`, the hash of those.
    pub digest: Option<Digest>,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.status {
            Status::True => "TRUE",
            Status::False => "FALSE",
            other => other.as_str(),
        })?;
        self.digest.map_or(Ok(()), |digest| write!(f, " {digest:.12}"))
    }
}

pub(super) struct Line {
    /// Its path from the folder of the baseline, with slashes.
    pub(super) script: String,
    pub(super) name: String,
    pub(super) outcome: Outcome,
}

/// Whether `text` starts as a baseline of any version does.
pub fn is_baseline(text: &str) -> bool {
    text.trim_start().starts_with(LABEL)
}

pub(super) fn write(lines: impl Iterator<Item = Line>) -> String {
    let written = |Line { script, name, outcome }| {
        let digest = outcome.digest.map(|digest| format!("\t{digest}")).unwrap_or_default();
        format!("{}\t{}\t{}{digest}\n", escape(&script), escape(&name), outcome.status.as_str())
    };
    let mut lines: Vec<String> = lines.map(written).collect();
    lines.sort_unstable();
    format!("{LABEL}{VERSION}\n{}", lines.concat())
}

/// The error is the number of a line, and the cause.
pub(super) fn read(text: &str) -> Result<Vec<Line>, (usize, String)> {
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let (number, header) = lines.next().unwrap_or((1, ""));
    match header.trim().strip_prefix(LABEL).and_then(|version| version.parse().ok()) {
        Some(VERSION) => {}
        Some(other) => {
            return Err((
                number,
                format!("the baseline has version {other}, and this Filbert reads {VERSION}"),
            ));
        }
        None => return Err((number, format!("it is not a baseline, which starts with `{LABEL}{VERSION}`"))),
    }
    let lines = lines.filter(|(_, line)| !line.starts_with('#'));
    lines.map(|(number, line)| read_line(line).map_err(|cause| (number, cause))).collect()
}

fn read_line(line: &str) -> Result<Line, String> {
    let fields: Vec<&str> = line.trim_end().split('\t').map(str::trim).collect();
    let (script, name, status, digest) = match fields[..] {
        [script, name, status] => (script, name, status, None),
        [script, name, status, digest] => (script, name, status, Some(digest)),
        _ => {
            return Err(
                "expected a script, a name, a status and perhaps a digest, with tabs between them".into()
            );
        }
    };
    let status = (STATUSES.into_iter().find(|known| known.as_str().eq_ignore_ascii_case(status)))
        .ok_or_else(|| format!("`{status}` is not a status"))?;
    let digest = digest.map(|digest| digest.parse().map_err(|_| format!("`{digest}` is not a digest")));
    Ok(Line {
        script: unescape(script)?,
        name: unescape(name)?,
        outcome: Outcome { status, digest: digest.transpose()? },
    })
}

/// Spells out as `\u{9}` what would end a field, be trimmed from it, or start a comment.
fn escape(field: &str) -> String {
    let spelt = |(at, c): (usize, char)| {
        let is_at_edge = at == 0 || at + c.len_utf8() == field.len();
        let is_barred = c == '\\' || c.is_control() || is_at_edge && (c.is_whitespace() || c == '#');
        if is_barred { c.escape_unicode().collect() } else { String::from(c) }
    };
    field.char_indices().map(spelt).collect()
}

fn unescape(field: &str) -> Result<String, String> {
    let mut parts = field.split('\\');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let spelt = part.strip_prefix("u{").and_then(|part| part.split_once('}'));
        let (c, rest) = spelt
            .and_then(|(code, rest)| Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, rest)))
            .ok_or_else(|| format!("`{field}` has a backslash; paths are written with slashes"))?;
        text.push(c);
        text.push_str(rest);
    }
    Ok(text)
}
