//! Deterministic automata with outputs, which read one digit from each of their tracks at a time.

use std::sync::Arc;

use super::interner::Interner;
use crate::budget::{Budget, Charge};
use crate::error::{Result, uncertifiable};

/// For each track, the position of a digit among those of the track. See [`Layout`].
pub(crate) type Letter = u64;
pub(crate) type State = u32;
pub(crate) type Output = i32;

#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Deserialize)]
pub(crate) enum Direction {
    Msd,
    Lsd,
}

impl Direction {
    pub(crate) fn flipped(self) -> Self {
        if self == Self::Msd { Self::Lsd } else { Self::Msd }
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Track {
    /// In increasing order, and never empty.
    pub digits: Arc<[i32]>,
    pub system: Option<Arc<System>>,
}

/// What a track says of its number system.
#[derive(Clone, PartialEq)]
pub(crate) struct System {
    pub direction: Direction,
    pub name: String,
    /// Minimal, on bare digits. `None` if every word is valid.
    pub valid: Option<Automaton>,
    /// Whether its words are ordered in another way than its name suggests.
    pub has_custom_order: bool,
}

impl Track {
    pub(crate) fn of_digits(digits: impl IntoIterator<Item = i32>) -> Self {
        Self { digits: digits.into_iter().collect(), system: None }
    }

    pub(crate) fn bare(&self) -> Self {
        Self { digits: self.digits.clone(), system: None }
    }

    pub(crate) fn with_system(&self, mut system: System) -> Self {
        let accepts_all = |valid: &mut Automaton| {
            valid.states().len() == 1 && valid.accepts(0) && valid.targets(0).len() == self.digits.len()
        };
        system.valid.take_if(accepts_all);
        Self { digits: self.digits.clone(), system: Some(Arc::new(system)) }
    }

    pub(crate) fn direction(&self) -> Option<Direction> {
        self.system.as_ref().map(|system| system.direction)
    }

    pub(crate) fn has_custom_order(&self) -> bool {
        self.system.as_ref().is_some_and(|system| system.has_custom_order)
    }

    pub(crate) fn valid(&self) -> Option<&Automaton> {
        self.system.as_ref()?.valid.as_ref()
    }

    pub(crate) fn position(&self, digit: i32) -> Option<Letter> {
        self.digits.binary_search(&digit).ok().map(|position| position as Letter)
    }

    pub(crate) fn positions(&self) -> std::ops::Range<Letter> {
        0..self.digits.len() as Letter
    }
}

/// As the first line of an automaton's file has it.
impl std::fmt::Display for Track {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.system {
            Some(system) if system.direction == Direction::Msd => write!(f, "msd_{}", system.name),
            Some(system) => write!(f, "lsd_{}", system.name),
            None => {
                write!(f, "{{{}}}", self.digits.iter().map(i32::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// Where each track has its bits in a letter. The first track has the highest, so letters sort as tuples do.
#[derive(Clone)]
pub(crate) struct Layout {
    /// For each track, its lowest bit and a mask as wide as its bits.
    fields: Vec<(u32, Letter)>,
}

impl Layout {
    pub(crate) fn of(tracks: &[Track]) -> Result<Self> {
        let (mut fields, mut shift) = (Vec::new(), 0);
        for track in tracks.iter().rev() {
            let size = track.positions().end.next_power_of_two();
            fields.insert(0, (shift, size - 1));
            shift += size.ilog2();
            if shift > 63 {
                return Err(uncertifiable("one step reads more than 63 bits at a time"));
            }
        }
        Ok(Self { fields })
    }

    pub(crate) fn get(&self, letter: Letter, track: usize) -> Letter {
        letter >> self.fields[track].0 & self.fields[track].1
    }

    pub(crate) fn put(&self, position: Letter, track: usize) -> Letter {
        position << self.fields[track].0
    }

    pub(crate) fn mask(&self, track: usize) -> Letter {
        self.put(self.fields[track].1, track)
    }

    pub(crate) fn letter(&self, positions: impl IntoIterator<Item = Letter>) -> Letter {
        positions.into_iter().enumerate().map(|(track, position)| self.put(position, track)).sum()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Outputs are 0 and 1, and a missing move rejects.
    Relation,
    /// A missing move is undefined, which differs from output 0.
    Word,
}

/// The states so far. State 0 is initial.
#[derive(Default, PartialEq)]
pub(crate) struct Builder {
    /// Each state's output, its shape, and where its targets start.
    states: Vec<(Output, u32, usize)>,
    /// A shape is the increasing list of the letters on which a state has a move. States share few of them.
    shapes: Interner<Letter>,
    targets: Vec<State>,
}

impl Builder {
    pub(crate) fn push(&mut self, output: Output, letters: &[Letter], targets: &[State]) {
        self.states.push((output, self.shapes.intern(letters), self.targets.len()));
        self.targets.extend_from_slice(targets);
    }

    pub(crate) fn push_moves(&mut self, output: Output, moves: impl IntoIterator<Item = (Letter, State)>) {
        let (letters, targets): (Vec<_>, Vec<_>) = moves.into_iter().unzip();
        self.push(output, &letters, &targets);
    }

    pub(crate) fn bytes(&self) -> usize {
        16 * self.states.len() + self.shapes.bytes() + 4 * self.targets.len()
    }

    pub(crate) fn finish(self, tracks: &[Track], kind: Kind, budget: &Budget) -> Result<Automaton> {
        let charge = budget.charge(self.bytes())?;
        let (layout, rows) = (Layout::of(tracks)?, Arc::new((self, charge)));
        Ok(Automaton { tracks: tracks.to_vec(), layout, kind, is_minimal: false, rows })
    }
}

#[derive(Clone)]
pub(crate) struct Automaton {
    pub tracks: Vec<Track>,
    pub layout: Layout,
    pub kind: Kind,
    pub(super) is_minimal: bool,
    rows: Arc<(Builder, Charge)>,
}

/// Minimal automata are equal exactly if they behave alike.
impl PartialEq for Automaton {
    fn eq(&self, other: &Self) -> bool {
        self.tracks == other.tracks && self.kind == other.kind && self.rows.0 == other.rows.0
    }
}

impl Automaton {
    pub(crate) fn states(&self) -> std::ops::Range<State> {
        0..self.rows.0.states.len() as State
    }

    pub(crate) fn output(&self, state: State) -> Output {
        self.rows.0.states[state as usize].0
    }

    pub(crate) fn accepts(&self, state: State) -> bool {
        self.output(state) != 0
    }

    pub(crate) fn shape(&self, state: State) -> u32 {
        self.rows.0.states[state as usize].1
    }

    pub(crate) fn letters(&self, state: State) -> &[Letter] {
        self.rows.0.shapes.get(self.shape(state))
    }

    pub(crate) fn targets(&self, state: State) -> &[State] {
        &self.rows.0.targets[self.rows.0.states[state as usize].2..][..self.letters(state).len()]
    }

    pub(crate) fn moves(&self, state: State) -> impl Iterator<Item = (Letter, State)> {
        self.letters(state).iter().copied().zip(self.targets(state).iter().copied())
    }

    pub(crate) fn step(&self, state: State, letter: Letter) -> Option<State> {
        self.letters(state).binary_search(&letter).ok().map(|column| self.targets(state)[column])
    }

    pub(crate) fn digit(&self, letter: Letter, track: usize) -> i32 {
        self.tracks[track].digits[self.layout.get(letter, track) as usize]
    }

    /// The same moves on `tracks`, which have the same digits.
    pub(crate) fn relabelled(&self, tracks: Vec<Track>) -> Self {
        Self { tracks, ..self.clone() }
    }

    /// The same moves, with other outputs.
    pub(crate) fn with_outputs(
        &self,
        kind: Kind,
        output: impl Fn(State) -> Output,
        budget: &Budget,
    ) -> Result<Self> {
        budget.tick(self.rows.0.targets.len(), self.rows.0.bytes())?;
        let mut builder = Builder::default();
        self.states().for_each(|state| builder.push(output(state), self.letters(state), self.targets(state)));
        builder.finish(&self.tracks, kind, budget)
    }
}
