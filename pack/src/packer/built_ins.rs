//! Writes down each built-in that the resolver asks for, so that it can be asked for again with no prover.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use filbert_automata::{Artifact, Automaton, Budget, Direction, Track, text};
use filbert_script::Space;
use filbert_task::graph::{Node, Source};
use filbert_task::{BuiltInKind, BuiltIns, Key, Morphism, SystemSpec, Task, Transducer};

use crate::built_ins::{built_in_system, is_base, track_operation};
use crate::format::built_in_path;
use crate::reading::{Limits, locked};

pub(super) struct RecordedBuiltIns {
    own: Arc<dyn BuiltIns>,
    limits: Limits,
    pub(super) texts: Mutex<BTreeMap<PathBuf, Vec<u8>>>,
    pub(super) track_nodes: Mutex<BTreeMap<Key, Node>>,
}

impl RecordedBuiltIns {
    pub(super) fn new(own: Arc<dyn BuiltIns>, limits: Limits) -> Self {
        Self { own, limits, texts: Mutex::default(), track_nodes: Mutex::default() }
    }

    fn note_text(&self, space: Space, name: &str, text: impl Into<Vec<u8>>) {
        locked(&self.texts).insert(built_in_path(space, name), text.into());
    }

    fn note_automaton(&self, space: Space, name: &str, automaton: &Automaton) {
        let mut bytes = Vec::new();
        text::write(automaton, &mut bytes).expect("a vector takes any bytes");
        self.note_text(space, name, bytes);
        for system in automaton.alphabet().tracks().iter().filter_map(Track::system) {
            self.is_system(&system.name);
            self.note_track(&built_in_system(system.direction == Direction::Msd, &system.name), &[]);
        }
    }

    fn note_track(&self, system: &SystemSpec, inputs: &[Artifact]) {
        let task = Task {
            operation: track_operation(system),
            inputs: inputs.iter().map(Artifact::digest).collect(),
        };
        let (key, inputs) = (task.key(), inputs.iter().cloned().map(Source::Given).collect());
        let label = format!("the number system {}_{}", system.direction, system.name);
        locked(&self.track_nodes).insert(key, Node { operation: task.operation, inputs, label });
    }
}

impl BuiltIns for RecordedBuiltIns {
    fn automaton(&self, name: &str) -> Option<Automaton> {
        self.own.automaton(name).inspect(|automaton| self.note_automaton(Space::Automaton, name, automaton))
    }

    fn word(&self, name: &str) -> Option<Automaton> {
        self.own.word(name).inspect(|word| self.note_automaton(Space::Word, name, word))
    }

    fn morphism(&self, name: &str) -> Option<Morphism> {
        let text = |images: &[_]| filbert_script::Morphism(images.iter().cloned().collect()).to_string();
        self.own.morphism(name).inspect(|morphism| self.note_text(Space::Morphism, name, text(&morphism.0)))
    }

    fn transducer(&self, name: &str) -> Option<Transducer> {
        self.own
            .transducer(name)
            .inspect(|found| self.note_text(Space::Transducer, name, transducer_text(found)))
    }

    fn is_system(&self, name: &str) -> bool {
        let is_system = self.own.is_system(name);
        if is_system
            && !is_base(name)
            && let Ok(track) = self.track(&built_in_system(true, name), &[], &self.limits.budget())
            && let Some(valid) = track.valid()
        {
            self.note_automaton(Space::System, name, valid);
        }
        is_system
    }

    fn track(&self, system: &SystemSpec, inputs: &[Artifact], budget: &Budget) -> Result<Track, String> {
        self.note_track(system, inputs);
        self.own.track(system, inputs, budget)
    }

    fn names(&self, kind: BuiltInKind) -> Vec<String> {
        self.own.names(kind)
    }
}

fn transducer_text(Transducer(rows): &Transducer) -> String {
    let letters: BTreeSet<_> = rows.iter().flatten().map(|&(read, ..)| read).collect();
    let mut text = format!("{}\n", Track::of_digits(letters));
    for (state, moves) in rows.iter().enumerate() {
        text += &format!("\n{state}\n");
        text.extend(moves.iter().map(|(read, next, written)| format!("{read} -> {next} / {written}\n")));
    }
    text
}
