//! The built-ins as the resolver asks for them.

use filbert_automata::{Artifact, Automaton, Budget, Track};
use filbert_task::{BuiltInKind, BuiltIns, Morphism, SystemSpec, Transducer};

use crate::numeration::{is_built_in_system, named_systems, system_track};

/// All that Filbert has built in.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Standard;

impl BuiltIns for Standard {
    fn automaton(&self, name: &str) -> Option<Automaton> {
        super::automaton(name)
    }

    fn word(&self, name: &str) -> Option<Automaton> {
        super::word(name)
    }

    fn morphism(&self, name: &str) -> Option<Morphism> {
        super::morphism(name)
    }

    fn transducer(&self, name: &str) -> Option<Transducer> {
        super::transducer(name)
    }

    fn is_system(&self, name: &str) -> bool {
        is_built_in_system(name)
    }

    fn track(&self, system: &SystemSpec, inputs: &[Artifact], budget: &Budget) -> Result<Track, String> {
        system_track(system, inputs, budget)
    }

    fn names(&self, kind: BuiltInKind) -> Vec<String> {
        let names = match kind {
            BuiltInKind::Automaton => super::automaton_names(),
            BuiltInKind::Word => super::word_names(),
            BuiltInKind::Morphism => super::morphism_names(),
            BuiltInKind::Transducer => super::transducer_names(),
            BuiltInKind::System => named_systems(),
            _ => Vec::new(),
        };
        names.into_iter().map(String::from).collect()
    }
}
