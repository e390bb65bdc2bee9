//! Tells which results differ from those last shown. A command is known by its name, since its line moves.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;

use filbert::{Command, Digest, Key, Report, Status};

use crate::cli::terminal::{Palette, Printer, brief_outcome, counted};

/// A file and a name.
type Label = (PathBuf, String);

struct Shown {
    status: Status,
    outcome: String,
    digest: Option<Digest>,
    key: Option<Key>,
    /// The witness, the message and the warnings.
    details: String,
}

#[derive(Default)]
pub(super) struct Changes {
    /// For each label, its commands in order.
    shown: HashMap<Label, Vec<Shown>>,
    /// How many commands of each label this round has met.
    met: HashMap<Label, usize>,
    is_after_first: bool,
    printed: usize,
}

impl Changes {
    pub(super) fn begin(&mut self) {
        self.met.clear();
        self.is_after_first = !self.shown.is_empty();
        self.printed = 0;
    }

    /// Prints a report that is new or changed, that is of an edited sentence, or that still needs attention.
    pub(super) fn print(&mut self, printer: &Printer, command: &Command, report: &Report) -> io::Result<()> {
        let label = (command.place.source.path().to_owned(), command.name.clone().unwrap_or_default());
        let warnings: Vec<&String> = report.warnings.iter().map(|warning| &warning.message).collect();
        let now = Shown {
            status: report.status,
            outcome: brief_outcome(report, Palette { is_coloured: false }),
            digest: report.digest,
            key: report.key,
            details: format!("{:?}{:?}{warnings:?}", report.witness, report.message),
        };
        let met = self.met.entry(label.clone()).or_default();
        let same_label = self.shown.entry(label).or_default();
        let remark = match same_label.get(*met) {
            None => Some(if self.is_after_first { "new".into() } else { String::new() }),
            Some(was) if was.status != now.status || was.outcome != now.outcome => {
                Some(format!("was {}", was.outcome))
            }
            Some(was) if was.digest != now.digest => Some("changed".into()),
            Some(was) if was.details != now.details || was.key != now.key && now.digest.is_none() => {
                Some("as before".into())
            }
            Some(_) if report.is_unexpected || report.status == Status::Error => Some("as before".into()),
            Some(_) => None,
        };
        match same_label.get_mut(*met) {
            Some(slot) => *slot = now,
            None => same_label.push(now),
        }
        *met += 1;
        self.printed += usize::from(remark.is_some());
        remark.map_or(Ok(()), |remark| printer.print_remarked(command, report, &remark))
    }

    /// Forgets the commands that are gone, and gives the lines that close a whole round.
    pub(super) fn finish(&mut self) -> String {
        let mut gone = 0;
        self.shown.retain(|label, shown| {
            let met = self.met.get(label).copied().unwrap_or(0);
            gone += shown.drain(met..).count();
            met > 0
        });
        match (gone, self.printed) {
            (0, 0) if self.is_after_first => "no result changed\n".into(),
            (0, _) => String::new(),
            _ => format!("{} removed\n", counted(gone, "command")),
        }
    }
}
