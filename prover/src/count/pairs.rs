//! Series whose coordinates are pairs, such as the Hadamard product of two series by Kronecker's product of matrices.
//!
//! Only the pairs to which entries other than 0 lead are kept, in increasing order. The cost is linear in their rows.

use std::collections::BTreeMap;

use filbert_automata::{Context, Exceeded};
use num_rational::BigRational;
use num_traits::Zero;

use super::series::{Series, Vector};

/// The entries that are not zero.
pub(super) type PairVector = BTreeMap<(usize, usize), BigRational>;

/// Adds `vector`, times `factor` if there is one, at the pairs that start with `first`.
pub(super) fn add_pairs(sum: &mut PairVector, first: usize, factor: Option<&BigRational>, vector: &Vector) {
    for (&second, entry) in vector {
        let mut total = factor.map_or_else(|| entry.clone(), |factor| factor * entry);
        if let Some(earlier) = sum.remove(&(first, second)) {
            total += earlier;
        }
        if !total.is_zero() {
            sum.insert((first, second), total);
        }
    }
}

/// `fill` gives the row of a pair for each letter. The end vector is the product of `ends`.
pub(super) fn explore_pairs(
    letters: usize,
    start: PairVector,
    ends: [&Vector; 2],
    fill: impl Fn((usize, usize), &mut [PairVector]),
    context: &Context,
) -> Result<Series, Exceeded> {
    let (mut meter, mut bytes) = (context.meter(), 0);
    let mut found = BTreeMap::new();
    let mut pending: Vec<(usize, usize)> = start.keys().copied().collect();
    while let Some(pair) = pending.pop() {
        if found.contains_key(&pair) {
            continue;
        }
        let mut rows = vec![PairVector::new(); letters];
        fill(pair, &mut rows);
        let size =
            rows.iter().map(|row| if row.is_empty() { 48 } else { 900 + 200 * row.len() }).sum::<usize>();
        pending.extend(rows.iter().flat_map(BTreeMap::keys).filter(|next| !found.contains_key(*next)));
        found.insert(pair, rows);
        bytes += size;
        meter.tick(size / 4, || (found.len(), bytes))?;
    }
    let pairs: Vec<(usize, usize)> = found.keys().copied().collect();
    let numbered = |vector: PairVector| -> Vector {
        vector
            .into_iter()
            .map(|(pair, entry)| (pairs.partition_point(|other| *other < pair), entry))
            .collect()
    };
    let mut matrices = vec![Vec::new(); letters];
    for rows in found.into_values() {
        matrices.iter_mut().zip(rows).for_each(|(matrix, row)| matrix.push(numbered(row)));
    }
    let end = |(index, (first, second)): (usize, &(usize, usize))| {
        Some((index, ends[0].get(first)? * ends[1].get(second)?))
    };
    let end = pairs.iter().enumerate().filter_map(end).collect();
    Ok(Series { dimension: pairs.len(), start: numbered(start), matrices, end })
}

impl Series {
    /// The product of the two values on each word.
    pub(super) fn times(&self, other: &Self, context: &Context) -> Result<Self, Exceeded> {
        let _both = (self.hold(1, context)?, other.hold(1, context)?);
        let kronecker = |sum: &mut PairVector, left: &Vector, right: &Vector| {
            left.iter().for_each(|(&first, factor)| add_pairs(sum, first, Some(factor), right));
        };
        let mut start = PairVector::new();
        context.meter().hold(0, self.start.len().saturating_mul(other.start.len()).saturating_mul(200))?;
        kronecker(&mut start, &self.start, &other.start);
        let rows = |(first, second): (usize, usize), rows: &mut [PairVector]| {
            for (row, (left, right)) in rows.iter_mut().zip(self.matrices.iter().zip(&other.matrices)) {
                kronecker(row, &left[first], &right[second]);
            }
        };
        explore_pairs(self.matrices.len(), start, [&self.end, &other.end], rows, context)
    }
}
