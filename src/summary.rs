//! The counts of a run by script and by folder, so that one screen says which papers hold.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};

use filbert_resolver::{Report, Status};
use serde::Serialize;

use crate::run::Run;
use crate::scripts::Scripts;

/// What came of some commands, in a word. Of two, the greater is the worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Conclusion {
    /// Every command ran, and none is a sentence.
    Runs,
    /// Every sentence came out as it claims.
    Holds,
    /// All is as in a baseline, which has a FALSE, an error or a skipped command.
    AsBefore,
    /// A sentence did not come out as expected, or something differs from a baseline.
    Fails,
    /// Something was not checked.
    Error,
}

/// The counts of one script or one folder. It serializes as `--summary --json` has them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// All of them, also those that give neither a verdict nor an automaton.
    pub commands: usize,
    /// The sentences that hold.
    #[serde(rename = "true")]
    pub trues: usize,
    /// The sentences that do not, expected or not.
    #[serde(rename = "false")]
    pub falses: usize,
    /// The commands that gave an automaton or a word.
    pub automata: usize,
    /// The commands that are faulty or hit a limit.
    pub errors: usize,
    /// The commands whose input failed.
    pub skipped: usize,
    /// See [`Report::is_unexpected`].
    pub unexpected: usize,
    /// The answers that were known without computing them.
    pub cached: usize,
    /// The time that computing took, over all threads or workers.
    pub seconds: f64,
    /// Of all the commands together.
    pub warnings: usize,
    /// The commands that a baseline has, and the scripts no longer do.
    pub gone: usize,
    /// The scripts that could not be read. Only a folder has any.
    #[serde(skip)]
    pub unread: usize,
    #[serde(skip)]
    failures: usize,
    #[serde(skip)]
    excused: usize,
}

impl Tally {
    /// Counts one more command.
    pub fn add(&mut self, report: &Report) {
        self.commands += 1;
        match report.status {
            Status::True => self.trues += 1,
            Status::False => self.falses += 1,
            Status::Automaton => self.automata += 1,
            Status::Error => self.errors += 1,
            Status::Skipped => self.skipped += 1,
            Status::Done => {}
        }
        self.unexpected += usize::from(report.is_unexpected);
        self.cached += usize::from(report.cached);
        self.seconds += report.seconds;
        self.warnings += report.warnings.len();
        self.failures += usize::from(report.is_failure());
        self.excused += usize::from(report.is_excused());
    }

    /// The worst that it has counted.
    pub fn conclusion(&self) -> Conclusion {
        let grounds = [
            (self.failures + self.unread, Conclusion::Error),
            (self.unexpected + self.gone, Conclusion::Fails),
            (self.excused, Conclusion::AsBefore),
            (self.trues + self.falses, Conclusion::Holds),
        ];
        grounds
            .into_iter()
            .find(|&(count, _)| count > 0)
            .map_or(Conclusion::Runs, |(_, conclusion)| conclusion)
    }
}

impl<'a> FromIterator<&'a Report> for Tally {
    fn from_iter<I: IntoIterator<Item = &'a Report>>(reports: I) -> Self {
        let mut tally = Self::default();
        reports.into_iter().for_each(|report| tally.add(report));
        tally
    }
}

/// One script, with the files that it loads and includes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScriptSummary {
    /// As it was given, or found in a folder.
    pub path: PathBuf,
    /// The positions of its commands.
    pub commands: Range<usize>,
    /// Of those that have a report.
    pub tally: Tally,
}

impl Scripts {
    /// Each script that has a command, in order, before any has a report.
    pub fn outline(&self) -> Vec<ScriptSummary> {
        let mut gone: HashMap<&Path, usize> = self.resolution.gone_by_script();
        let mut start = 0;
        let summary = |commands: &[crate::Command]| {
            let path = commands[0].script();
            let tally = Tally { gone: gone.remove(path).unwrap_or(0), ..Tally::default() };
            start += commands.len();
            ScriptSummary { path: path.to_owned(), commands: start - commands.len()..start, tally }
        };
        self.commands().chunk_by(|one, other| one.script() == other.script()).map(summary).collect()
    }

    /// The folders in whose totals `path` counts, the narrowest first: the first-level one under a folder that was
    /// given and, if several paths were, that folder itself.
    pub fn folders_of(&self, path: &Path) -> Vec<PathBuf> {
        let given = self.resolution.given();
        let Some((top, inside)) = given.iter().find_map(|top| Some((top, path.strip_prefix(top).ok()?)))
        else {
            return Vec::new();
        };
        let mut names = inside.iter();
        let Some(first) = names.next() else { return Vec::new() };
        names
            .next()
            .map(|_| top.join(first))
            .into_iter()
            .chain((given.len() > 1).then(|| top.clone()))
            .collect()
    }
}

impl Run {
    /// The counts of each script that has a command, in order.
    pub fn by_script(&self) -> Vec<ScriptSummary> {
        let mut scripts = self.scripts.outline();
        for ScriptSummary { commands, tally, .. } in &mut scripts {
            self.reports.iter().take(commands.end).skip(commands.start).for_each(|report| tally.add(report));
        }
        scripts
    }

    /// The totals of the folders that [`Scripts::folders_of`] gives.
    pub fn by_folder(&self) -> BTreeMap<PathBuf, Tally> {
        let mut totals: BTreeMap<PathBuf, Tally> = BTreeMap::new();
        let mut count = |path: &Path, add: &dyn Fn(&mut Tally)| {
            self.scripts
                .folders_of(path)
                .into_iter()
                .for_each(|folder| add(totals.entry(folder).or_default()));
        };
        for ScriptSummary { path, commands, .. } in self.scripts.outline() {
            let reports = || self.reports.iter().take(commands.end).skip(commands.start);
            count(&path, &|total| reports().for_each(|report| total.add(report)));
        }
        for (path, gone) in self.scripts.resolution.gone_by_script() {
            count(path, &|total| total.gone += gone);
        }
        // Each error starts with the path of its file.
        for error in self.scripts.errors() {
            count(Path::new(error.split(": ").next().unwrap_or(error)), &|total| total.unread += 1);
        }
        totals
    }
}
