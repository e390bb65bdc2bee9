//! What a script may name with no library.

use filbert_automata::{Artifact, Automaton, Budget, Track};

use crate::{Morphism, SystemSpec, Transducer};

/// The sorts of things that are built in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum BuiltInKind {
    /// A relation, as in `$name(x)`.
    Automaton,
    /// A sequence, as in `name[n]`.
    Word,
    /// A morphism, for `promote` and `image`.
    Morphism,
    /// A transducer, for `transduce`.
    Transducer,
    /// A number system, by its name after `msd_` or `lsd_`.
    System,
}

/// The built-in definitions. The prover computes them, and a program that has no prover reads them from a pack.
pub trait BuiltIns: Send + Sync {
    /// The relation that `$name` calls.
    fn automaton(&self, name: &str) -> Option<Automaton>;

    /// The sequence that `name[n]` reads.
    fn word(&self, name: &str) -> Option<Automaton>;

    /// The morphism of that name.
    fn morphism(&self, name: &str) -> Option<Morphism>;

    /// The transducer of that name.
    fn transducer(&self, name: &str) -> Option<Transducer>;

    /// Whether `msd_name` and `lsd_name` need no definition.
    fn is_system(&self, name: &str) -> bool;

    /// The track of any system, built in or not, whose files are among `inputs`. The error is the cause.
    fn track(&self, system: &SystemSpec, inputs: &[Artifact], budget: &Budget) -> Result<Track, String>;

    /// The names to suggest. Numbered bases are not among them.
    fn names(&self, kind: BuiltInKind) -> Vec<String>;
}
