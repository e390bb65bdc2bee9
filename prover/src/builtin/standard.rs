//! The built-ins as the resolver asks for them.

use filbert_automata::{Artifact, Automaton, Budget, Track};
use filbert_task::{BuiltInKind, BuiltIns, Morphism, SystemSpec, Transducer};

use super::definition::build;
use crate::cache::Cache;
use crate::context::Context;
use crate::numeration::{is_built_in_system, named_systems};

/// All that Filbert has built in.
#[derive(Clone, Debug, Default)]
pub struct Standard {
    cache: Cache,
}

impl Standard {
    /// Shares the number systems that it builds with the jobs that have `cache`. The default has a cache of its own.
    pub fn with_cache(cache: &Cache) -> Self {
        Self { cache: cache.clone() }
    }
}

impl BuiltIns for Standard {
    fn automaton(&self, name: &str) -> Option<Automaton> {
        build(super::relations::ALL, name, &self.cache)
    }

    fn word(&self, name: &str) -> Option<Automaton> {
        build(super::words::ALL, name, &self.cache)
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
        Context::new(budget).with_cache(&self.cache).system_track(system, inputs)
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
