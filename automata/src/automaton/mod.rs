//! Deterministic, partial automata with an output in each state.
//!
//! A row lists only the moves that exist, so a wide alphabet costs nothing by itself. Rows with the same letters
//! share one list of them, their *shape*, so a move costs four bytes, as in a flat table.

mod builder;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use crate::limits::Charge;
use crate::{Alphabet, Context, Letter};
pub(crate) use builder::BlankRows;
pub use builder::Builder;

/// The number of a state. The initial state is 0.
pub type StateId = u32;
/// What a state gives for the words that end in it. [`Kind`] says what that means.
pub type Output = i32;

/// What the outputs of an automaton mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Output 1 accepts. Output 0 rejects, and so does a missing move.
    Relation,
    /// A sequence. After a missing move it is undefined, which no comparison accepts, not even with 0.
    Word,
}

impl Kind {
    #[inline]
    fn normal(self, output: Output) -> Output {
        if self == Self::Relation { (output != 0).into() } else { output }
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct TransitionTable {
    outputs: Vec<Output>,
    shapes: Vec<u32>,
    row_starts: Vec<usize>,
    targets: Vec<StateId>,
    shape_starts: Vec<usize>,
    shape_letters: Vec<Letter>,
}

/// The memory that a table takes beside its shapes.
pub(crate) fn row_bytes(states: usize, moves: usize) -> usize {
    states * (size_of::<Output>() + size_of::<u32>() + size_of::<usize>()) + moves * size_of::<StateId>()
}

/// The arrays of a table, for inner loops.
#[derive(Clone, Copy)]
pub(crate) struct TableSlices<'a> {
    pub(crate) outputs: &'a [Output],
    pub(crate) shapes: &'a [u32],
    /// One more than there are states.
    pub(crate) row_starts: &'a [usize],
    pub(crate) targets: &'a [StateId],
}

/// A deterministic automaton with an output in each state, in which a move may be missing.
///
/// State 0 is initial. Cheap to clone. `==` compares tables, which for minimized automata compares behaviour.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    alphabet: Alphabet,
    kind: Kind,
    table: Arc<TransitionTable>,
    facts: KnownFacts,
}

/// What has been found out about an automaton. It is no part of its value.
#[derive(Clone, Debug, Default)]
struct KnownFacts {
    /// Whether it is known to be minimal and canonically numbered.
    canonical: bool,
    /// Whether it is known to be numbered as a breadth-first search meets its states.
    breadth_first: bool,
    only_valid_words: Arc<OnceLock<bool>>,
    /// Counts its table against a memory limit.
    charge: Option<Arc<Charge>>,
}

impl PartialEq for KnownFacts {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for KnownFacts {}

impl Hash for KnownFacts {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The moves out of one state, in increasing order of letter.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// The letters on which the state moves.
    pub letters: &'a [Letter],
    /// The target of each letter.
    pub targets: &'a [StateId],
}

impl<'a> Row<'a> {
    /// Each letter with its target.
    pub fn moves(self) -> impl Iterator<Item = (Letter, StateId)> + 'a {
        self.letters.iter().copied().zip(self.targets.iter().copied())
    }

    /// The target of `letter`, unless that move is missing.
    #[inline]
    pub fn get(self, letter: Letter) -> Option<StateId> {
        if self.letters.get(letter as usize) == Some(&letter) {
            return Some(self.targets[letter as usize]);
        }
        self.letters.binary_search(&letter).ok().map(|position| self.targets[position])
    }
}

impl Automaton {
    /// The automaton of a sentence: no track, one state and no move.
    pub fn truth(value: bool) -> Self {
        let mut builder = Builder::new(Alphabet::trackless(), Kind::Relation);
        builder.push_state(value.into(), []);
        builder.finish().known_canonical()
    }

    /// The relation that accepts no word.
    pub fn empty(alphabet: Alphabet) -> Self {
        let mut builder = Builder::new(alphabet, Kind::Relation);
        builder.push_state(0, []);
        builder.finish().known_canonical()
    }

    /// The verdict, if there is no track.
    pub fn as_truth(&self) -> Option<bool> {
        self.alphabet.tracks().is_empty().then(|| self.accepts(0))
    }

    /// Its tracks.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// What its outputs mean.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The number of states, which is at least 1.
    #[inline]
    pub fn state_count(&self) -> usize {
        self.table.outputs.len()
    }

    /// The number of moves that exist.
    pub fn move_count(&self) -> usize {
        self.table.targets.len()
    }

    /// All states, in order.
    pub fn states(&self) -> std::ops::Range<StateId> {
        0..self.state_count() as StateId
    }

    /// The output of `state`.
    #[inline]
    pub fn output(&self, state: StateId) -> Output {
        self.table.outputs[state as usize]
    }

    /// Whether the output of `state` is not 0.
    #[inline]
    pub fn accepts(&self, state: StateId) -> bool {
        self.output(state) != 0
    }

    /// The moves out of `state`.
    #[inline]
    pub fn row(&self, state: StateId) -> Row<'_> {
        Row { letters: self.shape_letters(self.shape(state)), targets: self.targets(state) }
    }

    /// The state after `letter`, unless that move is missing.
    #[inline]
    pub fn step(&self, state: StateId, letter: Letter) -> Option<StateId> {
        self.row(state).get(letter)
    }

    /// The output on `word`, or `None` after a missing move.
    pub fn run(&self, word: impl IntoIterator<Item = Letter>) -> Option<Output> {
        word.into_iter().try_fold(0, |state, letter| self.step(state, letter)).map(|state| self.output(state))
    }

    /// The same table on other tracks, each with as many digits as the one that it replaces.
    pub fn relabelled(&self, alphabet: Alphabet) -> Self {
        assert_eq!(alphabet.size(), self.alphabet.size(), "relabelling keeps the letters");
        let facts = KnownFacts {
            canonical: self.facts.canonical,
            charge: self.facts.charge.clone(),
            ..KnownFacts::default()
        };
        Self { alphabet, facts, ..self.clone() }
    }

    /// The same moves with each output passed through `map`. Not minimized.
    pub fn map_outputs(&self, kind: Kind, map: impl Fn(Output) -> Output) -> Self {
        let mut builder = Builder::new(self.alphabet.clone(), kind);
        for state in self.states() {
            builder.push_state(map(self.output(state)), self.row(state).moves());
        }
        builder.finish()
    }

    /// The memory that the table takes.
    pub fn bytes(&self) -> usize {
        row_bytes(self.state_count(), self.move_count()) + self.table.shape_letters.len() * 8
    }

    /// Its table counts in `context` until it and its later clones are dropped.
    pub(crate) fn counted_in(mut self, context: &Context) -> Self {
        let bytes = self.bytes();
        context.limits.charge(&mut self.facts.charge, bytes);
        self
    }

    /// The letters of all its shapes.
    pub(crate) fn shape_letter_count(&self) -> usize {
        self.table.shape_letters.len()
    }

    #[inline]
    pub(crate) fn targets(&self, state: StateId) -> &[StateId] {
        let table = &*self.table;
        &table.targets[table.row_starts[state as usize]..table.row_starts[state as usize + 1]]
    }

    /// Two states have one shape exactly if they move on the same letters.
    #[inline]
    pub(crate) fn shape(&self, state: StateId) -> u32 {
        self.table.shapes[state as usize]
    }

    pub(crate) fn shape_count(&self) -> usize {
        self.table.shape_starts.len() - 1
    }

    #[inline]
    pub(crate) fn shape_letters(&self, shape: u32) -> &[Letter] {
        let table = &*self.table;
        &table.shape_letters[table.shape_starts[shape as usize]..table.shape_starts[shape as usize + 1]]
    }

    /// Whether this relation, which must be minimal, accepts every word.
    pub(crate) fn accepts_everything(&self) -> bool {
        self.state_count() == 1 && self.accepts(0) && self.move_count() as u64 == self.alphabet.size()
    }

    pub(crate) fn is_known_canonical(&self) -> bool {
        self.facts.canonical
    }

    pub(crate) fn known_canonical(mut self) -> Self {
        self.facts.canonical = true;
        self
    }

    pub(crate) fn is_known_breadth_first(&self) -> bool {
        self.facts.breadth_first
    }

    pub(crate) fn known_breadth_first(mut self) -> Self {
        debug_assert!(self.is_numbered_breadth_first());
        self.facts.breadth_first = true;
        self
    }

    pub(crate) fn known_validity(&self) -> &OnceLock<bool> {
        &self.facts.only_valid_words
    }

    pub(crate) fn slices(&self) -> TableSlices<'_> {
        let TransitionTable { outputs, shapes, row_starts, targets, .. } = &*self.table;
        TableSlices { outputs, shapes, row_starts, targets }
    }
}
