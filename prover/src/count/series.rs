//! Functions from words to rationals that a linear representation gives: `start · M(a₁) ⋯ M(aₙ) · end`.
//!
//! Minimization is Schützenberger's: keep a basis of the vectors that words reach, then do the same from the other
//! end. It takes O(letters · rank² · dimension) operations, all exact.

use std::collections::{BTreeMap, VecDeque};

use filbert_automata::{Budget, Exceeded, Letter};
use num_rational::BigRational;
use num_traits::{One, Zero};

/// The entries that are not zero.
pub(super) type Vector = BTreeMap<usize, BigRational>;

#[derive(Clone, Debug)]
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

/// A basis of the reachable vectors, in which each one is 1 at its pivot and 0 at the pivots before it.
struct Basis {
    vectors: Vec<(usize, Vector)>,
    /// The word that added each vector. They come in shortlex order.
    words: Vec<Vec<Letter>>,
}

impl Basis {
    /// Takes from `vector` what the basis spans, and gives the coordinates of that.
    fn reduce(&self, vector: &mut Vector) -> Vector {
        let mut coordinates = Vector::new();
        for (index, (pivot, known)) in self.vectors.iter().enumerate() {
            if let Some(factor) = vector.get(pivot).cloned() {
                add_multiple(vector, &-&factor, known);
                coordinates.insert(index, factor);
            }
        }
        coordinates
    }
}

impl Series {
    fn step(&self, vector: &Vector, letter: usize) -> Vector {
        let mut next = Vector::new();
        for (&row, factor) in vector {
            add_multiple(&mut next, factor, &self.matrices[letter][row]);
        }
        next
    }

    pub(super) fn value(&self, word: &[Letter], budget: &Budget) -> Result<BigRational, Exceeded> {
        let mut meter = budget.meter();
        let mut vector = self.start.clone();
        for &letter in word {
            vector = self.step(&vector, letter as usize);
            meter.tick(64 * vector.len(), || (self.dimension, 0))?;
        }
        Ok(dot(&vector, &self.end))
    }

    pub(super) fn minimal(&self, budget: &Budget) -> Result<Self, Exceeded> {
        // The backward pass comes first, so that the result starts from the first unit vector.
        self.transposed().reachable_part(budget)?.transposed().reachable_part(budget)
    }

    /// The first word, in shortlex order, on which the two differ.
    pub(super) fn first_difference(
        &self,
        other: &Self,
        budget: &Budget,
    ) -> Result<Option<Vec<Letter>>, Exceeded> {
        let shift =
            |vector: &Vector| vector.iter().map(|(p, entry)| (p + self.dimension, entry.clone())).collect();
        let mut difference = self.clone();
        difference.dimension += other.dimension;
        add_multiple(&mut difference.start, &-BigRational::one(), &shift(&other.start));
        difference.end.append(&mut shift(&other.end));
        for (matrix, rows) in difference.matrices.iter_mut().zip(&other.matrices) {
            matrix.extend(rows.iter().map(shift));
        }
        // A basis vector is its word's vector less earlier ones, so the first that shows is the first word that does.
        let Basis { vectors, words } = difference.basis(budget)?;
        let shows = |(_, vector): &(usize, Vector)| !dot(vector, &difference.end).is_zero();
        Ok(vectors.iter().position(shows).map(|index| words[index].clone()))
    }

    fn basis(&self, budget: &Budget) -> Result<Basis, Exceeded> {
        let mut meter = budget.meter();
        let mut basis = Basis { vectors: Vec::new(), words: Vec::new() };
        let mut queue = VecDeque::from([(self.start.clone(), Vec::new())]);
        let mut bytes = 0;
        while let Some((mut vector, word)) = queue.pop_front() {
            let used = basis.reduce(&mut vector).len();
            meter.tick(64 * (used + 1) * (vector.len() + 1), || (basis.vectors.len(), bytes))?;
            let Some((&pivot, lead)) = vector.first_key_value() else { continue };
            let vector: Vector = vector.iter().map(|(&position, entry)| (position, entry / lead)).collect();
            let size = |entry: &BigRational| 128 + (entry.numer().bits() + entry.denom().bits()) as usize / 8;
            bytes += vector.values().map(size).sum::<usize>() * (1 + self.matrices.len());
            for letter in 0..self.matrices.len() {
                queue.push_back((self.step(&vector, letter), [&word[..], &[letter as Letter]].concat()));
            }
            basis.vectors.push((pivot, vector));
            basis.words.push(word);
        }
        Ok(basis)
    }

    fn reachable_part(&self, budget: &Budget) -> Result<Self, Exceeded> {
        let basis = self.basis(budget)?;
        let mut meter = budget.meter();
        let dimension = basis.vectors.len();
        let mut matrices = vec![Vec::new(); self.matrices.len()];
        for (letter, matrix) in matrices.iter_mut().enumerate() {
            for (_, vector) in &basis.vectors {
                matrix.push(basis.reduce(&mut self.step(vector, letter)));
                meter.tick(64 * dimension * vector.len(), || (dimension, 0))?;
            }
        }
        let ends = basis.vectors.iter().map(|(_, vector)| dot(vector, &self.end)).enumerate();
        let end = ends.filter(|(_, entry)| !entry.is_zero()).collect();
        Ok(Self { dimension, start: basis.reduce(&mut self.start.clone()), matrices, end })
    }

    /// The series of the mirror images.
    fn transposed(&self) -> Self {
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
