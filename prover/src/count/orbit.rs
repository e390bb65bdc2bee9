//! The vectors that words reach, as the states of an automaton.
//!
//! If the series is minimal and its values are integers, they are finitely many exactly if its values are (Berstel and
//! Reutenauer). Each state costs one product with each matrix.

use std::collections::BTreeSet;
use std::rc::Rc;

use filbert_automata::{Context, Exceeded, Meter};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::dependencies::content;
use super::integral::{IntegerSeries, IntegerVector, combination, dot, size_in_bytes};
use super::series::{Series, Vector};

/// A vector of fractions, over their least common denominator.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub entries: IntegerVector,
    pub denominator: BigInt,
}

impl Point {
    fn new(mut entries: IntegerVector, mut denominator: BigInt) -> Self {
        let common = content([&denominator].into_iter().chain(entries.values()));
        if !common.is_one() {
            entries.values_mut().chain([&mut denominator]).for_each(|entry| *entry /= &common);
        }
        Self { entries, denominator }
    }

    pub(super) fn start(series: &IntegerSeries) -> Self {
        Self::new(series.start.clone(), series.scale.clone())
    }

    /// `held` is what `meter` is to report.
    pub(super) fn step(
        &self,
        series: &IntegerSeries,
        letter: usize,
        meter: &mut Meter,
        held: (usize, usize),
    ) -> Result<Self, Exceeded> {
        let terms = self.entries.iter().map(|(&row, factor)| (factor, &series.matrices[letter][row]));
        Ok(Self::new(combination(terms, meter, held)?, &self.denominator * &series.scale))
    }

    /// It must be an integer.
    pub(super) fn value(&self, series: &IntegerSeries) -> BigInt {
        dot(&self.entries, &series.end) / (&self.denominator * &series.scale)
    }
}

/// A breadth-first search that can be taken up again.
pub(super) struct Orbit<'a> {
    series: &'a IntegerSeries,
    points: Vec<Rc<Point>>,
    numbers: FxHashMap<Rc<Point>, usize>,
    /// For each state but the first, the state and the letter that led to it.
    origins: Vec<(usize, usize)>,
    /// The value of each state that is expanded, and its target for each letter.
    pub rows: Vec<(BigInt, Vec<usize>)>,
    bytes: usize,
    meter: Meter,
}

impl<'a> Orbit<'a> {
    pub(super) fn new(series: &'a IntegerSeries, context: &Context) -> Self {
        let start = Rc::new(Point::start(series));
        let numbers = FxHashMap::from_iter([(start.clone(), 0)]);
        Self {
            series,
            points: vec![start],
            numbers,
            origins: Vec::new(),
            rows: Vec::new(),
            bytes: 0,
            meter: context.meter(),
        }
    }

    /// Expands the next state and gives its value, unless the search is over.
    pub(super) fn expand(&mut self) -> Result<Option<&BigInt>, Exceeded> {
        let state = self.rows.len();
        let Some(point) = self.points.get(state).cloned() else { return Ok(None) };
        let mut targets = Vec::new();
        for letter in 0..self.series.matrices.len() {
            let next = point.step(self.series, letter, &mut self.meter, (self.points.len(), self.bytes))?;
            targets.push(*self.numbers.entry(Rc::new(next)).or_insert_with_key(|next| {
                self.bytes += size_in_bytes(&next.entries) + 8 * self.series.matrices.len() + 200;
                self.points.push(next.clone());
                self.origins.push((state, letter));
                self.points.len() - 1
            }));
        }
        self.rows.push((point.value(self.series), targets));
        Ok(Some(&self.rows[state].0))
    }

    /// The first word that leads to `state`.
    pub(super) fn word(&self, state: usize) -> Vec<usize> {
        let origin = |state: usize| Some(self.origins[state.checked_sub(1)?]);
        let steps = std::iter::successors(origin(state), |&(parent, _)| origin(parent));
        let mut word: Vec<usize> = steps.map(|(_, letter)| letter).collect();
        word.reverse();
        word
    }
}

impl Series {
    /// The same function with a coordinate for each vector that words reach, if a short search finds them all.
    pub(super) fn deterministic(&self, context: &Context) -> Result<Option<Self>, Exceeded> {
        const MOST_VALUES: usize = 32;
        let series = IntegerSeries::new(self, context)?;
        let (mut orbit, mut values) = (Orbit::new(&series, context), BTreeSet::new());
        while let Some(value) = orbit.expand()? {
            values.insert(value.clone());
            if values.len() > MOST_VALUES || orbit.rows.len() > 1024 + 64 * self.dimension {
                return Ok(None);
            }
        }
        let unit = |state: usize| Vector::from([(state, BigRational::one())]);
        let matrix = |letter: usize| orbit.rows.iter().map(|(_, targets)| unit(targets[letter])).collect();
        let values = orbit.rows.iter().enumerate().filter(|(_, (value, _))| !value.is_zero());
        Ok(Some(Self {
            dimension: orbit.rows.len(),
            start: unit(0),
            matrices: (0..self.matrices.len()).map(matrix).collect(),
            end: values.map(|(state, (value, _))| (state, value.clone().into())).collect(),
        }))
    }
}
