//! Baselines: the status and digest of each command of an earlier run, which a later run is expected to give again.

mod matching;
mod text;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use matching::{Matcher, Namesakes};
use text::Line;
pub use text::{Outcome, is_baseline};

use crate::files::{Files, normalize, relative};
use crate::{Comparison, Report, Resolution, ResolvedCommand, library};

/// What a resolution knows of baselines.
#[derive(Clone, Debug, Default)]
pub(crate) struct Baseline {
    /// The files and folders that were given. What a baseline says of others is not expected of this run.
    pub(crate) scope: Vec<PathBuf>,
    /// The baselines that manifests name, by the folder of each manifest.
    pub(crate) named: BTreeMap<PathBuf, PathBuf>,
    /// The files that were read.
    paths: Vec<PathBuf>,
    expected: Vec<Arc<Namesakes>>,
}

impl Baseline {
    /// For some of the commands, which keep what is expected of them. The others have not gone.
    pub(crate) fn for_part(&self) -> Self {
        Self { scope: self.scope.clone(), paths: self.paths.clone(), ..Self::default() }
    }
}

/// A line of a baseline that no command has given again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The script that had the command.
    pub script: PathBuf,
    /// As [`ResolvedCommand::title`] gives it.
    pub name: String,
    /// What the baseline has.
    pub was: Outcome,
    /// The position of the command that stands in its place, and its outcome. `None` if it has gone.
    pub now: Option<(usize, Outcome)>,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: `{}` was {}, and ", self.script.display(), self.name, self.was)?;
        match self.now {
            Some((_, now)) => write!(f, "is {now}"),
            None => f.write_str("has gone"),
        }
    }
}

impl Resolution {
    /// Has each report say whether it is as in the baseline at `path`, or else in those that manifests name.
    /// The error names the file, the line and the cause.
    pub fn compare_with_baseline(&mut self, files: &dyn Files, path: Option<&Path>) -> Result<(), String> {
        let paths: Vec<PathBuf> = match path {
            Some(path) => vec![path.to_owned()],
            // Of two that have one script, the one further down comes first, and counts.
            None => {
                let mut named: Vec<_> = self.baseline.named.iter().collect();
                named.sort_by_cached_key(|(folder, _)| std::cmp::Reverse(files.identity(folder)));
                named.into_iter().map(|(_, path)| path.clone()).collect()
            }
        };
        if paths.is_empty() {
            return Ok(());
        }
        let mut outcomes: BTreeMap<(PathBuf, String), Vec<Outcome>> = BTreeMap::new();
        let scripts = Scripts::of(self, files);
        for baseline in &paths {
            let covered: HashSet<PathBuf> = outcomes.keys().map(|(script, _)| script.clone()).collect();
            let lines = scripts.read_baseline(baseline, path.is_some())?;
            for (script, line) in lines.into_iter().filter(|(script, _)| !covered.contains(script)) {
                outcomes.entry((script, line.name)).or_default().push(line.outcome);
            }
        }

        let key = |command: &ResolvedCommand| (scripts.first_path[command.script()].clone(), command.title());
        let mut commands: HashMap<_, Vec<usize>> = HashMap::new();
        self.commands
            .iter()
            .enumerate()
            .for_each(|(at, command)| commands.entry(key(command)).or_default().push(at));
        self.baseline.paths = paths;
        self.baseline.expected.clear();
        for (number, (key, outcomes)) in outcomes.into_iter().enumerate() {
            let (positions, (script, name)) = (commands.remove(&key).unwrap_or_default(), key);
            let namesakes = Arc::new(Namesakes { number, script, name, outcomes, commands: positions.len() });
            positions.into_iter().for_each(|at| self.commands[at].namesakes = Some(namesakes.clone()));
            self.baseline.expected.push(namesakes);
        }
        Ok(())
    }

    /// The baselines that it is compared with.
    pub fn baselines(&self) -> &[PathBuf] {
        &self.baseline.paths
    }

    /// Has every command follow the usual rule again.
    pub fn forget_baseline(&mut self) {
        self.baseline.paths.clear();
        self.baseline.expected.clear();
        self.commands.iter_mut().for_each(|command| command.namesakes = None);
    }

    /// The files and folders that were given to [`crate::Resolver::add_path`].
    pub fn given(&self) -> &[PathBuf] {
        &self.baseline.scope
    }

    /// For each script, how many more commands of some names its baseline has than it does now.
    pub fn gone_by_script(&self) -> HashMap<&Path, usize> {
        let mut gone = HashMap::new();
        for namesakes in self.baseline.expected.iter().filter(|it| it.outcomes.len() > it.commands) {
            *gone.entry(namesakes.script.as_path()).or_default() +=
                namesakes.outcomes.len() - namesakes.commands;
        }
        gone
    }

    /// The lines of its baselines that `reports`, one for each command, do not give again.
    pub fn differences(&self, reports: &[Report]) -> Vec<Difference> {
        let mut unmatched: HashMap<usize, Vec<(usize, Option<Outcome>)>> = HashMap::new();
        let mut matcher = Matcher::default();
        for (at, (command, report)) in self.commands.iter().zip(reports).enumerate().rev() {
            let Some(namesakes) = &command.namesakes else { continue };
            let outcome = Outcome::of(report);
            let is_same = report.baseline == Some(Comparison::Same);
            if !outcome.is_some_and(|outcome| is_same && matcher.take(namesakes, outcome)) {
                unmatched.entry(namesakes.number).or_default().push((at, outcome));
            }
        }
        let mut differences = Vec::new();
        for namesakes in &self.baseline.expected {
            for &was in namesakes.outcomes.iter().filter(|&&was| matcher.take(namesakes, was)) {
                let now = match unmatched.get_mut(&namesakes.number).and_then(Vec::pop) {
                    // It is undecided, which its own report says.
                    Some((_, None)) => continue,
                    Some((at, Some(outcome))) => Some((at, outcome)),
                    None => None,
                };
                differences.push(Difference {
                    script: namesakes.script.clone(),
                    name: namesakes.name.clone(),
                    was,
                    now,
                });
            }
        }
        differences
    }

    /// That of `filbert check`, given a report on each command: 2 for an error that no baseline speaks of, else 1 if
    /// anything is not as expected, else 0.
    pub fn exit_status(&self, reports: &[Report]) -> u8 {
        if reports.len() != self.commands.len() || reports.iter().any(Report::is_failure) {
            return 2;
        }
        u8::from(reports.iter().any(|report| report.is_unexpected) || !self.differences(reports).is_empty())
    }

    /// The text of a baseline of `reports`, for a file at `path`. It leaves out the commands that are undecided.
    pub fn baseline_text(&self, reports: &[Report], files: &dyn Files, path: &Path) -> String {
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut names: HashMap<&Path, String> = HashMap::new();
        text::write(self.commands.iter().zip(reports).filter_map(|(command, report)| {
            let script =
                names.entry(command.script()).or_insert_with(|| relative(files, folder, command.script()));
            Some(Line { script: script.clone(), name: command.title(), outcome: Outcome::of(report)? })
        }))
    }

    /// The text of one baseline with all that is expected of this resolution, if it is compared with any.
    /// `name_of` gives the path to write for a script.
    pub fn expected_text(&self, name_of: impl Fn(&Path) -> String) -> Option<String> {
        let lines = self.baseline.expected.iter().flat_map(|namesakes| {
            let script = name_of(&namesakes.script);
            let line = move |&outcome| Line { script: script.clone(), name: namesakes.name.clone(), outcome };
            namesakes.outcomes.iter().map(line)
        });
        (!self.baseline.paths.is_empty()).then(|| text::write(lines))
    }
}

/// The scripts of a resolution, as the paths in a baseline lead to them.
struct Scripts<'a> {
    files: &'a dyn Files,
    /// One path for a script that was given under several.
    first_path: HashMap<PathBuf, PathBuf>,
    by_identity: HashMap<PathBuf, PathBuf>,
    /// What was given, both as written and with its links followed.
    scope: BTreeSet<PathBuf>,
    working_folder: PathBuf,
}

impl<'a> Scripts<'a> {
    fn of(resolution: &Resolution, files: &'a dyn Files) -> Self {
        let working_folder = files.identity(Path::new(""));
        let both = |path: &PathBuf| [normalize(&working_folder.join(path)), files.identity(path)];
        let scope = resolution.baseline.scope.iter().flat_map(both).collect();
        let (mut first_path, mut by_identity) = (HashMap::new(), HashMap::new());
        for script in resolution.commands.iter().map(ResolvedCommand::script) {
            if !first_path.contains_key(script) {
                let first: &PathBuf =
                    by_identity.entry(files.identity(script)).or_insert_with(|| script.to_owned());
                first_path.insert(script.to_owned(), first.clone());
            }
        }
        Self { files, first_path, by_identity, scope, working_folder }
    }

    /// The lines of a baseline that concern this run, each with the path of its script. One that the user has named
    /// also concerns it where a script no longer exists, and must concern it somewhere.
    fn read_baseline(&self, path: &Path, is_named_by_user: bool) -> Result<Vec<(PathBuf, Line)>, String> {
        let source = library::read_plain(self.files, path, u64::MAX)
            .map_err(|cause| format!("cannot read the baseline {cause}"))?;
        let lines = text::read(source.text())
            .map_err(|(line, cause)| format!("{}:{line}: {cause}", path.display()))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        // A name that is not Unicode, and standard input, are found only by how they are written.
        let mut known: HashMap<String, Option<PathBuf>> = (self.by_identity.values())
            .map(|script| (relative(self.files, folder, script), Some(script.clone())))
            .collect();
        let is_empty = lines.is_empty();
        let mut concerning = Vec::new();
        for line in lines {
            let script = (known.entry(line.script.clone()))
                .or_insert_with(|| self.script_at(folder, &line.script, is_named_by_user));
            concerning.extend(script.clone().map(|script| (script, line)));
        }
        if is_named_by_user && !is_empty && concerning.is_empty() {
            return Err(format!(
                "the baseline `{}` has none of these scripts; its paths start from its own folder",
                path.display()
            ));
        }
        Ok(concerning)
    }

    fn script_at(&self, folder: &Path, name: &str, wants_missing: bool) -> Option<PathBuf> {
        let path = folder.join(name);
        if let Some(script) = self.by_identity.get(&self.files.identity(&path)) {
            return Some(script.clone());
        }
        let forms = [self.working_folder.join(&path), self.files.identity(folder).join(name)];
        let is_in_scope =
            forms.iter().any(|form| normalize(form).ancestors().any(|above| self.scope.contains(above)));
        (is_in_scope || wants_missing && matches!(self.files.kind(&path), Ok(None))).then_some(path)
    }
}
