//! Pairs reports with the lines of a baseline. Commands of one name in one script are compared as a multiset, so
//! their order does not matter.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use filbert_automata::Digest;
use filbert_script::Diagnostic;

use super::text::Outcome;
use crate::{Comparison, Report, ResolvedCommand, Status};

/// What a baseline says of one name in one script.
#[derive(Debug)]
pub(crate) struct Namesakes {
    /// Its position among those of the resolution.
    pub(super) number: usize,
    pub(super) script: PathBuf,
    pub(super) name: String,
    pub(super) outcomes: Vec<Outcome>,
    /// How many commands have that name now.
    pub(super) commands: usize,
}

impl Outcome {
    /// `None` if the command was left undecided, since another run might decide it either way.
    pub(super) fn of(report: &Report) -> Option<Self> {
        let of_parts = || {
            // What `help` says is no result of a task.
            let said =
                report.message.iter().filter(|_| report.key.is_some()).flat_map(|message| message.bytes());
            let bytes: Vec<u8> = report.parts.iter().flat_map(|part| *part.as_bytes()).chain(said).collect();
            (report.status == Status::Done && !bytes.is_empty()).then(|| Digest::of(&bytes))
        };
        (!report.is_undecided())
            .then(|| Self { status: report.status, digest: report.digest.or_else(of_parts) })
    }
}

/// Counts the lines that reports have matched so far.
#[derive(Default)]
pub(crate) struct Matcher(HashMap<usize, HashMap<Outcome, usize>>);

impl Matcher {
    /// Says in `report` whether it is as the baseline has it. A command that may be new is left to the usual rule.
    pub(crate) fn judge(&mut self, command: &ResolvedCommand, report: &mut Report) {
        let (Some(namesakes), Some(outcome)) = (&command.namesakes, Outcome::of(report)) else { return };
        if self.take(namesakes, outcome) {
            if report.is_unexpected && command.expected.is_some() {
                let message =
                    "its `expect` comment does not hold, but the baseline has this verdict and prevails";
                report.warnings.push(Diagnostic::new(message, command.place.clone()));
            }
            (report.baseline, report.is_unexpected) = (Some(Comparison::Same), false);
        } else if namesakes.commands <= namesakes.outcomes.len() {
            (report.baseline, report.is_unexpected) = (Some(Comparison::Differs), true);
        }
    }

    /// Whether a line with this outcome was left, which now is not.
    pub(super) fn take(&mut self, namesakes: &Arc<Namesakes>, outcome: Outcome) -> bool {
        let left = self.0.entry(namesakes.number).or_insert_with(|| {
            let mut counts = HashMap::new();
            namesakes.outcomes.iter().for_each(|&outcome| *counts.entry(outcome).or_default() += 1);
            counts
        });
        left.get_mut(&outcome).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
    }
}
