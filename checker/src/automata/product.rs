//! The synchronous product of automata whose tracks are read by variables.
//!
//! The moves of a tuple of states are a join of the operands' moves on their shared variables. That join depends only
//! on the shapes of the states, so it is kept for the next tuple with those shapes.

use std::collections::{BTreeMap, HashMap};

use super::automaton::{Automaton, Builder, Kind, Layout, Letter, Output, State, Track};
use super::explore::{Expand, Moves, explore, first_word};
use super::interner::Interner;
use crate::budget::{Budget, Charge};
use crate::error::{Result, ensure};

pub(crate) type Variable = u32;
/// An automaton on these has one track for each variable, in increasing order.
pub(crate) type Tracks = BTreeMap<Variable, Track>;

/// The state of an operand after a missing move.
const LOST: u32 = u32::MAX;

/// Whether an operand's output says yes. It has none after a missing move.
pub(crate) fn accepts(output: Option<Output>) -> bool {
    output.is_some_and(|output| output != 0)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    /// The product has a move only where this operand has.
    Required,
    /// Likewise, and the output is 0 unless it accepts.
    Filter,
    /// The product goes on after this operand has met a missing move.
    Consulted,
}

struct Operand {
    automaton: Automaton,
    variables: Vec<Variable>,
    role: Role,
}

pub(crate) struct Product<'a> {
    tracks: &'a Tracks,
    operands: Vec<Operand>,
}

impl<'a> Product<'a> {
    pub(crate) fn on(tracks: &'a Tracks) -> Self {
        Self { tracks, operands: Vec::new() }
    }

    pub(crate) fn require(self, automaton: &Automaton, variables: &[Variable]) -> Self {
        self.with(automaton, variables, Role::Required)
    }

    pub(crate) fn consult(self, automaton: &Automaton, variables: &[Variable]) -> Self {
        self.with(automaton, variables, Role::Consulted)
    }

    /// Words that are invalid on the track of a variable that is `checked` get output 0, or no move.
    pub(crate) fn valid_where(self, checked: impl Fn(Variable) -> bool) -> Self {
        self.tracks.iter().fold(self, |product, (&variable, track)| match track.valid() {
            Some(valid) if checked(variable) => product.with(valid, &[variable], Role::Filter),
            _ => product,
        })
    }

    pub(crate) fn valid(self) -> Self {
        self.valid_where(|_| true)
    }

    fn with(mut self, automaton: &Automaton, variables: &[Variable], role: Role) -> Self {
        self.operands.push(Operand { automaton: automaton.clone(), variables: variables.to_vec(), role });
        self
    }

    /// The minimal automaton. `combine` sees the outputs of the operands in the order in which they were added.
    pub(crate) fn build(
        self,
        kind: Kind,
        budget: &Budget,
        combine: impl FnMut(&[Option<Output>]) -> Output,
    ) -> Result<Automaton> {
        let tracks: Vec<Track> = self.tracks.values().cloned().collect();
        let (start, expand) = self.function(budget, combine)?;
        explore(&tracks, kind, &start, budget, expand)
    }

    pub(crate) fn relation(
        self,
        budget: &Budget,
        holds: impl Fn(&[Option<Output>]) -> bool,
    ) -> Result<Automaton> {
        self.build(Kind::Relation, budget, |outputs| holds(outputs).into())
    }

    pub(crate) fn first_word(
        self,
        budget: &Budget,
        holds: impl Fn(&[Option<Output>]) -> bool,
    ) -> Result<Option<Vec<Letter>>> {
        let (start, expand) = self.function(budget, |outputs| holds(outputs).into())?;
        first_word(&start, budget, expand)
    }

    /// The initial tuple, and the function that gives the moves and the output of a tuple.
    fn function(
        mut self,
        budget: &Budget,
        mut combine: impl FnMut(&[Option<Output>]) -> Output,
    ) -> Result<(Vec<State>, impl Expand)> {
        for (variable, track) in self.tracks {
            let limits =
                |operand: &Operand| operand.role != Role::Consulted && operand.variables.contains(variable);
            if !self.operands.iter().any(limits) {
                self = self.with(&Automaton::every_word(track, budget)?, &[*variable], Role::Filter);
            }
        }
        let mut joiner = Joiner::new(self.tracks, &self.operands)?;
        let (operands, mut outputs, mut next) = (self.operands, Vec::new(), Vec::new());
        let start = vec![0; operands.len()];
        Ok((start, move |tuple: &[State], moves: &mut Moves| {
            let Join { letters, columns, .. } = joiner.join(&operands, tuple, budget)?;
            next.clear();
            next.resize(columns.len(), LOST);
            outputs.clear();
            let mut passes = true;
            for (index, (Operand { automaton, role, .. }, &state)) in operands.iter().zip(tuple).enumerate() {
                let targets = if state == LOST { &[] } else { automaton.targets(state) };
                for at in (index..columns.len()).step_by(tuple.len()) {
                    next[at] = targets.get(columns[at] as usize).copied().unwrap_or(LOST);
                }
                let output = (state != LOST).then(|| automaton.output(state));
                if *role == Role::Filter { passes &= accepts(output) } else { outputs.push(output) }
            }
            for (row, &letter) in letters.iter().enumerate() {
                moves.add(letter, &next[row * tuple.len()..][..tuple.len()]);
            }
            Ok(if passes { combine(&outputs) } else { 0 })
        }))
    }
}

struct Join {
    letters: Vec<Letter>,
    /// For each letter and each operand, which of the operand's moves is taken, or [`LOST`].
    columns: Vec<u32>,
    _charge: Charge,
}

/// How one operand enters the join.
struct Stage {
    operand: usize,
    /// The product's track for each of the operand's.
    places: Vec<usize>,
    /// The bits that it reads and that earlier stages have settled.
    shared: Letter,
    /// By shape: each letter as one of the product, with its column, in order of the shared bits.
    spread: HashMap<u32, Vec<(Letter, u32)>>,
}

struct Joiner {
    layout: Layout,
    stages: Vec<Stage>,
    shapes: Vec<u32>,
    known_shapes: Interner<u32>,
    joins: Vec<Join>,
    bytes: usize,
}

impl Joiner {
    fn new(tracks: &Tracks, operands: &[Operand]) -> Result<Self> {
        let layout = Layout::of(&tracks.values().cloned().collect::<Vec<_>>())?;
        let mut order: Vec<usize> = (0..operands.len()).collect();
        order.sort_by_key(|&operand| operands[operand].role);
        let (mut stages, mut settled) = (Vec::new(), 0);
        for operand in order {
            let Operand { automaton, variables, .. } = &operands[operand];
            let digits = variables.iter().map(|variable| tracks.get(variable).map(|track| &track.digits));
            ensure(
                digits.eq(automaton.tracks.iter().map(|own| Some(&own.digits))),
                "an automaton has other digits",
            )?;
            let places: Vec<usize> =
                variables.iter().map(|&variable| tracks.range(..variable).count()).collect();
            let own = places.iter().fold(0, |mask, &place| mask | layout.mask(place));
            stages.push(Stage { operand, places, shared: own & settled, spread: HashMap::new() });
            settled |= own;
        }
        Ok(Self {
            layout,
            stages,
            shapes: Vec::new(),
            known_shapes: Interner::default(),
            joins: Vec::new(),
            bytes: 0,
        })
    }

    fn join(&mut self, operands: &[Operand], tuple: &[State], budget: &Budget) -> Result<&Join> {
        if self.bytes > (budget.memory / 8).min(64 << 20) {
            (self.known_shapes, self.joins, self.bytes) = Default::default();
            self.stages.iter_mut().for_each(|stage| stage.spread.clear());
        }
        self.shapes.clear();
        let shape = |(operand, &state): (&Operand, _)| {
            if state == LOST { LOST } else { operand.automaton.shape(state) }
        };
        self.shapes.extend(operands.iter().zip(tuple).map(shape));
        let number = self.known_shapes.intern(&self.shapes) as usize;
        if number == self.joins.len() {
            let join = self.new_join(operands, tuple, budget)?;
            self.joins.push(join);
        }
        Ok(&self.joins[number])
    }

    fn new_join(&mut self, operands: &[Operand], tuple: &[State], budget: &Budget) -> Result<Join> {
        let width = tuple.len();
        let (mut letters, mut columns) = (vec![0], vec![LOST; width]);
        for Stage { operand, places, shared, spread } in &mut self.stages {
            let (Operand { automaton, role, .. }, state, shared) =
                (&operands[*operand], tuple[*operand], *shared);
            if state == LOST {
                continue;
            }
            let row = spread.entry(automaton.shape(state)).or_insert_with(|| {
                let letters = automaton.letters(state).iter().zip(0..);
                let onto =
                    |(&letter, column)| Some((spread_onto(&self.layout, places, automaton, letter)?, column));
                let mut row: Vec<(Letter, u32)> = letters.filter_map(onto).collect();
                row.sort_unstable_by_key(|&(letter, _)| (letter & shared, letter));
                self.bytes += 64 + 16 * row.len();
                row
            });
            let (mut longer, mut their_columns) = (Vec::new(), Vec::new());
            for (&letter, earlier) in letters.iter().zip(columns.chunks(width)) {
                let first = row.partition_point(|&(own, _)| own & shared < letter & shared);
                let count =
                    row[first..].iter().take_while(|&&(own, _)| own & shared == letter & shared).count();
                let lost = (count == 0 && *role == Role::Consulted).then_some((letter, LOST));
                for (own, column) in row[first..][..count].iter().copied().chain(lost) {
                    longer.push(letter | own);
                    their_columns.extend_from_slice(earlier);
                    their_columns[(longer.len() - 1) * width + *operand] = column;
                }
                budget.tick(count, 24 * longer.len() + 16 * their_columns.len())?;
            }
            (letters, columns) = (longer, their_columns);
        }
        let mut order: Vec<usize> = (0..letters.len()).collect();
        order.sort_unstable_by_key(|&row| letters[row]);
        let columns: Vec<u32> =
            order.iter().flat_map(|&row| &columns[row * width..][..width]).copied().collect();
        let bytes = 128 + 8 * letters.len() + 4 * columns.len();
        self.bytes += bytes;
        Ok(Join {
            letters: order.iter().map(|&row| letters[row]).collect(),
            columns,
            _charge: budget.charge(bytes)?,
        })
    }
}

/// A letter of `automaton` as one of the product. `None` if a variable that stands twice would have two digits.
fn spread_onto(layout: &Layout, places: &[usize], automaton: &Automaton, letter: Letter) -> Option<Letter> {
    let digits =
        || places.iter().enumerate().map(|(track, &place)| (automaton.layout.get(letter, track), place));
    let spread = digits().fold(0, |spread, (digit, place)| spread | layout.put(digit, place));
    digits().all(|(digit, place)| layout.get(spread, place) == digit).then_some(spread)
}

impl Automaton {
    /// Every word on the bare digits of `track`.
    pub(crate) fn every_word(track: &Track, budget: &Budget) -> Result<Self> {
        let mut builder = Builder::default();
        builder.push_moves(1, track.positions().map(|letter| (letter, 0)));
        builder.finish(&[track.bare()], Kind::Relation, budget)
    }

    /// Its tracks, as those of the variables 0, 1, 2, …
    pub(crate) fn own_tracks(&self) -> (Tracks, Vec<Variable>) {
        ((0..).zip(self.tracks.clone()).collect(), (0..self.tracks.len() as Variable).collect())
    }

    /// The same outputs on valid words, and 0 or no move on the others.
    pub(crate) fn on_valid_words(&self, budget: &Budget) -> Result<Self> {
        let (tracks, all) = self.own_tracks();
        Product::on(&tracks)
            .require(self, &all)
            .valid()
            .build(self.kind, budget, |outputs| outputs[0].unwrap_or(0))
    }
}
