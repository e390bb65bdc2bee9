//! The built-ins that a pack holds as text, for a program that has none of its own.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use filbert_automata::{Artifact, Automaton, Budget, Direction, Kind, Track, text};
use filbert_resolver::files::{Files, Zip};
use filbert_script::{Source, Space, SystemName, decode, plain_text};
use filbert_task::{
    BuiltInKind, BuiltIns, Morphism, Operation, SystemDefinition, SystemSpec, TrackSpec, Transducer,
};

use crate::format::{built_in_folder, built_in_path};
use crate::reading::{Limits, locked};

/// Gives the track of a system whose files are among the artifacts. The error is the cause.
pub(crate) type TrackSource =
    dyn Fn(&SystemSpec, &[Artifact], &Budget) -> Result<Track, String> + Send + Sync;

/// An operation whose result has the one track of `system`. Its proof lets a program with no prover read a file whose
/// header names that system.
pub fn track_operation(system: &SystemSpec) -> Operation {
    Operation::Regex { tracks: vec![TrackSpec::System(system.clone())], pattern: ".*".into() }
}

pub(crate) fn built_in_system(is_msd: bool, name: &str) -> SystemSpec {
    let direction = if is_msd { Direction::Msd } else { Direction::Lsd };
    SystemSpec { direction, name: name.to_owned(), definition: SystemDefinition::BuiltIn }
}

/// Base k and base −k need no file.
pub(crate) fn is_base(name: &str) -> bool {
    name.strip_prefix("neg_").unwrap_or(name).parse::<u32>().is_ok()
}

pub(crate) struct PackedBuiltIns {
    zip: Arc<Zip>,
    tracks: Box<TrackSource>,
    limits: Limits,
    /// The files whose contents were taken on trust.
    pub(crate) assumed: Mutex<BTreeSet<PathBuf>>,
    /// Why files could not be read. The resolver is only told that there is no such built-in.
    pub(crate) faults: Mutex<BTreeSet<String>>,
    /// Why tracks could not be had.
    pub(crate) missing_tracks: Mutex<BTreeSet<String>>,
}

impl PackedBuiltIns {
    pub(crate) fn new(zip: Arc<Zip>, tracks: Box<TrackSource>, limits: Limits) -> Self {
        let (assumed, faults, missing_tracks) = Default::default();
        Self { zip, tracks, limits, assumed, faults, missing_tracks }
    }

    /// Notes a fault for each file that does not say what `own` has under that name.
    pub(crate) fn compare_with(&self, own: &dyn BuiltIns) {
        let digest = |automaton: Option<Automaton>| {
            Some(Artifact::new(automaton?, &self.limits.budget()).ok()?.digest())
        };
        for space in [Space::Automaton, Space::Word, Space::Morphism, Space::Transducer, Space::System] {
            for name in &self.names_in(space) {
                let agrees = match space {
                    Space::Automaton => digest(self.automaton(name)) == digest(own.automaton(name)),
                    Space::Word => digest(self.word(name)) == digest(own.word(name)),
                    Space::Morphism => self.morphism(name) == own.morphism(name),
                    Space::Transducer => self.transducer(name) == own.transducer(name),
                    _ => self.is_system(name) == own.is_system(name),
                };
                if !agrees {
                    let path = built_in_path(space, name);
                    locked(&self.faults)
                        .insert(format!("{}: it is not Filbert's own `{name}`", path.display()));
                }
            }
        }
    }

    fn names_in(&self, space: Space) -> Vec<String> {
        let prefix = if space == Space::System { "msd_" } else { "" };
        let files = self.zip.list(&built_in_folder(space)).unwrap_or_default();
        files
            .iter()
            .filter_map(|file| Some(file.to_str()?.strip_suffix(".txt")?.strip_prefix(prefix)?.to_owned()))
            .collect()
    }

    /// `None` if there is no such file, or if it is at fault.
    fn read<T>(
        &self,
        space: Space,
        name: &str,
        parse: impl FnOnce(String) -> Result<T, String>,
    ) -> Option<T> {
        let path = built_in_path(space, name);
        self.zip.kind(&path).ok()??;
        let text = self.zip.read(&path).map_err(|error| error.to_string()).and_then(decode).map(plain_text);
        let parsed = text
            .and_then(parse)
            .map_err(|cause| locked(&self.faults).insert(format!("{}: {cause}", path.display())));
        if space != Space::System {
            locked(&self.assumed).insert(path);
        }
        parsed.ok()
    }

    /// A built-in is written in built-in systems, whatever the script or a library has made of their names.
    fn track_named(&self, written: &str) -> Result<Track, String> {
        let SystemName { is_msd, name } = SystemName::parse(written)?;
        self.track(&built_in_system(is_msd, &name), &[], &self.limits.budget())
    }

    fn parse(&self, text: &str, kind: Kind) -> Result<Automaton, String> {
        text::read(text, &mut |name| self.track_named(name), kind, &self.limits.budget())
            .map_err(|error| error.to_string())
    }

    fn has_valid_words(&self, name: &str, text: &str) -> Result<(), String> {
        let (budget, written) = (self.limits.budget(), self.parse(text, Kind::Relation)?);
        let track = self.track(&built_in_system(true, name), &[], &budget)?;
        let digest = |valid| {
            Artifact::new(valid, &budget).map(|valid| valid.digest()).map_err(|limit| limit.to_string())
        };
        match track.valid().cloned().map(digest).transpose()? == Some(digest(written)?) {
            true => Ok(()),
            false => Err(format!("these are not the valid words of msd_{name}")),
        }
    }
}

impl BuiltIns for PackedBuiltIns {
    fn automaton(&self, name: &str) -> Option<Automaton> {
        self.read(Space::Automaton, name, |text| self.parse(&text, Kind::Relation))
    }

    fn word(&self, name: &str) -> Option<Automaton> {
        self.read(Space::Word, name, |text| self.parse(&text, Kind::Word))
    }

    fn morphism(&self, name: &str) -> Option<Morphism> {
        self.read(Space::Morphism, name, |text| {
            let morphism = filbert_script::Morphism::from_file(&Source::plain(name, text.into_bytes())?);
            let morphism =
                morphism.map_err(|error| format!("line {}: {}", error.place.line(), error.message))?;
            Ok(Morphism(morphism.0.into_iter().collect()))
        })
    }

    fn transducer(&self, name: &str) -> Option<Transducer> {
        self.read(Space::Transducer, name, |text| {
            let rows = text::read_transducer(&text, &mut |name| self.track_named(name));
            rows.map(Transducer).map_err(|error| error.to_string())
        })
    }

    fn is_system(&self, name: &str) -> bool {
        is_base(name) || self.read(Space::System, name, |text| self.has_valid_words(name, &text)).is_some()
    }

    fn track(&self, system: &SystemSpec, inputs: &[Artifact], budget: &Budget) -> Result<Track, String> {
        (self.tracks)(system, inputs, budget)
            .inspect_err(|cause| _ = locked(&self.missing_tracks).insert(cause.clone()))
    }

    fn names(&self, kind: BuiltInKind) -> Vec<String> {
        match kind {
            BuiltInKind::Automaton => self.names_in(Space::Automaton),
            BuiltInKind::Word => self.names_in(Space::Word),
            BuiltInKind::Morphism => self.names_in(Space::Morphism),
            BuiltInKind::Transducer => self.names_in(Space::Transducer),
            BuiltInKind::System => self.names_in(Space::System),
            _ => Vec::new(),
        }
    }
}
