//! Reads scripts command by command, and keeps what each name means at each point.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::{Artifact, Budget, Digest, Kind, Limit};
use filbert_script::{Command, Diagnostic, Document, Entry, Name, Place, Space, Statement};
use filbert_task::BuiltIns;
use filbert_task::graph::Source;

use crate::allowance::Allowance;
use crate::draft::{Draft, Stop};
use crate::files::Files;
use crate::hints::{self, Unknown};
use crate::library::{self, Ancestor, IncludedFiles, Library, MissingScript};
use crate::manifest::Manifests;
use crate::names::{CountDefinition, Definition, Meaning, Names};
use crate::resolution::Form;
use crate::sequence::Sequences;
use crate::systems::Systems;
use crate::{Action, Origin, Report, Resolution, ResolvedCommand, Status};

/// `load` inside `load`.
const LOAD_DEPTH: usize = 64;
/// All the `load` commands of one script, however they nest.
const LOADS: usize = 10_000;

/// What a warning takes in memory, beside its message.
const WARNING_BYTES: usize = 512;

/// Builds one resolution from any number of scripts.
pub struct Resolver {
    pub(crate) built_ins: Arc<dyn BuiltIns>,
    pub(crate) library: Library,
    pub(crate) allowance: Allowance,
    pub(crate) resolution: Resolution,
    /// What the current script has defined in the current resolution.
    pub(crate) defined: Names,
    /// What was given, or defined in earlier resolutions.
    pub(crate) carried: Names,
    /// What was found in libraries and among the built-ins, or why it cannot be read.
    pub(crate) found: HashMap<(Space, String), Result<Definition, String>>,
    /// The same for the files beside the script.
    pub(crate) found_loose: HashMap<(Space, String), Option<Result<Definition, String>>>,
    /// The built-ins that the current script has taken.
    pub(crate) compared_with_loose: HashSet<(Space, String)>,
    pub(crate) systems: Systems,
    pub(crate) manifests: Manifests,
    pub(crate) sequences: Sequences,
    /// The current script, unless it is typed at a prompt.
    pub(crate) script: Option<Arc<Path>>,
    /// The folder that was given, if the current script was found in one.
    pub(crate) top: Option<Arc<Path>>,
    pub(crate) unknown: Vec<Unknown>,
    /// The scripts that are being read, outermost first.
    loading: Vec<PathBuf>,
    loads: usize,
    /// The position of the current script's first command.
    script_start: usize,
    exit: Option<usize>,
    pub(crate) suggestions: usize,
}

impl Resolver {
    /// A resolver with no limits, that looks for names in the folders `libraries` of `files` before `built_ins`.
    pub fn new(files: Arc<dyn Files>, built_ins: Arc<dyn BuiltIns>, libraries: Vec<PathBuf>) -> Self {
        Self {
            built_ins,
            library: Library::new(files, libraries),
            allowance: Allowance::new(u64::MAX, Box::new(Budget::unlimited)),
            resolution: Resolution::default(),
            defined: Names::default(),
            carried: Names::default(),
            found: HashMap::new(),
            found_loose: HashMap::new(),
            compared_with_loose: HashSet::new(),
            systems: Systems::default(),
            manifests: Manifests::default(),
            sequences: Sequences::new(),
            script: None,
            top: None,
            unknown: Vec::new(),
            loading: Vec::new(),
            loads: 0,
            script_start: 0,
            exit: None,
            suggestions: 0,
        }
    }

    /// `memory` bounds all that one resolution keeps, in bytes. `budget` is called before each formula and each file
    /// is read, and bounds the time of that.
    pub fn with_limits(self, memory: u64, budget: impl Fn() -> Budget + Send + Sync + 'static) -> Self {
        Self { allowance: Allowance::new(memory, Box::new(budget)), ..self }
    }

    /// For files that were picked from a larger tree, as those of a pack are. A manifest may then name folders and
    /// scripts that are not among them.
    pub fn for_excerpt(mut self) -> Self {
        self.manifests.is_excerpt = true;
        self
    }

    /// Forgets all names. What follows also finds the libraries in the folder `beside`.
    pub fn start_script(&mut self, beside: Option<&Path>) {
        self.start_among(beside.map(|folder| (folder.to_owned(), Vec::new())).as_slice());
    }

    pub(crate) fn start_among(&mut self, ancestors: &[Ancestor]) {
        self.library.start_script(ancestors);
        (self.script, self.top) = (None, None);
        self.compared_with_loose.clear();
        (self.defined, self.carried) = Default::default();
        (self.loads, self.exit, self.script_start) = (0, None, self.resolution.commands.len());
        self.systems.forget_definitions();
        self.forget_lookups();
    }

    /// Defines `name` for the current script, as a word or an automaton according to its kind.
    pub fn give(&mut self, name: &str, artifact: Artifact) {
        let space = if artifact.automaton().kind() == Kind::Word { Space::Word } else { Space::Automaton };
        let meaning = Meaning::Automaton(Source::Given(artifact));
        self.carried.insert(space, name, Definition { meaning, origin: Origin::Given });
    }

    /// As [`crate::read_script`], but it refuses a file that the limit on memory has no room for.
    pub fn read_script(&self, path: &Path) -> Result<Arc<filbert_script::Source>, String> {
        library::read_script_within(&*self.library.files, path, self.script_bytes())
    }

    /// The size of the largest script that the limit on memory has room for.
    pub fn script_bytes(&self) -> u64 {
        self.allowance.file_bytes(library::SCRIPT_GROWTH)
    }

    /// Adds the commands of `source`, and of the files that it includes, to the current script. It says how many
    /// there were.
    pub fn add(&mut self, source: &Arc<filbert_script::Source>) -> usize {
        let document = self.read_document(source);
        self.add_document(source, &document)
    }

    pub(crate) fn read_document(&mut self, source: &Arc<filbert_script::Source>) -> Document {
        let room = self.script_bytes();
        Document::read(source, &mut IncludedFiles { library: &mut self.library, room })
    }

    /// Reports a warning that belongs to no command with the last one of its script, or else with the next.
    pub(crate) fn warn(&mut self, warning: Diagnostic) {
        self.allowance.keep(warning.message.len() + WARNING_BYTES);
        match self.resolution.commands[self.script_start..].last_mut() {
            Some(last) => last.warnings.push(warning),
            None => self.resolution.warnings.push(warning),
        }
    }

    pub(crate) fn add_document(&mut self, source: &filbert_script::Source, document: &Document) -> usize {
        let before = self.resolution.commands.len();
        self.loading.push(self.library.files.identity(source.path()));
        self.allowance.keep(document.bytes());
        for entry in document.entries() {
            let mut statement = match entry {
                Entry::Statement(statement) => *statement,
                Entry::Warning(warning) => {
                    self.warn(warning);
                    continue;
                }
                Entry::File(cell) if self.exit.is_none() => {
                    self.add_file_cell(*cell);
                    continue;
                }
                Entry::File(cell) => {
                    cell.unrun.into_iter().for_each(|warning| self.warn(warning));
                    continue;
                }
                _ => continue,
            };
            if let Some(exit) = self.exit {
                let warning = Diagnostic::new(
                    "this command and those after it follow an `exit`, and are not run",
                    statement.place,
                );
                self.resolution
                    .commands
                    .get_mut(exit)
                    .into_iter()
                    .for_each(|exit| exit.warnings.push(warning.clone()));
                break;
            }
            let fits = self.allowance.admit_step();
            if !fits {
                let message =
                    "reading the script ran out of memory, so this command and those after it are not run";
                statement.command = Err(Diagnostic::new(message, statement.place.clone()));
            }
            self.add_statement(statement);
            if !fits {
                break;
            }
        }
        self.loading.pop();
        if self.loading.is_empty() {
            self.library.written.take_warnings().into_iter().for_each(|warning| self.warn(warning));
        }
        self.resolution.commands.len() - before
    }

    /// What `name` means at this point, as a word or an automaton. The error is the cause.
    pub fn find(&mut self, space: Space, name: &str) -> Option<Result<Source, String>> {
        Some(self.definition(space, name)?.and_then(|definition| match definition.meaning {
            Meaning::Automaton(source) => Ok(source),
            _ => Err(format!("the command that defines `{name}` failed")),
        }))
    }

    /// The first of `spaces` in which `name` has a meaning. A loose file would fit any, so it counts last, and
    /// only if it `may_be_loose`.
    pub fn space_of(&mut self, spaces: &[Space], name: &str, may_be_loose: bool) -> Option<Space> {
        let mut spaces = spaces.iter().copied();
        let known = spaces.clone().find(|&space| self.definition_but_loose(space, name).is_some());
        known.or_else(|| spaces.find(|&space| may_be_loose && self.definition(space, name).is_some()))
    }

    /// Takes all that was added. To go on with the same names, call [`Self::carry_over`] once it has run.
    pub fn take_resolution(&mut self) -> Resolution {
        hints::add_hints(&*self.library.files, &mut self.resolution, std::mem::take(&mut self.unknown));
        self.manifests.forget();
        self.sequences.clear();
        self.defined = Names::default();
        (self.loads, self.exit, self.suggestions) = (0, None, 0);
        self.systems.forget_nodes();
        self.allowance.renew();
        self.forget_lookups();
        self.script_start = 0;
        if let Some(last) = self.resolution.commands.last_mut() {
            last.warnings.append(&mut self.resolution.warnings);
        }
        self.resolution.files = self.library.take_paths();
        std::mem::take(&mut self.resolution)
    }

    /// Keeps what the commands that have a report defined, for the next resolution to use.
    /// `fetch` gives the automaton that a node has computed.
    pub fn carry_over<E>(
        &mut self,
        resolution: &Resolution,
        reports: &[Report],
        mut fetch: impl FnMut(Digest) -> Result<Artifact, E>,
    ) -> Result<(), E> {
        for (step, report) in resolution.commands.iter().zip(reports) {
            if let ("count", Some(name)) = (step.keyword.as_str(), &step.name) {
                let relation = report.parts.first().map(|&digest| fetch(digest)).transpose()?;
                let relation = relation.map(Source::Given).zip(step.count_arguments());
                let origin = Origin::Command { place: step.place.clone(), step: None };
                self.carried.counts.insert(name.clone(), CountDefinition { relation, origin });
            }
            self.carry_system(step, report, &mut fetch)?;
            let (Some(space), Some(name)) = (step.defines, &step.name) else { continue };
            let meaning = match report.automaton(&mut fetch)? {
                _ if matches!(report.status, Status::Error | Status::Skipped) => Meaning::Failed,
                Some(artifact) => Meaning::Automaton(Source::Given(artifact)),
                None => Meaning::of(&step.action),
            };
            let origin = Origin::Command { place: step.place.clone(), step: None };
            self.carried.insert(space, name, Definition { meaning, origin });
        }
        Ok(())
    }

    /// A file's header may name a system, so what files mean changes when a system is defined.
    pub(crate) fn forget_lookups(&mut self) {
        self.found.clear();
        self.found_loose.clear();
        self.systems.forget_names();
    }

    /// From now on `name` means what a library says.
    pub(crate) fn forget_definition(&mut self, space: Space, name: &str) {
        self.defined.remove(space, name);
        self.carried.remove(space, name);
        self.forget_lookups();
    }

    /// Adds a command that is nothing but `error`.
    pub(crate) fn add_error(&mut self, error: Diagnostic) {
        self.add_statement(Statement::of_error(error));
    }

    fn add_statement(&mut self, statement: Statement) {
        let mut warnings = std::mem::take(&mut self.resolution.warnings);
        warnings.extend(
            statement
                .ambiguous_macro_calls(&mut |name| self.definition_but_loose(Space::Macro, name).is_some()),
        );
        let own_command = statement.own_command();
        let Statement { place, keyword, name, defines, expected, exports, warnings: own, command } =
            statement;
        warnings.extend(own);
        let name = name.map(|name| name.text);
        let label = format!("{place} {}", name.as_deref().unwrap_or(&keyword));
        let mut draft = Draft::new(place, label, defines, warnings);
        if matches!(keyword.as_str(), "numeration" | "beatty") {
            draft.form = Form::WithSystem;
        }
        let mut loaded = None;
        let action = command.map_err(Stop::Error).and_then(|command| match command {
            _ if let Some(command) = own_command => self.own(&mut draft, command),
            Command::Formula { counted, text } => self.formula(&mut draft, &keyword, &counted, text),
            Command::Apply(operator, operands) => self.operation(&mut draft, operator, operands),
            Command::Morphism(morphism) => Ok(Action::Morphism(morphism)),
            Command::Macro(template) => Ok(Action::Macro(template)),
            Command::Ostrowski { preperiod, period } => {
                self.ostrowski(&draft, name.clone().unwrap_or_default(), preperiod, period)
            }
            Command::Export(mut operand) => {
                if keyword == "draw" {
                    self.fall_back_on_automaton(&mut operand);
                }
                self.operand(&mut draft, operand.space, &operand.name).map(|_| Action::Export)
            }
            Command::Load(file) => {
                loaded = Some(self.script_to_load(&draft.place, &file)?);
                Ok(Action::Load)
            }
            Command::Help(text) => Ok(Action::Say(text)),
            Command::Clear => Ok(Action::Clear),
            Command::Exit => Ok(Action::Exit),
        });
        let action = action.unwrap_or_else(|stop| match stop {
            Stop::Error(error) => Action::Error(error),
            Stop::Skip(cause) => Action::Skipped(cause),
        });
        let index = self.resolution.commands.len();
        let Draft { place, defines, inputs, uses, checks, warnings, stages, form, taken, .. } = draft;
        let hit_limit = match &action {
            Action::Error(error) => [Limit::Time, Limit::Memory, Limit::Cancelled]
                .iter()
                .any(|limit| error.message.contains(&limit.to_string())),
            Action::Skipped(_) => uses.iter().any(|&used| self.resolution.commands[used].hit_limit),
            _ => false,
        };
        if let (Some(space), Some(name)) = (defines, &name) {
            let origin = Origin::Command { place: place.clone(), step: Some(index) };
            self.defined.insert(space, name, Definition { meaning: Meaning::of(&action), origin });
            if space == Space::System {
                self.forget_lookups();
            }
        }
        self.exit = matches!(action, Action::Exit).then_some(index);
        let step = ResolvedCommand {
            place,
            keyword,
            name,
            defines,
            expected,
            exports,
            inputs,
            uses,
            action,
            warnings,
            checks,
            stages,
            form,
            taken,
            script: self.script.clone(),
            hit_limit,
            namesakes: None,
        };
        if let ("count", Some(name)) = (step.keyword.as_str(), &step.name) {
            let relation = step.node().map(Source::Node).zip(step.count_arguments());
            let origin = Origin::Command { place: step.place.clone(), step: Some(index) };
            self.defined.counts.insert(name.clone(), CountDefinition { relation, origin });
        }
        self.bind_system(&step, index);
        self.resolution.commands.push(step);
        if let Some(source) = loaded {
            self.add(&source);
        }
    }

    fn script_to_load(
        &mut self,
        place: &Place,
        file: &Name,
    ) -> Result<Arc<filbert_script::Source>, Diagnostic> {
        let error = |message: String| Diagnostic::new(message, place.at(file.span));
        let path =
            self.library.find_script(&file.text, place.source.path()).map_err(|missing| match missing {
                MissingScript::Ambiguous(cause) => error(cause),
                MissingScript::NotIn(folders) => {
                    let shown =
                        |folder: &PathBuf| format!("`{}`", folder.join("").display()).replace("``", "`./`");
                    let folders = folders.iter().map(shown).collect::<Vec<_>>().join(", ");
                    error(format!("there is no script `{}`", file.text))
                        .with_help(format!("looked in {folders}"))
                }
            })?;
        self.loads += 1;
        if self.loading.contains(&self.library.files.identity(&path)) {
            Err(error(format!("`{}` is already being run, so it would load itself for ever", file.text)))
        } else if self.loading.len() > LOAD_DEPTH {
            Err(error(format!("`load` is nested deeper than the limit of {LOAD_DEPTH}")))
        } else if self.loads > LOADS {
            Err(error(format!("the script has run `load` more often than the limit of {LOADS} times")))
        } else {
            let files = self.library.holder_of(&path);
            library::refuse_stream(&*files, &path)
                .and_then(|()| library::read_script_within(&*files, &path, self.script_bytes()))
                .map_err(error)
        }
    }
}
