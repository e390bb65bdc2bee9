//! From an automaton to the series that sums over some of its tracks: each solution is one path.
//!
//! Paths are read from the most significant digit, whichever way the automaton reads. A solution may be longer than
//! the arguments that it is counted under, so the start vector counts the ways to run on their zeros first. Where
//! such a run can pass through a cycle, there are infinitely many ways.
//!
//! A series is linear in the automaton. Only [`count_paths`], which is exact where a count is infinite too, takes a
//! subset construction. The automaton must be minimal and closed under padding.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use filbert_automata::{Automaton, Context, Direction, Exceeded, Letter, Meter};
use num_rational::BigRational;

use super::pairs::{PairVector, add_pairs, explore_pairs};
use super::series::{Series, Vector, add_multiple};

struct Edge {
    /// What the arguments read.
    letter: usize,
    /// What the inner series reads.
    inner: usize,
    /// Whether every track reads 0.
    pads: bool,
    target: usize,
}

pub(super) struct Paths {
    letters: usize,
    /// The letter on which the arguments read 0.
    zero: usize,
    edges: Vec<Vec<Edge>>,
    /// With their weights, which are the outputs at one end and 1 at the other.
    starts: Vector,
    ends: Vector,
    _memory: Meter,
}

/// The number of solutions where it is finite and else 0, and the series that is 1 where it is infinite.
/// `relation` is minimal and closed under padding.
pub(super) fn count_paths(
    relation: &Automaton,
    track: usize,
    direction: Direction,
    context: &Context,
) -> Result<(Series, Series), Exceeded> {
    let mut meter = context.meter();
    let mut bytes = relation.move_count() * 24 + relation.state_count() * 128;
    meter.hold(relation.state_count(), bytes)?;
    let paths = Paths::new(relation, track..track + 1, 0, direction, context)?;
    let (ways, endless) = paths.ways_to_start(&Series::constant(1.into(), 1), context)?;
    let digits = relation.alphabet().tracks()[track].digits().len();
    let one = || BigRational::from_integer(1.into());

    // The sets of states that infinitely many paths reach form an automaton, which accepts where the count is infinite.
    let mut sets = Numbering::default();
    sets.number(endless);
    let mut infinite = Series {
        dimension: 0,
        start: [(0, one())].into(),
        matrices: vec![Vec::new(); digits],
        end: Vector::new(),
    };
    let mut next_sets = Vec::new();
    while let Some(set) = sets.values.get(infinite.dimension).cloned() {
        let mut targets = vec![BTreeSet::new(); digits];
        for edge in set.iter().flat_map(|&state| &paths.edges[state]) {
            targets[edge.letter].insert(edge.target);
        }
        let targets: Vec<usize> = targets.into_iter().map(|target| sets.number(target)).collect();
        for (matrix, &target) in infinite.matrices.iter_mut().zip(&targets) {
            matrix.push([(target, one())].into());
        }
        next_sets.push(targets);
        infinite.end.extend(
            set.iter().any(|state| paths.ends.contains_key(state)).then(|| (infinite.dimension, one())),
        );
        infinite.dimension += 1;
        bytes += set.len() * 32 + digits * 1024;
        meter.tick(set.len() * digits, || (infinite.dimension, bytes))?;
    }

    // Paths are counted in step with that automaton, and end only where it rejects.
    let mut pairs = Numbering::default();
    let start = ways.into_iter().map(|((state, _), ways)| (pairs.number((state, 0)), ways)).collect();
    let mut finite = Series { dimension: 0, start, matrices: vec![Vec::new(); digits], end: Vector::new() };
    while let Some(&(state, set)) = pairs.values.get(finite.dimension) {
        let mut rows = vec![Vector::new(); digits];
        for edge in &paths.edges[state] {
            let target = pairs.number((edge.target, next_sets[set][edge.letter]));
            add_multiple(&mut rows[edge.letter], &one(), &[(target, one())].into());
        }
        finite.matrices.iter_mut().zip(rows).for_each(|(matrix, row)| matrix.push(row));
        let ends = paths.ends.contains_key(&state) && !infinite.end.contains_key(&set);
        finite.end.extend(ends.then(|| (finite.dimension, one())));
        finite.dimension += 1;
        bytes += paths.edges[state].len() * 128 + digits * 1024;
        meter.tick(paths.edges[state].len() * 16, || (finite.dimension, bytes))?;
    }
    Ok((finite, infinite))
}

impl Paths {
    /// The tracks `by` are the arguments. An inner series is to read the last `inner` tracks.
    pub(super) fn new(
        automaton: &Automaton,
        by: Range<usize>,
        inner: usize,
        direction: Direction,
        context: &Context,
    ) -> Result<Self, Exceeded> {
        let alphabet = automaton.alphabet();
        let (tracks, padding) = (alphabet.tracks(), alphabet.zero());
        let part = |letter: Letter, part: Range<usize>| {
            part.fold(0, |so_far, track| {
                so_far * tracks[track].digits().len() + alphabet.index(letter, track)
            })
        };
        let letters =
            tracks[by.clone()].iter().fold(1usize, |size, track| size.saturating_mul(track.digits().len()));
        let mut meter = context.meter();
        let bytes = automaton.move_count() * size_of::<Edge>() + automaton.state_count() * 128;
        meter.hold(automaton.state_count(), bytes.saturating_add(letters.saturating_mul(64)))?;
        let mut edges: Vec<Vec<Edge>> = automaton.states().map(|_| Vec::new()).collect();
        for state in automaton.states() {
            for (letter, next) in automaton.row(state).moves() {
                let (source, target) =
                    if direction == Direction::Msd { (state, next) } else { (next, state) };
                edges[source as usize].push(Edge {
                    letter: part(letter, by.clone()),
                    inner: part(letter, tracks.len() - inner..tracks.len()),
                    pads: Some(letter) == padding,
                    target: target as usize,
                });
            }
        }
        let weight = |output: i32| BigRational::from_integer(output.into());
        let accepting = automaton.states().filter(|&state| automaton.accepts(state));
        let outputs = accepting.map(|state| (state as usize, weight(automaton.output(state)))).collect();
        let initial = Vector::from([(0, weight(1))]);
        let (starts, ends) =
            if direction == Direction::Msd { (initial, outputs) } else { (outputs, initial) };
        let zero = padding.map_or(0, |padding| part(padding, by));
        Ok(Self { letters, zero, edges, starts, ends, _memory: meter })
    }

    /// The sum over all solutions of the output times the value of `inner`, where they are finitely many. Then a
    /// series that is positive where they are not and else 0, if `inner` is 1.
    pub(super) fn summed(&self, inner: &Series, context: &Context) -> Result<[Series; 2], Exceeded> {
        let (ways, endless) = self.ways_to_start(inner, context)?;
        let endless = endless.into_iter().map(|state| ((state, 0), BigRational::from_integer(1.into())));
        let from = |start: PairVector| {
            let rows = |(state, position): (usize, usize), rows: &mut [PairVector]| {
                for edge in &self.edges[state] {
                    add_pairs(
                        &mut rows[edge.letter],
                        edge.target,
                        None,
                        &inner.matrices[edge.inner][position],
                    );
                }
            };
            explore_pairs(self.letters, start, [&self.ends, &inner.end], rows, context)
        };
        Ok([from(ways)?, from(endless.filter(|_| inner.dimension > 0).collect())?])
    }

    /// Sums the vectors of `inner` over the paths to each state on which the arguments read zeros and that do not begin
    /// with padding. Gives the sums that are finite, and the states that have infinitely many such paths.
    fn ways_to_start(
        &self,
        inner: &Series,
        context: &Context,
    ) -> Result<(PairVector, BTreeSet<usize>), Exceeded> {
        let onward = |state: usize| self.edges[state].iter().filter(|edge| edge.letter == self.zero);
        let mut ways: BTreeMap<usize, Vector> = BTreeMap::new();
        for (&start, weight) in &self.starts {
            for edge in onward(start).filter(|edge| !edge.pads) {
                add_multiple(
                    ways.entry(edge.target).or_default(),
                    weight,
                    &inner.step(&inner.start, edge.inner),
                );
            }
        }
        // For each state reached, the edges into it that have yet to be counted.
        let mut waiting: BTreeMap<usize, usize> = ways.keys().map(|&state| (state, 0)).collect();
        let mut pending: Vec<usize> = ways.keys().copied().collect();
        while let Some(state) = pending.pop() {
            for edge in onward(state) {
                *waiting.entry(edge.target).or_insert_with(|| {
                    pending.push(edge.target);
                    0
                }) += 1;
            }
        }
        let mut ready: Vec<usize> =
            waiting.iter().filter(|(_, edges)| **edges == 0).map(|(&state, _)| state).collect();
        let (one, mut meter, mut bytes) = (BigRational::from_integer(1.into()), context.meter(), 0);
        while let Some(state) = ready.pop() {
            waiting.remove(&state);
            let here = ways[&state].clone();
            let size = super::series::size_in_bytes(&here);
            bytes += 2 * size;
            for edge in onward(state) {
                add_multiple(ways.entry(edge.target).or_default(), &one, &inner.step(&here, edge.inner));
                waiting.entry(edge.target).and_modify(|edges| *edges -= 1);
                ready.extend((waiting[&edge.target] == 0).then_some(edge.target));
                meter.tick(size, || (ways.len(), bytes))?;
            }
        }
        for (&start, weight) in &self.starts {
            add_multiple(ways.entry(start).or_default(), weight, &inner.start);
        }
        let mut finite = PairVector::new();
        for (&state, vector) in ways.iter().filter(|(state, _)| !waiting.contains_key(state)) {
            add_pairs(&mut finite, state, None, vector);
        }
        Ok((finite, waiting.into_keys().collect()))
    }
}

/// Numbers values in the order in which they are first seen.
#[derive(Default)]
struct Numbering<T> {
    numbers: BTreeMap<T, usize>,
    values: Vec<T>,
}

impl<T: Clone + Ord> Numbering<T> {
    fn number(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}
