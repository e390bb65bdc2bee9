//! What a name means: its latest definition in the script, else a library's file, else a built-in, else a loose file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use filbert_automata::{Artifact, Kind, text};
use filbert_script::{Diagnostic, Macro, Morphism, Name, Space, nearest};
use filbert_task::graph::Source;
use filbert_task::{BuiltInKind, InputId, SystemDefinition, Transducer};

use crate::draft::{Draft, Stop};
use crate::hints::Unknown;
use crate::{Action, Assumption, Input, Origin, Resolver, library};

/// Each suggestion looks at every name, so a script of nothing but errors would take quadratic time.
const MOST_SUGGESTIONS: usize = 100;

#[derive(Clone)]
pub(crate) enum Meaning {
    Automaton(Source),
    Morphism(Morphism),
    Macro(Macro),
    Transducer(Transducer),
    System(SystemDefinition),
    /// The system that `numeration` defines.
    DumontThomas {
        valid: Artifact,
        adder: Source,
    },
    Failed,
}

impl Meaning {
    pub(crate) fn of(action: &Action) -> Self {
        match action {
            Action::Compute(computation) => Self::Automaton(Source::Node(computation.node)),
            Action::System { definition, .. } => Self::System(definition.clone()),
            Action::Morphism(morphism) => Self::Morphism(morphism.clone()),
            Action::Macro(template) => Self::Macro(template.clone()),
            _ => Self::Failed,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Definition {
    pub(crate) meaning: Meaning,
    pub(crate) origin: Origin,
}

#[derive(Clone, Default)]
pub(crate) struct Names {
    spaces: HashMap<Space, HashMap<String, Definition>>,
    /// Counts have names of their own, and [`Space`] is closed.
    pub(crate) counts: HashMap<String, CountDefinition>,
}

#[derive(Clone)]
pub(crate) struct CountDefinition {
    /// Its relation, and how many of the first tracks are arguments. `None` if its command failed.
    pub(crate) relation: Option<(Source, usize)>,
    pub(crate) origin: Origin,
}

impl Names {
    pub(crate) fn insert(&mut self, space: Space, name: &str, definition: Definition) {
        self.spaces.entry(space).or_default().insert(name.to_owned(), definition);
    }

    pub(crate) fn remove(&mut self, space: Space, name: &str) {
        self.spaces.get_mut(&space).and_then(|names| names.remove(name));
    }

    fn get(&self, space: Space, name: &str) -> Option<&Definition> {
        self.spaces.get(&space)?.get(name)
    }

    fn of(&self, space: Space) -> impl Iterator<Item = &str> {
        self.spaces.get(&space).into_iter().flat_map(|names| names.keys().map(String::as_str))
    }
}

pub(crate) fn noun(space: Space) -> &'static str {
    match space {
        Space::Automaton => "automaton",
        Space::Word => "word",
        Space::Morphism => "morphism",
        Space::Macro => "macro",
        Space::Transducer => "transducer",
        Space::System => "number system",
    }
}

/// The message of a command that is skipped because the definition of `name` failed.
pub(crate) fn skipped(name: &str, origin: &Origin) -> String {
    match origin {
        Origin::Command { place, .. } => format!("it needs `{name}`, which has no result ({place})"),
        _ => format!("it needs `{name}`, which has no result"),
    }
}

impl Resolver {
    /// Every name of `space` that can be used at this point, in order.
    pub fn names(&self, space: Space) -> Vec<String> {
        let kind = match space {
            Space::Automaton => Some(BuiltInKind::Automaton),
            Space::Word => Some(BuiltInKind::Word),
            Space::Transducer => Some(BuiltInKind::Transducer),
            Space::System => Some(BuiltInKind::System),
            Space::Morphism => Some(BuiltInKind::Morphism),
            Space::Macro => None,
        };
        let built_in = kind.into_iter().flat_map(|kind| self.built_ins.names(kind));
        let known = self.defined.of(space).chain(self.carried.of(space)).map(String::from).chain(built_in);
        let mut names: Vec<String> = known.chain(self.library.names(space)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    pub(crate) fn defined_in_script(&self, space: Space, name: &str) -> Option<&Definition> {
        self.defined.get(space, name).or_else(|| self.carried.get(space, name))
    }

    /// The error says why the file of that name cannot be used.
    pub(crate) fn definition(&mut self, space: Space, name: &str) -> Option<Result<Definition, String>> {
        self.definition_but_loose(space, name).or_else(|| {
            let key = (space, name.to_owned());
            if !self.found_loose.contains_key(&key) {
                let found = self.loose_file(name).map(|path| self.definition_in(space, path));
                self.found_loose.insert(key.clone(), found);
            }
            self.found_loose[&key].clone()
        })
    }

    fn definition_in(&mut self, space: Space, path: PathBuf) -> Result<Definition, String> {
        self.read_file(space, &path).map(|meaning| Definition { meaning, origin: Origin::File(path) })
    }

    /// For telling the space of a name, of which a loose file says nothing.
    pub(crate) fn definition_but_loose(
        &mut self,
        space: Space,
        name: &str,
    ) -> Option<Result<Definition, String>> {
        if let Some(definition) = self.defined_in_script(space, name) {
            return Some(Ok(definition.clone()));
        }
        let key = (space, name.to_owned());
        if let Some(found) = self.found.get(&key) {
            return Some(found.clone());
        }
        let found = match self.library.find(space, &[name]) {
            Err(ambiguity) => Err(ambiguity),
            Ok(Some((_, path))) => self.definition_in(space, path),
            Ok(None) => {
                self.built_in(space, name)?.map(|meaning| Definition { meaning, origin: Origin::BuiltIn })
            }
        };
        self.found.insert(key, found.clone());
        Some(found)
    }

    pub(crate) fn built_in(&self, space: Space, name: &str) -> Option<Result<Meaning, String>> {
        let automaton = match space {
            Space::Automaton => self.built_ins.automaton(name)?,
            Space::Word => self.built_ins.word(name)?,
            Space::Transducer => return self.built_ins.transducer(name).map(Meaning::Transducer).map(Ok),
            Space::Morphism => {
                let images = self.built_ins.morphism(name)?.0;
                return Some(Ok(Meaning::Morphism(Morphism(images.into_iter().collect()))));
            }
            _ => return None,
        };
        let artifact = Artifact::new(automaton, &self.allowance.budget())
            .map_err(|limit| format!("building `{name}` {limit}"));
        Some(artifact.map(|artifact| Meaning::Automaton(Source::Given(artifact))))
    }

    pub(crate) fn read_file(&mut self, space: Space, path: &Path) -> Result<Meaning, String> {
        let files = self.library.holder_of(path);
        let room = self.allowance.file_bytes(library::SCRIPT_GROWTH);
        Ok(match space {
            Space::Morphism => {
                let morphism = Morphism::from_file(&library::read_plain(&*files, path, room)?);
                Meaning::Morphism(morphism.map_err(|error| format!("{}: {}", error.place, error.message))?)
            }
            Space::Macro => Meaning::Macro(Macro::from_file(&library::read_plain(&*files, path, room)?)),
            Space::Transducer => {
                let rows = text::read_transducer(&library::read_text(&*files, path, room)?, &mut |name| {
                    self.track_named(name)
                });
                Meaning::Transducer(Transducer(rows.map_err(|error| library::located(path, &error))?))
            }
            Space::Word => Meaning::Automaton(Source::Given(self.read_automaton(path, Kind::Word)?)),
            _ => Meaning::Automaton(Source::Given(self.read_automaton(path, Kind::Relation)?)),
        })
    }

    /// The automaton in a file. It is read once for each resolution, unless the systems that its header names have come
    /// to mean something else. The error names the file and the cause.
    pub fn read_automaton(&mut self, path: &Path, kind: Kind) -> Result<Artifact, String> {
        if let Some(known) = self.library.automata.get(&(path.to_owned(), kind == Kind::Word)).cloned()
            && known.systems.iter().all(|(name, track)| self.track_named(name) == *track)
        {
            return known.result;
        }
        let (budget, mut systems) = (self.allowance.budget(), Vec::new());
        let files = self.library.holder_of(path);
        let room = self.allowance.file_bytes(library::TEXT_GROWTH);
        let mut track_named = |name: &str| {
            let track = self.track_named(name);
            systems.push((name.to_owned(), track.clone()));
            track
        };
        let result = library::read_text(&*files, path, room)
            .and_then(|text| {
                let mut held = budget.meter();
                held.hold(0, text.len())
                    .map_err(|stop| format!("{}: reading it {}", path.display(), stop.limit))?;
                text::read(&text, &mut track_named, kind, &budget)
                    .map_err(|error| library::located(path, &error))
            })
            .and_then(|automaton| {
                Artifact::new(automaton, &budget)
                    .map_err(|limit| format!("{}: minimizing it {limit}", path.display()))
            });
        self.allowance.keep(result.as_ref().map_or(0, |artifact| artifact.automaton().bytes()));
        self.library.automata.insert(
            (path.to_owned(), kind == Kind::Word),
            library::ReadAutomaton { systems, result: result.clone() },
        );
        result
    }

    /// What `name` means to the command of `draft`, if `pick` finds it usable.
    pub(crate) fn meaning<T>(
        &mut self,
        draft: &mut Draft,
        space: Space,
        name: &Name,
        pick: impl FnOnce(Meaning) -> Option<T>,
    ) -> Result<(T, Origin), Stop> {
        let Some(found) = self.definition(space, &name.text) else {
            let error = draft.diagnostic(name.span, format!("there is no {} `{}`", noun(space), name.text));
            return Err(self.with_suggestions(error, space, &name.text).into());
        };
        let Definition { meaning, origin } = found.map_err(|cause| draft.diagnostic(name.span, cause))?;
        draft.note_use(&origin);
        self.assume(draft, space, &name.text, &origin);
        if matches!(origin, Origin::BuiltIn) {
            self.warn_of_hidden_file(draft, space, &name.text, name.span);
        }
        match pick(meaning) {
            Some(picked) => Ok((picked, origin)),
            None => Err(Stop::Skip(draft.diagnostic(name.span, skipped(&name.text, &origin)))),
        }
    }

    /// Notes a use of `name`, unless a script has defined it.
    pub(crate) fn assume(&mut self, draft: &mut Draft, space: Space, name: &str, origin: &Origin) {
        let file = match origin {
            Origin::File(path) => Some(path.clone()),
            Origin::BuiltIn => None,
            Origin::Command { .. } | Origin::Given => return,
        };
        let is_notable = file.as_ref().is_some_and(|path| !self.library.is_walnuts(path));
        let assumption = Assumption { kind: noun(space), name: name.to_owned(), file };
        if is_notable && !draft.taken.contains(&assumption) {
            draft.taken.push(assumption.clone());
        }
        self.resolution.assumptions.insert(assumption);
    }

    /// Makes the automaton or word `name` the next input of the command.
    pub(crate) fn operand(&mut self, draft: &mut Draft, space: Space, name: &Name) -> Result<InputId, Stop> {
        let automaton = |meaning| if let Meaning::Automaton(source) = meaning { Some(source) } else { None };
        let (source, origin) = self.meaning(draft, space, name, automaton)?;
        let name = format!("{}{}", if space == Space::Automaton { "$" } else { "" }, name.text);
        Ok(draft.push_input(Input { name, origin, source }))
    }

    pub(crate) fn with_suggestions(&mut self, mut error: Diagnostic, space: Space, name: &str) -> Diagnostic {
        let (command, top) = (self.resolution.commands.len(), self.top.clone());
        self.unknown.push(Unknown { command, space, name: name.to_owned(), top });
        self.suggestions += 1;
        if self.suggestions <= MOST_SUGGESTIONS {
            let names = self.names(space);
            error.help.extend(match space {
                Space::Automaton if self.definition(Space::Word, name).is_some() => {
                    Some(format!("`{name}` is a word, which a formula reads as `{name}[n]`"))
                }
                Space::Word if self.definition(Space::Automaton, name).is_some() => {
                    Some(format!("`{name}` is an automaton, which is written `${name}`"))
                }
                _ => nearest(name, names.iter().map(String::as_str))
                    .map(|near| format!("did you mean `{near}`?")),
            });
        }
        let folders: String =
            self.library.folders(space).map(|folder| format!("in `{}`, ", folder.display())).collect();
        error.with_help(format!("looked in the commands before this one, {folders}and among the built-ins"))
    }
}
