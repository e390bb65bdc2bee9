//! What the name of a number system means: an `ost` of the script, else a library's files, else a built-in, else
//! loose files.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use filbert_automata::{Artifact, Digest, Direction, Kind, Track};
use filbert_script::{Diagnostic, Space, Span, SystemName};
use filbert_task::graph::{NodeIndex, Source};
use filbert_task::{InputId, Operation, SystemDefinition, SystemPart, SystemSpec, TrackSpec};

use crate::draft::{Draft, Stop};
use crate::names::{Definition, Meaning, skipped};
use crate::{Action, Input, Origin, Resolver};

/// Systems whose files name other systems in their headers.
const DEPTH: usize = 16;

/// The system of a morphism. Its inputs are the valid words and the adder.
pub(crate) const BY_MORPHISM: SystemDefinition = SystemDefinition::Files {
    adder: (InputId(1), Direction::Msd),
    valid: Some((InputId(0), Direction::Msd)),
    less_than: None,
    base_change: None,
};

/// The inputs of `spec` are positions in `files`.
#[derive(Clone)]
struct System {
    spec: SystemSpec,
    files: Vec<(PathBuf, Artifact)>,
    /// The valid words and the adder of a morphism's system, in the place of files.
    computed: Option<(Artifact, Source)>,
    origin: Origin,
}

#[derive(Clone)]
enum Missing {
    Unknown,
    Unreadable(String),
    Failed(Origin),
}

#[derive(Default)]
pub(crate) struct Systems {
    known: HashMap<SystemName, Result<Arc<System>, Missing>>,
    /// Those whose files are being read.
    reading: Vec<String>,
    checks: HashMap<(SystemSpec, Vec<Digest>), NodeIndex>,
    /// The systems behind the operands that have been traced, so that a chain of commands is walked once.
    behind: HashMap<NodeIndex, BTreeSet<String>>,
    /// Every definition that `ost` has given each name in this script. A word stays in the one that it was made in.
    pub(crate) ostrowski: HashMap<String, Vec<SystemDefinition>>,
}

impl Systems {
    pub(crate) fn forget_names(&mut self) {
        self.known.clear();
    }

    pub(crate) fn forget_definitions(&mut self) {
        self.ostrowski.clear();
    }

    pub(crate) fn forget_nodes(&mut self) {
        self.behind.clear();
        self.checks.clear();
    }
}

pub(crate) fn direction(is_msd: bool) -> Direction {
    if is_msd { Direction::Msd } else { Direction::Lsd }
}

impl System {
    fn new(name: &SystemName, definition: SystemDefinition, origin: Origin) -> Self {
        let spec = SystemSpec { direction: direction(name.is_msd), name: name.name.clone(), definition };
        Self { spec, files: Vec::new(), computed: None, origin }
    }

    /// Makes its files inputs of the command, each once.
    fn add_to(&self, draft: &mut Draft) -> SystemSpec {
        let mut spec = self.spec.clone();
        if let SystemDefinition::Files { adder, valid, less_than, base_change } = &mut spec.definition {
            for (input, _) in
                [Some(adder), valid.as_mut(), less_than.as_mut(), base_change.as_mut()].into_iter().flatten()
            {
                if let Some((valid, adder)) = &self.computed {
                    let source = if input.0 == 0 { Source::Given(valid.clone()) } else { adder.clone() };
                    *input = self.add_computed(draft, source);
                    continue;
                }
                let (path, artifact) = &self.files[input.0 as usize];
                let known = draft
                    .inputs
                    .iter()
                    .position(|input| matches!(&input.origin, Origin::File(other) if other == path));
                *input = known.map(|known| InputId(known as u32)).unwrap_or_else(|| {
                    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                    draft.push_input(Input {
                        name,
                        origin: Origin::File(path.clone()),
                        source: Source::Given(artifact.clone()),
                    })
                });
            }
        }
        spec
    }

    fn add_computed(&self, draft: &mut Draft, source: Source) -> InputId {
        let name = format!("msd_{}", self.spec.name);
        let is_same = |input: &Input| match (&input.source, &source) {
            (Source::Given(one), Source::Given(other)) => one.digest() == other.digest(),
            (Source::Node(one), Source::Node(other)) => one == other,
            _ => false,
        };
        // By name too, so that a task has the same inputs whether its adder is known yet or not.
        match draft.inputs.iter().position(|input| input.name == name && is_same(input)) {
            Some(known) => InputId(known as u32),
            None => draft.push_input(Input { name, origin: self.origin.clone(), source }),
        }
    }
}

impl Resolver {
    /// The system as the task of `draft` names it. Its operands must all be in.
    pub(crate) fn system(
        &mut self,
        draft: &mut Draft,
        name: &SystemName,
        span: Span,
    ) -> Result<SystemSpec, Stop> {
        let system = self.existing_system(draft, name, span)?;
        for (path, _) in &system.files {
            self.assume(draft, Space::System, &name.name, &Origin::File(path.clone()));
        }
        if matches!(system.origin, Origin::BuiltIn) {
            self.warn_of_hidden_file(draft, Space::System, &name.name, span);
        }
        if let (SystemDefinition::Files { adder: (_, direction), .. }, None) =
            (system.spec.definition.clone(), &system.computed)
        {
            let spec = SystemSpec { direction, ..system.spec.clone() };
            let name = format!("{direction}_{}", spec.name);
            let digests = system.files.iter().map(|(_, artifact)| artifact.digest()).collect();
            let check = *self.systems.checks.entry((spec.clone(), digests)).or_insert_with(|| {
                let inputs =
                    system.files.iter().map(|(_, artifact)| Source::Given(artifact.clone())).collect();
                self.resolution.push_node(
                    Operation::CheckSystem(spec),
                    inputs,
                    format!("the check of {name}"),
                )
            });
            draft.checks.push((check, name));
        }
        Ok(system.add_to(draft))
    }

    /// Fails as [`Self::system`] would, but adds nothing to the task.
    pub(crate) fn require_system(
        &mut self,
        draft: &mut Draft,
        name: &SystemName,
        span: Span,
    ) -> Result<(), Stop> {
        self.existing_system(draft, name, span).map(drop)
    }

    fn existing_system(
        &mut self,
        draft: &mut Draft,
        name: &SystemName,
        span: Span,
    ) -> Result<Arc<System>, Stop> {
        match self.look_up_system(name) {
            Ok(system) => {
                draft.note_use(&system.origin);
                Ok(system)
            }
            Err(Missing::Failed(origin)) => {
                draft.note_use(&origin);
                Err(Stop::Skip(draft.diagnostic(span, skipped(&name.to_string(), &origin))))
            }
            Err(Missing::Unreadable(cause)) => Err(draft.diagnostic(span, cause).into()),
            Err(Missing::Unknown) => {
                let error = draft.diagnostic(span, format!("there is no number system `{name}`"));
                Err(self.with_suggestions(error, Space::System, &name.name).into())
            }
        }
    }

    /// The track of a system, as the header of a file names it. The error is the cause.
    pub fn track_named(&mut self, written: &str) -> Result<Track, String> {
        let name = SystemName::parse(written)?;
        let system = self.look_up_system(&name).map_err(|missing| match missing {
            Missing::Unknown => format!("there is no number system `{name}`"),
            Missing::Unreadable(cause) => cause,
            Missing::Failed(origin) => skipped(&name.to_string(), &origin),
        })?;
        if let Some((valid, _)) = &system.computed {
            let (valid, budget) = (valid.automaton(), self.allowance.budget());
            let msd =
                valid.alphabet().tracks()[0].in_system(Direction::Msd, &name.name, Some(valid), &budget);
            let track = msd.and_then(|msd| if name.is_msd { Ok(msd) } else { msd.reversed(&budget) });
            return track.map_err(|limit| format!("building `{name}` {limit}"));
        }
        let files: Vec<Artifact> = system.files.iter().map(|(_, artifact)| artifact.clone()).collect();
        self.built_ins.track(&system.spec, &files, &self.allowance.budget())
    }

    fn look_up_system(&mut self, name: &SystemName) -> Result<Arc<System>, Missing> {
        let is_built_in = self.built_ins.is_system(&name.name);
        let built_in = || is_built_in.then(|| System::new(name, SystemDefinition::BuiltIn, Origin::BuiltIn));
        if self.systems.reading.contains(&name.name) || self.systems.reading.len() > DEPTH {
            let cause =
                format!("the files of `{name}` cannot be written in that system: give a set of digits");
            return built_in().map(Arc::new).ok_or(Missing::Unreadable(cause));
        }
        if let Some(known) = self.systems.known.get(name) {
            return known.clone();
        }
        let system = match self.defined_in_script(Space::System, &name.name).cloned() {
            Some(Definition { meaning: Meaning::System(definition), origin }) => {
                Ok(System::new(name, definition, origin))
            }
            Some(Definition { meaning: Meaning::DumontThomas { valid, adder }, origin }) => {
                Ok(System { computed: Some((valid, adder)), ..System::new(name, BY_MORPHISM, origin) })
            }
            Some(failed) => Err(Missing::Failed(failed.origin)),
            None => {
                self.systems.reading.push(name.name.clone());
                let read = self.read_system(name, false).and_then(|system| match system.or_else(built_in) {
                    None => self.read_system(name, true),
                    system => Ok(system),
                });
                self.systems.reading.pop();
                read.map_err(Missing::Unreadable).and_then(|system| system.ok_or(Missing::Unknown))
            }
        };
        let system = system.map(Arc::new);
        self.systems.known.insert(name.clone(), system.clone());
        system
    }

    /// A loose file for the built-in system `name`, if those files give it other digits or valid words.
    pub(crate) fn differing_loose_system(&mut self, name: &str) -> Option<PathBuf> {
        let mut parts = ["", "_addition"].into_iter().flat_map(|part| ["msd", "lsd"].map(|way| (way, part)));
        let (way, part, path) = parts
            .find_map(|(way, part)| Some((way, part, self.loose_file(&format!("{way}_{name}{part}"))?)))?;
        let own = self.track_named(&format!("{way}_{name}")).ok()?;
        let Ok(loose) = self.read_automaton(&path, Kind::Relation) else {
            return self.has_moves(&path).then_some(path);
        };
        let has_same_words = match own.valid() {
            Some(valid) => {
                Artifact::new(valid.clone(), &self.allowance.budget()).ok()?.digest() == loose.digest()
            }
            // An adder with no file of valid words makes every word valid.
            None => {
                !part.is_empty()
                    || (loose.automaton().state_count(), loose.automaton().move_count())
                        == (1, own.digits().len())
            }
        };
        let tracks = loose.automaton().alphabet().tracks();
        (!has_same_words || tracks.iter().any(|track| track.digits() != own.digits())).then_some(path)
    }

    /// From the libraries, or with `is_loose` from the files beside the script.
    fn read_system(&mut self, name: &SystemName, is_loose: bool) -> Result<Option<System>, String> {
        let mut files = Vec::new();
        let adder = self.read_part(name, "_addition", is_loose, &mut files)?;
        let valid = self.read_part(name, "", is_loose, &mut files)?;
        let less_than = self.read_part(name, "_less_than", is_loose, &mut files)?;
        let Some((first, _)) = files.first() else { return Ok(None) };
        let adder =
            adder.ok_or_else(|| format!("{}: the system has no `{name}_addition.txt`", first.display()))?;
        let definition = SystemDefinition::Files { adder, valid, less_than, base_change: None };
        let system = System::new(name, definition, Origin::File(first.clone()));
        Ok(Some(System { files, ..system }))
    }

    fn read_part(
        &mut self,
        name: &SystemName,
        suffix: &str,
        is_loose: bool,
        files: &mut Vec<(PathBuf, Artifact)>,
    ) -> Result<Option<(InputId, Direction)>, String> {
        let directions = [direction(name.is_msd), direction(!name.is_msd)];
        let [own, other] = directions.map(|direction| format!("{direction}_{}{suffix}", name.name));
        let found = match is_loose {
            true => [own, other]
                .iter()
                .enumerate()
                .find_map(|(which, stem)| Some((which, self.loose_file(stem)?))),
            false => self.library.find(Space::System, &[&own, &other])?,
        };
        let Some((which, path)) = found else { return Ok(None) };
        let artifact = self.read_automaton(&path, Kind::Relation)?;
        files.push((path, artifact));
        Ok(Some((InputId(files.len() as u32 - 1), directions[which])))
    }

    /// The systems, other than built-in ones, that the tracks of the command's operand may turn out to have.
    /// With `both_signs`, also the negative system of each positive one, and the reverse.
    pub(crate) fn systems_of_operand(
        &mut self,
        draft: &mut Draft,
        both_signs: bool,
    ) -> Result<Vec<SystemSpec>, Diagnostic> {
        let mut names = self.systems_behind(&draft.inputs[0].source);
        if let Source::Node(index) = draft.inputs[0].source {
            self.systems.behind.insert(index, names.clone());
        }
        if both_signs {
            let other =
                |name: &String| name.strip_prefix("neg_").map_or_else(|| format!("neg_{name}"), String::from);
            names.extend(names.iter().map(other).collect::<Vec<_>>());
        }
        let both_ways = |name: &String| [true, false].map(|is_msd| SystemName { is_msd, name: name.clone() });
        let names: Vec<SystemName> = names.iter().flat_map(both_ways).collect();
        let mut specs = Vec::new();
        for name in &names {
            let unreadable = |cause| Diagnostic::new(cause, draft.place.clone());
            let mut system = match self.look_up_system(name) {
                Ok(system) if system.spec.definition != SystemDefinition::BuiltIn => System::clone(&system),
                Err(Missing::Unreadable(cause)) => return Err(unreadable(cause)),
                _ => continue,
            };
            if let (true, SystemDefinition::Files { base_change, .. }) =
                (both_signs, &mut system.spec.definition)
            {
                let is_loose = self.library.is_beside_script(&system.files[0].0);
                *base_change =
                    self.read_part(name, "_base_change", is_loose, &mut system.files).map_err(unreadable)?;
            }
            specs.push(system.add_to(draft));
        }
        for name in names {
            specs.extend(self.hidden_systems(&name).iter().map(|system| system.add_to(draft)));
        }
        Ok(specs)
    }

    /// What `name` meant before its latest `ost`, latest first.
    fn hidden_systems(&mut self, name: &SystemName) -> Vec<System> {
        let Some(defined) = self.defined_in_script(Space::System, &name.name) else { return Vec::new() };
        let current =
            if let Meaning::System(definition) = &defined.meaning { Some(definition) } else { None };
        let earlier = self.systems.ostrowski.get(&name.name).into_iter().flatten().rev();
        let mut hidden: Vec<System> = earlier
            .filter(|&definition| Some(definition) != current)
            .map(|definition| System::new(name, definition.clone(), defined.origin.clone()))
            .collect();
        let from_library = self.read_system(name, false).ok().flatten();
        hidden.extend(from_library.or_else(|| self.read_system(name, true).ok().flatten()));
        hidden
    }

    /// The names of all the systems from which `source` is built.
    fn systems_behind(&self, source: &Source) -> BTreeSet<String> {
        let mut names = Vec::new();
        let (mut stack, mut seen) = (vec![source], HashSet::new());
        while let Some(source) = stack.pop() {
            match source {
                Source::Given(artifact) => {
                    let tracks = artifact.automaton().alphabet().tracks();
                    names.extend(tracks.iter().filter_map(Track::system).map(|system| &system.name));
                }
                Source::Node(index) if let Some(known) = self.systems.behind.get(index) => {
                    names.extend(known)
                }
                Source::Node(index) if seen.insert(*index) => {
                    let node = &self.resolution.graph.nodes[index.0 as usize];
                    stack.extend(&node.inputs);
                    match &node.operation {
                        Operation::Formula(formula) => {
                            names.extend(formula.systems.iter().map(|spec| &spec.name))
                        }
                        Operation::Regex { tracks, .. } | Operation::Alphabet { tracks } => {
                            names.extend(tracks.iter().filter_map(|track| match track {
                                TrackSpec::System(spec) => Some(&spec.name),
                                TrackSpec::Digits(_) => None,
                            }));
                        }
                        _ => {}
                    }
                }
                Source::Node(_) => {}
            }
        }
        names.into_iter().cloned().collect()
    }

    pub(crate) fn ostrowski(
        &mut self,
        draft: &Draft,
        name: String,
        preperiod: Vec<u32>,
        period: Vec<u32>,
    ) -> Result<Action, Stop> {
        let error = |cause| Diagnostic::new(cause, draft.place.clone());
        if name.strip_prefix("neg_").unwrap_or(&name).bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(error(format!("`msd_{name}` is a base, so the system needs another name")).into());
        }
        let definition = SystemDefinition::Ostrowski { preperiod, period };
        let system = SystemSpec { direction: Direction::Msd, name, definition: definition.clone() };
        self.built_ins.track(&system, &[], &self.allowance.budget()).map_err(error)?;
        let definitions = self.systems.ostrowski.entry(system.name.clone()).or_default();
        definitions.retain(|earlier| *earlier != definition);
        definitions.push(definition.clone());
        let [valid, adder] = [SystemPart::Valid, SystemPart::Adder].map(|part| {
            self.resolution.push_node(
                Operation::SystemPart { system: system.clone(), part },
                Vec::new(),
                draft.label.clone(),
            )
        });
        Ok(Action::System { definition, valid, adder })
    }
}
