//! A series with its denominators cleared. Words reach the same subspace, and the same words have the value 0.

use std::collections::BTreeMap;

use filbert_automata::{Context, Exceeded, Meter};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::series::{Series, Vector};

/// The entries that are not zero.
pub(super) type IntegerVector = BTreeMap<usize, BigInt>;

/// Each of the vectors and matrices of a [`Series`], times `scale`.
pub(super) struct IntegerSeries {
    pub dimension: usize,
    pub scale: BigInt,
    pub start: IntegerVector,
    pub matrices: Vec<Vec<IntegerVector>>,
    pub end: IntegerVector,
    _memory: Meter,
}

impl IntegerSeries {
    pub(super) fn new(series: &Series, context: &Context) -> Result<Self, Exceeded> {
        let (mut meter, mut bytes) = (context.meter(), 0);
        let mut scale = BigInt::one();
        for entry in series.vectors().flat_map(Vector::values) {
            if !scale.is_multiple_of(entry.denom()) {
                scale = scale.lcm(entry.denom());
            }
            meter.tick(64 + scale.bits() as usize, || (series.dimension, 0))?;
        }
        let mut scaled = |vector: &Vector| {
            let entries =
                vector.iter().map(|(&position, entry)| (position, &scale / entry.denom() * entry.numer()));
            let vector: IntegerVector = entries.collect();
            let size = size_in_bytes(&vector);
            bytes += size;
            meter.tick(size, || (series.dimension, bytes)).map(|()| vector)
        };
        let (start, end) = (scaled(&series.start)?, scaled(&series.end)?);
        let matrices = series.matrices.iter().map(|rows| rows.iter().map(&mut scaled).collect());
        let matrices = matrices.collect::<Result<_, _>>()?;
        Ok(Self { dimension: series.dimension, scale, start, matrices, end, _memory: meter })
    }

    /// No word of at most `length` letters has a value of greater magnitude.
    pub(super) fn value_bound(&self, length: usize) -> BigInt {
        let norm = |vector: &IntegerVector| vector.values().map(Signed::abs).sum::<BigInt>();
        let growth = self.matrices.iter().flatten().map(norm).fold(BigInt::one(), BigInt::max);
        norm(&self.start) * growth.pow(length as u32) * norm(&self.end)
    }
}

/// The sum of each factor times its vector. `held` is what `meter` is to report: the states and the bytes.
pub(super) fn combination<'a>(
    terms: impl Iterator<Item = (&'a BigInt, &'a IntegerVector)>,
    meter: &mut Meter,
    held: (usize, usize),
) -> Result<IntegerVector, Exceeded> {
    let mut sum = IntegerVector::new();
    for (factor, vector) in terms {
        for (&position, entry) in vector {
            *sum.entry(position).or_default() += factor * entry;
        }
        meter.tick(vector.len() * (64 + factor.bits() as usize), || held)?;
    }
    sum.retain(|_, entry| !entry.is_zero());
    Ok(sum)
}

pub(super) fn dot(one: &IntegerVector, other: &IntegerVector) -> BigInt {
    one.iter().filter_map(|(position, entry)| Some(entry * other.get(position)?)).sum()
}

pub(super) fn size_in_bytes(vector: &IntegerVector) -> usize {
    /// A map takes room for eleven entries at a time.
    const FIRST_NODE: usize = 512;
    FIRST_NODE + vector.values().map(|entry| 96 + entry.bits() as usize / 8).sum::<usize>()
}
