//! Functions from words to rationals that a linear representation gives: `start · M(a₁) ⋯ M(aₙ) · end`.

use std::collections::{BTreeMap, VecDeque};

use filbert_automata::{Context, Exceeded, Letter, Meter};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

/// The entries that are not zero.
pub(super) type Vector = BTreeMap<usize, BigRational>;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Series {
    pub dimension: usize,
    pub start: Vector,
    /// For each letter, the rows of its matrix.
    pub matrices: Vec<Vec<Vector>>,
    pub end: Vector,
}

/// `sum += factor · vector`
pub(super) fn add_multiple(sum: &mut Vector, factor: &BigRational, vector: &Vector) {
    for (&position, entry) in vector {
        let total = sum.remove(&position).unwrap_or_default() + factor * entry;
        if !total.is_zero() {
            sum.insert(position, total);
        }
    }
}

fn dot(one: &Vector, other: &Vector) -> BigRational {
    one.iter().filter_map(|(position, entry)| Some(entry * other.get(position)?)).sum()
}

fn bits(entry: &BigRational) -> usize {
    (entry.numer().bits() + entry.denom().bits()) as usize
}

pub(super) fn size_in_bytes(vector: &Vector) -> usize {
    /// A map takes room for eleven entries at a time.
    const FIRST_NODE: usize = 800;
    FIRST_NODE + vector.values().map(|entry| 160 + bits(entry) / 8).sum::<usize>()
}

/// Vectors with their pivots. Each is 1 at its pivot, which is its first entry, and 0 at the pivots before it.
struct Basis {
    vectors: Vec<(usize, Vector)>,
    bytes: usize,
    meter: Meter,
}

impl Basis {
    /// Takes from `vector` what the basis spans, and gives the coordinates of that.
    fn reduce(&mut self, vector: &mut Vector) -> Result<Vector, Exceeded> {
        let mut coordinates = Vector::new();
        for (index, (pivot, known)) in self.vectors.iter().enumerate() {
            if let Some(factor) = vector.get(pivot).cloned() {
                add_multiple(vector, &-&factor, known);
                let work = known.values().map(|entry| 16 + bits(&factor) + bits(entry)).sum();
                self.meter.tick(work, || (self.vectors.len(), self.bytes))?;
                coordinates.insert(index, factor);
            }
        }
        Ok(coordinates)
    }
}

impl Series {
    /// The function that has one value on all words.
    pub(super) fn constant(value: BigInt, letters: usize) -> Self {
        let unit = Vector::from([(0, BigRational::one())]);
        let start = (!value.is_zero()).then(|| (0, value.into())).into_iter().collect();
        Self { dimension: 1, start, matrices: vec![vec![unit.clone()]; letters], end: unit }
    }

    pub(super) fn step(&self, vector: &Vector, letter: usize) -> Vector {
        let mut next = Vector::new();
        for (&row, factor) in vector {
            add_multiple(&mut next, factor, &self.matrices[letter][row]);
        }
        next
    }

    pub(super) fn value(&self, word: &[Letter], context: &Context) -> Result<BigRational, Exceeded> {
        let mut meter = context.meter();
        let mut vector = self.start.clone();
        for &letter in word {
            vector = self.step(&vector, letter as usize);
            meter.tick(64 * vector.len(), || (self.dimension, 0))?;
        }
        Ok(dot(&vector, &self.end))
    }

    pub(super) fn vectors(&self) -> impl Iterator<Item = &Vector> {
        self.matrices.iter().flatten().chain([&self.start, &self.end])
    }

    /// Counts `copies` of this series against `context`, for as long as the result lives.
    pub(super) fn hold(&self, copies: usize, context: &Context) -> Result<Meter, Exceeded> {
        let mut meter = context.meter();
        meter.hold(self.dimension, copies * self.vectors().map(size_in_bytes).sum::<usize>())?;
        Ok(meter)
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        self.clone().plus(-1, other)
    }

    /// This plus `factor` times `other`, whose coordinates follow its own.
    pub(super) fn plus(mut self, factor: i32, other: &Self) -> Self {
        let offset = self.dimension;
        let shift = |vector: &Vector| vector.iter().map(|(p, entry)| (p + offset, entry.clone())).collect();
        self.dimension += other.dimension;
        add_multiple(&mut self.start, &BigRational::from_integer(factor.into()), &shift(&other.start));
        self.end.append(&mut shift(&other.end));
        for (matrix, rows) in self.matrices.iter_mut().zip(&other.matrices) {
            matrix.extend(rows.iter().map(shift));
        }
        self
    }

    /// The reachable part, by elimination over the rationals: each basis vector is that of the first word in shortlex
    /// order that adds a dimension, less earlier ones. O(letters · rank² · dimension) operations on growing fractions.
    pub(super) fn in_basis_of_words(&self, context: &Context) -> Result<Self, Exceeded> {
        let mut basis = Basis { vectors: Vec::new(), bytes: 0, meter: context.meter() };
        let (mut start, mut matrices) = (Vector::new(), vec![Vec::new(); self.matrices.len()]);
        let mut queue = VecDeque::from([None::<(usize, usize)>]);
        while let Some(origin) = queue.pop_front() {
            let mut vector = match origin {
                Some((parent, letter)) => self.step(&basis.vectors[parent].1, letter),
                None => self.start.clone(),
            };
            let mut coordinates = basis.reduce(&mut vector)?;
            if let Some((&pivot, lead)) = vector.first_key_value() {
                let index = basis.vectors.len();
                coordinates.insert(index, lead.clone());
                let scaled = vector.iter().map(|(&position, entry)| (position, entry / lead)).collect();
                basis.bytes += size_in_bytes(&scaled);
                basis.vectors.push((pivot, scaled));
                queue.extend((0..matrices.len()).map(|letter| Some((index, letter))));
            }
            basis.bytes += size_in_bytes(&coordinates);
            match origin {
                Some((_, letter)) => matrices[letter].push(coordinates),
                None => start = coordinates,
            }
        }
        let ends = basis.vectors.iter().map(|(_, vector)| dot(vector, &self.end)).enumerate();
        let end = ends.filter(|(_, entry)| !entry.is_zero()).collect();
        Ok(Self { dimension: basis.vectors.len(), start, matrices, end })
    }

    /// The series of the mirror images.
    pub(super) fn transposed(&self) -> Self {
        let transpose = |rows: &Vec<Vector>| {
            let mut columns = vec![Vector::new(); self.dimension];
            for (row, entries) in rows.iter().enumerate() {
                for (&column, entry) in entries {
                    columns[column].insert(row, entry.clone());
                }
            }
            columns
        };
        let matrices = self.matrices.iter().map(transpose).collect();
        Self { dimension: self.dimension, start: self.end.clone(), matrices, end: self.start.clone() }
    }
}
