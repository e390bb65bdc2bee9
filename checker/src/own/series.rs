//! Linear representations: the value of a word is `start · M(a₁) ⋯ M(aₙ) · end`. Letters are numbered from 0.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::budget::{Budget, Charge};
use crate::error::{Result, ensure};
use crate::formats::certificate::Hints;

/// The entries that are not zero.
pub(super) type Vector = BTreeMap<u64, BigInt>;

/// The position of a pair of coordinates, until pairs are numbered.
pub(super) fn pair(first: u64, second: u64) -> u64 {
    first << 32 | second
}

pub(super) fn bytes(vector: &Vector) -> usize {
    vector.values().map(|entry| 96 + entry.bits() as usize / 8).sum::<usize>()
        + if vector.is_empty() { 24 } else { 512 }
}

/// `sum += factor · vector`, with each position moved up by `offset`.
pub(super) fn add(
    sum: &mut Vector,
    offset: u64,
    factor: &BigInt,
    vector: &Vector,
    budget: &Budget,
) -> Result<()> {
    for (position, entry) in vector {
        let total = sum.entry(offset + position).or_default();
        *total += factor * entry;
        if total.is_zero() {
            sum.remove(&(offset + position));
        }
    }
    budget
        .tick(vector.len() * (8 + factor.bits() as usize / 8), sum.len() * (96 + factor.bits() as usize / 8))
}

/// The row `vector` times a matrix.
pub(super) fn times(vector: &Vector, rows: &[Vector], budget: &Budget) -> Result<Vector> {
    let mut sum = Vector::new();
    vector
        .iter()
        .try_for_each(|(&row, factor)| add(&mut sum, 0, factor, &rows[row as usize], budget))
        .map(|()| sum)
}

pub(super) fn dot(one: &Vector, other: &Vector) -> BigInt {
    one.iter().filter_map(|(position, entry)| Some(entry * other.get(position)?)).sum()
}

pub(super) fn scaled(vector: &Vector, offset: u64, factor: &BigInt) -> Vector {
    vector.iter().map(|(position, entry)| (offset + position, entry * factor)).collect()
}

/// Divides the numbers by their greatest common divisor. The first is not 0.
pub(super) fn cancel<'a>(numbers: impl IntoIterator<Item = &'a mut BigInt>) {
    let numbers: Vec<&mut BigInt> = numbers.into_iter().collect();
    let gcd = |common: BigInt, next: &&mut BigInt| {
        if common.is_one() { common } else { common.gcd(&(&**next % &common)) }
    };
    let common = numbers.iter().fold(numbers[0].abs(), gcd);
    if !common.is_one() {
        numbers.into_iter().for_each(|number| *number /= &common);
    }
}

impl Hints<'_> {
    /// In two's complement, least significant byte first.
    pub(super) fn integer(&mut self) -> Result<BigInt> {
        self.bytes().map(BigInt::from_signed_bytes_le)
    }
}

/// Each of its vectors and matrices is to be divided by `scale`, which is positive.
pub(super) struct Series {
    pub start: Vector,
    /// For each letter, a row for each coordinate.
    pub matrices: Vec<Vec<Vector>>,
    pub end: Vector,
    pub scale: BigInt,
    _charge: Charge,
}

impl Series {
    pub(super) fn new(
        mut start: Vector,
        mut matrices: Vec<Vec<Vector>>,
        mut end: Vector,
        mut scale: BigInt,
        budget: &Budget,
    ) -> Result<Self> {
        let vectors = matrices.iter_mut().flatten().chain([&mut start, &mut end]);
        cancel([&mut scale].into_iter().chain(vectors.flat_map(Vector::values_mut)));
        let charge = budget.charge(matrices.iter().flatten().chain([&start, &end]).map(bytes).sum())?;
        ensure(matrices[0].len() < 1 << 31, "a series is too large")?;
        Ok(Self { start, matrices, end, scale, _charge: charge })
    }

    pub(super) fn constant(value: impl Into<BigInt>, letters: usize, budget: &Budget) -> Result<Self> {
        let unit = Vector::from([(0, BigInt::one())]);
        let start = Some((0, value.into())).filter(|(_, value)| !value.is_zero()).into_iter().collect();
        budget.tick(letters, letters.saturating_mul(1024))?;
        Self::new(start, vec![vec![unit.clone()]; letters], unit, BigInt::one(), budget)
    }

    pub(super) fn dimension(&self) -> usize {
        self.matrices[0].len()
    }

    /// Its coordinates are the pairs to which entries lead from `start`, in increasing order. `fill` gives the rows of a
    /// pair, by letter, and returns its entry in the end vector.
    pub(super) fn of_pairs(
        letters: usize,
        start: Vector,
        scale: BigInt,
        budget: &Budget,
        fill: impl Fn(u64, u64, &mut [Vector]) -> Result<BigInt>,
    ) -> Result<Self> {
        let (mut found, mut pending, mut held) = (BTreeMap::new(), Vec::from_iter(start.keys().copied()), 0);
        while let Some(key) = pending.pop() {
            if let std::collections::btree_map::Entry::Vacant(entry) = found.entry(key) {
                let mut rows = vec![Vector::new(); letters];
                let end = fill(key >> 32, key & u64::from(u32::MAX), &mut rows)?;
                pending.extend(rows.iter().flat_map(Vector::keys));
                held += rows.iter().map(bytes).sum::<usize>();
                budget.tick(letters, held)?;
                entry.insert((rows, end));
            }
        }
        let keys = Vec::from_iter(found.keys().copied());
        let numbered = |vector: Vector| -> Vector {
            vector
                .into_iter()
                .map(|(key, entry)| (keys.partition_point(|&other| other < key) as u64, entry))
                .collect()
        };
        let (mut matrices, mut ends) = (vec![Vec::new(); letters], Vector::new());
        for (position, (rows, end)) in (0..).zip(found.into_values()) {
            matrices.iter_mut().zip(rows).for_each(|(matrix, row)| matrix.push(numbered(row)));
            ends.extend((!end.is_zero()).then_some((position, end)));
        }
        Self::new(numbered(start), matrices, ends, scale, budget)
    }

    /// This plus `sign` times `other`, whose coordinates follow its own.
    pub(super) fn plus(&self, sign: i32, other: &Self, budget: &Budget) -> Result<Self> {
        let own = |vector: &Vector| scaled(vector, 0, &other.scale);
        let moved =
            |vector: &Vector, sign: i32| scaled(vector, self.dimension() as u64, &(&self.scale * sign));
        let both =
            |left: &Vector, right: &Vector, sign| own(left).into_iter().chain(moved(right, sign)).collect();
        let rows = |(left, right): (&Vec<Vector>, &Vec<Vector>)| {
            left.iter().map(own).chain(right.iter().map(|row| moved(row, 1))).collect()
        };
        let matrices = self.matrices.iter().zip(&other.matrices).map(rows).collect();
        Self::new(
            both(&self.start, &other.start, sign),
            matrices,
            both(&self.end, &other.end, 1),
            &self.scale * &other.scale,
            budget,
        )
    }

    /// The product of the two values on each word.
    pub(super) fn product(&self, other: &Self, budget: &Budget) -> Result<Self> {
        let kronecker = |sum: &mut Vector, left: &Vector, right: &Vector| {
            left.iter().try_for_each(|(&first, factor)| add(sum, pair(first, 0), factor, right, budget))
        };
        let mut start = Vector::new();
        kronecker(&mut start, &self.start, &other.start)?;
        Self::of_pairs(
            self.matrices.len(),
            start,
            &self.scale * &other.scale,
            budget,
            |first, second, rows| {
                for (row, (left, right)) in rows.iter_mut().zip(self.matrices.iter().zip(&other.matrices)) {
                    kronecker(row, &left[first as usize], &right[second as usize])?;
                }
                Ok(self
                    .end
                    .get(&first)
                    .zip(other.end.get(&second))
                    .map_or(BigInt::ZERO, |(left, right)| left * right))
            },
        )
    }

    /// The series of the mirror images.
    pub(super) fn transposed(&self, budget: &Budget) -> Result<Self> {
        let mut matrices = vec![vec![Vector::new(); self.dimension()]; self.matrices.len()];
        for (columns, rows) in matrices.iter_mut().zip(&self.matrices) {
            for (row, entries) in (0..).zip(rows) {
                entries
                    .iter()
                    .for_each(|(&column, entry)| _ = columns[column as usize].insert(row, entry.clone()));
            }
        }
        Self::new(self.end.clone(), matrices, self.start.clone(), self.scale.clone(), budget)
    }

    /// The same function, after the reductions that the hints ask for.
    pub(super) fn reduced(mut self, hints: &mut Hints, budget: &Budget) -> Result<Self> {
        loop {
            self = match hints.below(3)? {
                0 => return Ok(self),
                1 => self.restricted(hints, budget)?,
                _ => self.transposed(budget)?.restricted(hints, budget)?.transposed(budget)?,
            };
        }
    }

    /// The same function on the span of some rows, which must hold the start and be closed under each matrix. The
    /// coordinates of a vector are its entries where the rows start, and are checked to give it back.
    fn restricted(&self, hints: &mut Hints, budget: &Budget) -> Result<Self> {
        let denominator = hints.integer()?;
        ensure(denominator.is_positive(), "a denominator is not positive")?;
        let mut held = 0;
        let basis = hints.list(|hints| {
            let mut next = 0;
            let row = Vector::from_iter(hints.list(|hints| {
                next += hints.below(self.dimension() as u64 - next)? + 1;
                budget.tick(1, held + 96 * next as usize)?;
                Ok((next - 1, hints.integer()?))
            })?);
            held += bytes(&row);
            ensure(!row.is_empty(), "a row of a basis is empty").map(|()| row)
        })?;
        let _basis = budget.charge(held)?;
        let pivots: BTreeMap<u64, u64> =
            basis.iter().filter_map(|row| row.keys().next().copied()).zip(0..).collect();
        let coordinates = |vector: &Vector| {
            let at_pivots =
                vector.iter().filter_map(|(position, entry)| Some((*pivots.get(position)?, entry.clone())));
            let own: Vector = at_pivots.collect();
            let is_spanned = times(&own, &basis, budget)? == scaled(vector, 0, &denominator);
            ensure(is_spanned, "a word leads out of a subspace").map(|()| own)
        };
        let (mut matrices, mut held) = (vec![Vec::new(); self.matrices.len()], 0);
        for (new, old) in matrices.iter_mut().zip(&self.matrices) {
            for row in &basis {
                let image = coordinates(&times(row, old, budget)?)?;
                held += bytes(&image);
                budget.tick(0, held)?;
                new.push(image);
            }
        }
        let end = (0..)
            .zip(basis.iter().map(|row| dot(row, &self.end)))
            .filter(|(_, entry)| !entry.is_zero())
            .collect();
        Self::new(
            scaled(&coordinates(&self.start)?, 0, &denominator),
            matrices,
            end,
            &self.scale * denominator,
            budget,
        )
    }
}
