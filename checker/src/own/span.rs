//! The vectors that words reach: all of them, or a basis by Gaussian elimination. Words are taken in shortlex order.

use std::collections::{BTreeMap, HashMap};

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::series::{Series, Vector, add, bytes, cancel, dot, scaled, times};
use crate::budget::{Budget, Charge};
use crate::error::Result;

/// A vector over its least denominator.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Point(pub Vector, pub BigInt);

impl Point {
    fn new(mut entries: Vector, mut denominator: BigInt) -> Self {
        cancel([&mut denominator].into_iter().chain(entries.values_mut()));
        Self(entries, denominator)
    }
}

/// Finds the linear relations among vectors.
pub(super) struct Echelon {
    dimension: u64,
    /// By their first position. From `dimension` on, a row says which combination of the kept vectors it is.
    rows: BTreeMap<u64, (Vector, Charge)>,
}

impl Echelon {
    pub(super) fn new(dimension: usize) -> Self {
        Self { dimension: dimension as u64, rows: BTreeMap::new() }
    }

    /// Keeps an independent vector. For any other it gives the coefficients that make 0: one for each kept vector and a
    /// positive one for this, with no common factor.
    pub(super) fn relation(
        &mut self,
        Point(mut vector, denominator): Point,
        budget: &Budget,
    ) -> Result<Option<Vec<BigInt>>> {
        let own = self.dimension + self.rows.len() as u64;
        vector.insert(own, denominator);
        loop {
            cancel(vector.values_mut());
            let first = vector.keys().next().map_or(own, |&first| first);
            if first >= self.dimension {
                let coefficient =
                    |position| vector.get(&position).map_or(BigInt::ZERO, |it| it * vector[&own].signum());
                return Ok(Some((self.dimension..=own).map(coefficient).collect()));
            }
            let Some((row, _)) = self.rows.get(&first) else {
                let charge = budget.charge(3 * bytes(&vector))?;
                self.rows.insert(first, (vector, charge));
                return Ok(None);
            };
            let mut factors = [row[&first].clone(), -&vector[&first]];
            cancel(&mut factors);
            vector = scaled(&vector, 0, &factors[0]);
            add(&mut vector, 0, &factors[1], row, budget)?;
        }
    }
}

/// The words that add a dimension.
#[derive(Default)]
pub(super) struct Span {
    pub basis: Vec<(Vec<usize>, Point)>,
    /// For each word of the basis and each letter after it, its relation, unless it joins the basis.
    pub relations: Vec<Option<Vec<BigInt>>>,
}

impl Series {
    fn first(&self) -> Point {
        Point::new(self.start.clone(), self.scale.clone())
    }

    fn after(&self, point: &Point, letter: usize, budget: &Budget) -> Result<Point> {
        Ok(Point::new(times(&point.0, &self.matrices[letter], budget)?, &point.1 * &self.scale))
    }

    /// The series of a sum has integers for values.
    pub(super) fn value(&self, point: &Point) -> BigInt {
        dot(&point.0, &self.end) / (&point.1 * &self.scale)
    }

    /// It stops early after a word that `is_last`.
    pub(super) fn span(&self, is_last: impl Fn(&Point) -> bool, budget: &Budget) -> Result<Span> {
        let (mut echelon, mut span, mut held) = (Echelon::new(self.dimension()), Span::default(), 0);
        span.basis
            .extend(echelon.relation(self.first(), budget)?.is_none().then(|| (Vec::new(), self.first())));
        while let Some((word, parent)) = span.basis.get(span.relations.len() / self.matrices.len())
            && !span.basis.last().is_some_and(|(_, last)| is_last(last))
        {
            let letter = span.relations.len() % self.matrices.len();
            let (word, point) = ([&word[..], &[letter]].concat(), self.after(parent, letter, budget)?);
            let relation = echelon.relation(point.clone(), budget)?;
            held += relation.iter().flatten().map(|it| 32 + it.bits() as usize / 8).sum::<usize>()
                + 8 * word.len();
            budget.tick(word.len(), held)?;
            span.basis.extend(relation.is_none().then_some((word, point)));
            span.relations.push(relation);
        }
        Ok(span)
    }

    /// The first word whose value is not 0. It adds a dimension, since all before it have the value 0.
    pub(super) fn first_nonzero(&self, budget: &Budget) -> Result<Option<Vec<usize>>> {
        let shows = |point: &Point| !dot(&point.0, &self.end).is_zero();
        let last = if self.end.is_empty() { None } else { self.span(shows, budget)?.basis.pop() };
        Ok(last.filter(|(_, point)| shows(point)).map(|(word, _)| word))
    }

    /// The automaton whose states are the vectors, in order of discovery: for each, its output and its targets.
    pub(super) fn orbit<T>(
        &self,
        output: impl Fn(BigInt) -> Result<T>,
        budget: &Budget,
    ) -> Result<Vec<(T, Vec<u32>)>> {
        let (mut points, mut numbers) = (vec![self.first()], HashMap::from([(self.first(), 0)]));
        let (mut rows, mut held) = (Vec::new(), 0);
        while let Some(point) = points.get(rows.len()).cloned() {
            let (own, mut targets) = (output(self.value(&point))?, Vec::new());
            for letter in 0..self.matrices.len() {
                targets.push(*numbers.entry(self.after(&point, letter, budget)?).or_insert_with_key(
                    |next| {
                        held += 2 * bytes(&next.0) + 4 * self.matrices.len() + 200;
                        points.push(next.clone());
                        points.len() as u32 - 1
                    },
                ));
            }
            budget.tick(targets.len(), held)?;
            rows.push((own, targets));
        }
        Ok(rows)
    }

    /// The same function, with a coordinate for each vector that words reach.
    pub(super) fn determinized(&self, budget: &Budget) -> Result<Self> {
        let (rows, unit) =
            (self.orbit(Ok, budget)?, |state: u32| Vector::from([(state.into(), BigInt::one())]));
        let matrix = |letter: usize| rows.iter().map(|(_, targets)| unit(targets[letter])).collect();
        let end = (0..)
            .zip(rows.iter().map(|(value, _)| value.clone()))
            .filter(|(_, value)| !value.is_zero())
            .collect();
        Self::new(unit(0), (0..self.matrices.len()).map(matrix).collect(), end, BigInt::one(), budget)
    }
}
