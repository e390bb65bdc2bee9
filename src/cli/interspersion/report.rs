//! What is said of a proved array, to people or as JSON.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use filbert::interspersion::{Method, PROOF_STEPS, Proved, Rule, SEQUENCE_STEP};
use filbert::{BigInt, MinimalRepresentation};
use serde_json::{Value, json};

use crate::cli::terminal::{FAINT, GOOD, NOTABLE, Palette, counted, escaped};

const CORNER: u32 = 10;
/// How many terms of the row and column sequences are shown.
const TERMS: u32 = 24;

pub(super) struct Report {
    rule: String,
    found: Proved,
    states: usize,
    corner: Vec<Vec<BigInt>>,
    at: Option<Entry>,
    located: Option<Entry>,
    /// Of the rows and of the columns.
    sequences: Option<[Sequence; 2]>,
    written: Vec<PathBuf>,
}

#[derive(serde::Serialize)]
struct Sequence {
    /// From n = 1 on.
    terms: Vec<String>,
    rank: usize,
    representation: MinimalRepresentation,
}

/// Numbers of any size are strings in JSON.
#[derive(serde::Serialize)]
struct Entry {
    row: String,
    column: String,
    entry: String,
}

impl Entry {
    fn new(row: &BigInt, column: impl ToString, entry: &BigInt) -> Self {
        Self { row: row.to_string(), column: column.to_string(), entry: entry.to_string() }
    }
}

pub(super) fn unproved(rule: &Rule, message: &str) -> Value {
    json!({"rule": rule.to_string(), "states": null, "proved": false, "message": message})
}

impl Report {
    pub(super) fn new(
        rule: &Rule,
        found: Proved,
        at: Option<&(BigInt, u32)>,
        locate: Option<&BigInt>,
        sequences: Option<[MinimalRepresentation; 2]>,
        written: Vec<PathBuf>,
    ) -> anyhow::Result<Self> {
        const MISSING: &str = "the proved automata lack an entry";
        let array = &found.array;
        let row = |row: u32| (1..=CORNER).map(|column| array.entry(&row.into(), column)).collect();
        let corner = (1..=CORNER).map(row).collect::<Option<_>>().context(MISSING)?;
        let at = at.map(|(row, column)| {
            array.entry(row, *column).map(|entry| Entry::new(row, column, &entry)).context(MISSING)
        });
        let located = locate.map(|entry| {
            array.locate(entry).map(|(row, column)| Entry::new(&row, column, entry)).context(MISSING)
        });
        let (at, located) = (at.transpose()?, located.transpose()?);
        let places: Option<Vec<_>> = (1..=TERMS).map(|entry| array.locate(&entry.into())).collect();
        let places =
            places.context(MISSING)?.into_iter().map(|(row, column)| (row.to_string(), column.to_string()));
        let (rows, columns) = places.unzip();
        let sequence = |terms, representation: MinimalRepresentation| Sequence {
            terms,
            rank: representation.start.len(),
            representation,
        };
        let sequences = sequences.map(|[one, other]| [sequence(rows, one), sequence(columns, other)]);
        Ok(Self {
            rule: rule.to_string(),
            states: found.first_column.states()?,
            found,
            corner,
            at,
            located,
            sequences,
            written,
        })
    }

    pub(super) fn print_json(&self) -> io::Result<()> {
        let spelled = |row: &Vec<BigInt>| row.iter().map(BigInt::to_string).collect::<Vec<_>>();
        let mut object = json!({
            "rule": self.rule,
            "states": self.states,
            "proved": true,
            "digest": self.found.first_column.digest().to_string(),
            "method": if self.found.method == Method::Guess { "guess" } else { "direct" },
            "terms": self.found.rows,
            "corner": self.corner.iter().map(spelled).collect::<Vec<_>>(),
            "at": self.at,
            "locate": self.located,
            "warnings": self.found.warnings,
        });
        if let Some([rows, columns]) = &self.sequences {
            (object["row_sequence"], object["column_sequence"]) = (json!(rows), json!(columns));
        }
        if self.found.certified {
            object["certified"] = true.into();
        }
        writeln!(io::stdout(), "{object}")
    }

    pub(super) fn print(&self) -> io::Result<()> {
        let palette = Palette::of(&io::stdout());
        let mut out = io::stdout().lock();
        writeln!(out, "The array of the rule {}\n", escaped(&self.rule))?;
        for (number, row) in (1..).zip(&self.corner) {
            let entries: String = row.iter().map(|entry| format!("{entry:>6}")).collect();
            writeln!(out, "{}{entries}", palette.paint(FAINT, format!("{number:>4} |")))?;
        }

        let Proved { method, rows, refuted, .. } = self.found;
        let origin = if method == Method::Guess { "guessed from those terms" } else { "built from the rule" };
        let retries = match refuted {
            0 => String::new(),
            1 => ", after a guess that the proof refuted".to_owned(),
            _ => format!(", after {refuted} guesses that the proof refuted"),
        };
        writeln!(out, "\n1. {rows} terms of the first column, by mex")?;
        writeln!(out, "2. an automaton with {}, {origin}{retries}", counted(self.states, "state"))?;
        for step in PROOF_STEPS.into_iter().chain(self.sequences.as_ref().map(|_| SEQUENCE_STEP)) {
            writeln!(out, "{}. {}  {}", step.number, palette.paint(GOOD, "TRUE"), step.claim)?;
        }
        if self.found.warnings.is_empty() {
            writeln!(
                out,
                "\n{}: the automaton gives the first entry of every row.",
                palette.paint(GOOD, "Proved")
            )?;
        } else {
            let warnings = palette.paint(NOTABLE, counted(self.found.warnings.len(), "warning"));
            writeln!(
                out,
                "\nWith {warnings}, this is proved of the rule as it was read, which may not be the one meant."
            )?;
        }
        if self.found.certified {
            writeln!(out, "Every step is certified.")?;
        }
        for (what, Sequence { terms, rank, .. }) in
            ["row", "column"].iter().zip(self.sequences.iter().flatten())
        {
            writeln!(out, "The {what} sequence has rank {rank}: {}, ...", terms.join(", "))?;
        }
        if let Some(Entry { row, column, entry }) = &self.at {
            writeln!(out, "Row {row}, column {column} holds {entry}")?;
        }
        if let Some(Entry { row, column, entry }) = &self.located {
            writeln!(out, "{entry} is in row {row}, column {column}")?;
        }
        self.written.iter().try_for_each(|path| writeln!(out, "Wrote {}", escaped(&path.to_string_lossy())))
    }
}
