//! From a relation to the series that counts its solutions: each solution is one path.
//!
//! Paths are read from the most significant digit, whichever way the relation reads. A solution may be longer than
//! the number `n` that it is counted under, so the start vector counts the ways to run on zeros of `n` first. Where
//! such a run can pass through a cycle, there are infinitely many ways.
//!
//! Telling the infinite counts apart takes a subset construction, and the rest is linear in its product with the relation.
//! The relation must be minimal and closed under padding.

use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::{Automaton, Context, Direction, Exceeded};
use num_bigint::BigInt;
use num_rational::BigRational;

use super::series::{Series, Vector, add_multiple};

struct Edge {
    /// The position of the digit of `n`.
    digit: usize,
    /// Whether every track reads 0.
    pads: bool,
    target: usize,
}

struct Paths {
    edges: Vec<Vec<Edge>>,
    starts: Vec<usize>,
    ends: BTreeSet<usize>,
}

/// The number of solutions where it is finite and else 0, and the series that is 1 where it is infinite.
/// `relation` is minimal and closed under padding, and `zero` is the position of the digit 0 on `track`.
pub(super) fn count_paths(
    relation: &Automaton,
    track: usize,
    zero: usize,
    direction: Direction,
    context: &Context,
) -> Result<(Series, Series), Exceeded> {
    let mut meter = context.meter();
    let mut bytes = relation.move_count() * 24 + relation.state_count() * 128;
    meter.hold(relation.state_count(), bytes)?;
    let paths = Paths::new(relation, track, direction);
    let (ways, endless) = paths.ways_to_start(zero);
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
            targets[edge.digit].insert(edge.target);
        }
        let targets: Vec<usize> = targets.into_iter().map(|target| sets.number(target)).collect();
        for (matrix, &target) in infinite.matrices.iter_mut().zip(&targets) {
            matrix.push([(target, one())].into());
        }
        next_sets.push(targets);
        infinite.end.extend((!set.is_disjoint(&paths.ends)).then(|| (infinite.dimension, one())));
        infinite.dimension += 1;
        bytes += set.len() * 32 + digits * 1024;
        meter.tick(set.len() * digits, || (infinite.dimension, bytes))?;
    }

    // Paths are counted in step with that automaton, and end only where it rejects.
    let mut pairs = Numbering::default();
    let start = ways.into_iter().map(|(state, ways)| (pairs.number((state, 0)), ways.into())).collect();
    let mut finite = Series { dimension: 0, start, matrices: vec![Vec::new(); digits], end: Vector::new() };
    while let Some(&(state, set)) = pairs.values.get(finite.dimension) {
        let mut rows = vec![Vector::new(); digits];
        for edge in &paths.edges[state] {
            let target = pairs.number((edge.target, next_sets[set][edge.digit]));
            add_multiple(&mut rows[edge.digit], &one(), &[(target, one())].into());
        }
        finite.matrices.iter_mut().zip(rows).for_each(|(matrix, row)| matrix.push(row));
        let ends = paths.ends.contains(&state) && !infinite.end.contains_key(&set);
        finite.end.extend(ends.then(|| (finite.dimension, one())));
        finite.dimension += 1;
        bytes += paths.edges[state].len() * 128 + digits * 1024;
        meter.tick(paths.edges[state].len() * 16, || (finite.dimension, bytes))?;
    }
    Ok((finite, infinite))
}

impl Paths {
    fn new(relation: &Automaton, track: usize, direction: Direction) -> Self {
        let alphabet = relation.alphabet();
        let padding = alphabet.zero();
        let mut edges: Vec<Vec<Edge>> = relation.states().map(|_| Vec::new()).collect();
        for state in relation.states() {
            for (letter, next) in relation.row(state).moves() {
                let (source, target) =
                    if direction == Direction::Msd { (state, next) } else { (next, state) };
                let (digit, pads) = (alphabet.index(letter, track), Some(letter) == padding);
                edges[source as usize].push(Edge { digit, pads, target: target as usize });
            }
        }
        let accepting =
            relation.states().filter(|&state| relation.accepts(state)).map(|state| state as usize);
        match direction {
            Direction::Msd => Self { edges, starts: vec![0], ends: accepting.collect() },
            Direction::Lsd => Self { edges, starts: accepting.collect(), ends: BTreeSet::from([0]) },
        }
    }

    /// Counts the paths to each state on which `n` reads zeros and that do not begin with padding. Gives the counts
    /// that are finite, and the states whose count is not.
    fn ways_to_start(&self, zero: usize) -> (BTreeMap<usize, BigInt>, BTreeSet<usize>) {
        let onward = |state: usize| self.edges[state].iter().filter(move |edge| edge.digit == zero);
        let mut ways: BTreeMap<usize, BigInt> = BTreeMap::new();
        for edge in self.starts.iter().flat_map(|&start| onward(start)).filter(|edge| !edge.pads) {
            *ways.entry(edge.target).or_default() += 1;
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
        while let Some(state) = ready.pop() {
            waiting.remove(&state);
            let here = ways[&state].clone();
            for edge in onward(state) {
                *ways.entry(edge.target).or_default() += &here;
                waiting.entry(edge.target).and_modify(|edges| *edges -= 1);
                ready.extend((waiting[&edge.target] == 0).then_some(edge.target));
            }
        }
        for &start in &self.starts {
            *ways.entry(start).or_default() += 1;
        }
        ways.retain(|state, _| !waiting.contains_key(state));
        (ways, waiting.into_keys().collect())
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
