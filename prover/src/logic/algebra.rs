//! The operations on languages in which a formula is evaluated.
//!
//! The walk over a formula decides what is computed: variables, tracks, errors and verdicts. An algebra decides
//! how. The plain one builds each step at once, by the textbook. The tuned one defers steps and plans them.

use std::collections::BTreeMap;
use std::sync::Arc;

use filbert_automata::{Automaton, Direction, Letter, Output, Track};
use num_bigint::BigInt;

use crate::error::Result;
use crate::numeration::Numeration;
use crate::{Comparison, Connective, NodeId, Variable};

/// The track of each free variable. An automaton for a relation has these tracks, in this order.
pub(crate) type Tracks = BTreeMap<Variable, Track>;

/// The direction in which every track reads, if there is one.
pub(crate) fn common_direction(tracks: &Tracks) -> Option<Direction> {
    let first = tracks.values().next()?.direction()?;
    tracks.values().all(|track| track.direction() == Some(first)).then_some(first)
}

/// `Σ coefficient·variable ⋈ constant`, on valid words with any padding. There is at least one term and no
/// variable stands twice. A variable with coefficient 0 is still free.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub terms: Vec<(Variable, BigInt)>,
    pub comparison: Comparison,
    pub constant: BigInt,
}

/// Each `tracks` argument gives the tracks of the result. They have the digits that the operands have.
pub(crate) trait Algebra {
    type Relation: Clone;

    fn linear(&mut self, system: &Arc<Numeration>, atom: Linear) -> Result<Self::Relation>;

    /// The words on which each automaton, reading its variables, is defined, and `accept` holds of the outputs.
    /// A variable may stand more than once.
    fn outputs(
        &mut self,
        automata: &[(&Automaton, &[Variable])],
        accept: &dyn Fn(&[Output]) -> bool,
        tracks: &Tracks,
    ) -> Result<Self::Relation>;

    /// A stored relation, as it is. A variable may stand more than once.
    fn call(
        &mut self,
        relation: &Automaton,
        variables: &[Variable],
        tracks: &Tracks,
    ) -> Result<Self::Relation>;

    /// The valid words that `operand` rejects.
    fn not(&mut self, operand: Self::Relation) -> Result<Self::Relation>;

    /// Each operand has a track. Every connective but `&` keeps only the words that are valid on every track.
    fn connect(
        &mut self,
        operator: Connective,
        left: Self::Relation,
        right: Self::Relation,
        tracks: &Tracks,
    ) -> Result<Self::Relation>;

    /// Projects `variables` away, of which there may be none. If what remains is all msd, the result ignores leading
    /// zeros. If it is all lsd, the result accepts a word whenever it accepts that word followed by zeros.
    fn exists(&mut self, variables: &[Variable], body: Self::Relation) -> Result<Self::Relation>;

    /// The mirror image of each word.
    fn reverse(&mut self, operand: Self::Relation, tracks: &Tracks) -> Result<Self::Relation>;

    /// Says that `relation` is the value of `node`, for messages about work that was deferred.
    fn label(&mut self, relation: Self::Relation, _node: NodeId) -> Self::Relation {
        relation
    }

    /// Whether every word that it accepts is valid on every track.
    fn holds_only_valid_words(&mut self, relation: &Self::Relation) -> Result<bool>;

    /// The minimal automaton. With no track, that is [`Automaton::truth`].
    fn build(&mut self, relation: &Self::Relation) -> Result<Automaton>;

    /// The first accepted word in shortlex order. This decides a sentence's outer block and gives its witness.
    fn first_word(&mut self, relation: &Self::Relation) -> Result<Option<Vec<Letter>>>;

    /// Whether there is a first word. This decides a sentence that is the operand of a connective.
    fn is_satisfiable(&mut self, relation: &Self::Relation) -> Result<bool> {
        Ok(self.first_word(relation)?.is_some())
    }
}
