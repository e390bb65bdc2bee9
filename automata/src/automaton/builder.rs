//! Fills the table of an automaton.

use std::sync::Arc;

use super::{Automaton, Kind, KnownFacts, Output, Row, StateId, TransitionTable, row_bytes};
use crate::intern::SliceInterner;
use crate::{Alphabet, Letter};

/// Builds an automaton one state at a time, in order of state number.
///
/// ```
/// use filbert_automata::{Alphabet, Builder, Direction, Kind, Track};
///
/// let mut thue_morse = Builder::new(Alphabet::new(vec![Track::base(Direction::Msd, 2)])?, Kind::Word);
/// thue_morse.push_state(0, [(0, 0), (1, 1)]);
/// thue_morse.push_state(1, [(0, 1), (1, 0)]);
/// assert_eq!(thue_morse.finish().run([1, 0, 1]), Some(0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    alphabet: Alphabet,
    kind: Kind,
    outputs: Vec<Output>,
    shapes: Vec<u32>,
    row_starts: Vec<usize>,
    targets: Vec<StateId>,
    known_shapes: SliceInterner<Letter>,
    letters: Vec<Letter>,
}

impl Builder {
    /// Starts with no state.
    pub fn new(alphabet: Alphabet, kind: Kind) -> Self {
        Self {
            alphabet,
            kind,
            outputs: Vec::new(),
            shapes: Vec::new(),
            row_starts: vec![0],
            targets: Vec::new(),
            known_shapes: SliceInterner::default(),
            letters: Vec::new(),
        }
    }

    /// Adds the next state. `moves` are in strictly increasing order of letter, and may lead to later states.
    pub fn push_state(&mut self, output: Output, moves: impl IntoIterator<Item = (Letter, StateId)>) {
        self.letters.clear();
        for (letter, target) in moves {
            self.letters.push(letter);
            self.targets.push(target);
        }
        debug_assert!(self.letters.is_sorted_by(|a, b| a < b), "moves are sorted and deterministic");
        let shape = match self.shapes.last() {
            Some(&last) if self.known_shapes.get(last) == self.letters => last,
            _ => self.known_shapes.intern(&self.letters),
        };
        self.close_state(output, shape);
    }

    /// The number by which [`Self::push_shaped`] knows `letters`.
    pub(crate) fn shape(&mut self, letters: &[Letter]) -> u32 {
        self.known_shapes.intern(letters)
    }

    /// Adds the next state, with one target for each letter of `shape`.
    pub(crate) fn push_shaped(
        &mut self,
        output: Output,
        shape: u32,
        targets: impl IntoIterator<Item = StateId>,
    ) {
        self.targets.extend(targets);
        self.close_state(output, shape);
    }

    /// The output and the row of a state that has been added.
    #[inline]
    pub(crate) fn state(&self, state: usize) -> (Output, Row<'_>) {
        let targets = &self.targets[self.row_starts[state]..self.row_starts[state + 1]];
        (self.outputs[state], Row { letters: self.known_shapes.get(self.shapes[state]), targets })
    }

    /// Adds `states` with `moves` among them, for the caller to fill in with the shapes that are known already.
    pub(crate) fn add_blank_rows(
        &mut self,
        states: usize,
        moves: usize,
    ) -> (BlankRows<'_>, &SliceInterner<Letter>) {
        /// Zeroed memory is not touched until the thread that fills it does so.
        fn lengthened<T: bytemuck::Zeroable + Copy>(items: &mut Vec<T>, more: usize) -> &mut [T] {
            let old = std::mem::replace(items, bytemuck::zeroed_vec(items.len() + more));
            items[..old.len()].copy_from_slice(&old);
            &mut items[old.len()..]
        }
        let rows = BlankRows {
            kind: self.kind,
            first_move: self.targets.len(),
            outputs: lengthened(&mut self.outputs, states),
            shapes: lengthened(&mut self.shapes, states),
            row_ends: lengthened(&mut self.row_starts, states),
            targets: lengthened(&mut self.targets, moves),
        };
        (rows, &self.known_shapes)
    }

    #[inline]
    fn close_state(&mut self, output: Output, shape: u32) {
        self.outputs.push(self.kind.normal(output));
        self.shapes.push(shape);
        self.row_starts.push(self.targets.len());
    }

    /// The number of states added so far, which is also the number of the next.
    pub fn state_count(&self) -> usize {
        self.outputs.len()
    }

    pub(crate) fn move_count(&self) -> usize {
        self.targets.len()
    }

    /// The memory held so far.
    pub fn bytes(&self) -> usize {
        row_bytes(self.state_count(), self.move_count())
            + self.known_shapes.bytes()
            + size_of_val(&self.letters[..])
    }

    /// The automaton, not minimized. There must be a state, and every target must have been added.
    pub fn finish(self) -> Automaton {
        let Self { alphabet, kind, outputs, shapes, row_starts, targets, known_shapes, .. } = self;
        assert!(!outputs.is_empty(), "an automaton has an initial state");
        debug_assert!(targets.iter().all(|&target| (target as usize) < outputs.len()));
        let (shape_letters, shape_starts) = known_shapes.into_parts();
        let table = TransitionTable { outputs, shapes, row_starts, targets, shape_starts, shape_letters };
        Automaton { alphabet, kind, table: Arc::new(table), facts: KnownFacts::default() }
    }
}

/// Consecutive states of a [`Builder`], for one thread to fill in.
pub(crate) struct BlankRows<'a> {
    kind: Kind,
    first_move: usize,
    outputs: &'a mut [Output],
    shapes: &'a mut [u32],
    row_ends: &'a mut [usize],
    pub(crate) targets: &'a mut [StateId],
}

impl BlankRows<'_> {
    /// Takes the first `states`, which have `moves` among them.
    pub(crate) fn split_off(&mut self, states: usize, moves: usize) -> Self {
        fn front<'a, T>(items: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            items.split_off_mut(..count).expect("a part is no longer than the whole")
        }
        self.first_move += moves;
        Self {
            kind: self.kind,
            first_move: self.first_move - moves,
            outputs: front(&mut self.outputs, states),
            shapes: front(&mut self.shapes, states),
            row_ends: front(&mut self.row_ends, states),
            targets: front(&mut self.targets, moves),
        }
    }

    /// `state` and the `end` of its targets count from the start of these rows.
    #[inline]
    pub(crate) fn set_head(&mut self, state: usize, output: Output, shape: u32, end: usize) {
        self.outputs[state] = self.kind.normal(output);
        self.shapes[state] = shape;
        self.row_ends[state] = self.first_move + end;
    }
}
