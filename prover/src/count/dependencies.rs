//! Finds the linear relations in a list of vectors, by Gaussian elimination on primitive integer vectors.
//!
//! Each vector costs O(rank · dimension) operations on integers as large as a minor.

use std::collections::BTreeMap;

use filbert_automata::{Context, Exceeded, Meter};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::integral::{IntegerVector, combination, size_in_bytes};

pub(crate) struct Dependencies {
    dimension: usize,
    /// By their first position. After `dimension`, a row says which combination of the independent vectors it is.
    rows: BTreeMap<usize, IntegerVector>,
    bytes: usize,
    meter: Meter,
}

impl Dependencies {
    pub(crate) fn new(dimension: usize, context: &Context) -> Self {
        Self { dimension, rows: BTreeMap::new(), bytes: 0, meter: context.meter() }
    }

    /// Takes `entries / denominator`. If it is independent of those that were kept, it is kept. Else the result is the
    /// relation that makes 0: a coefficient for each of those and a positive one for it, with no common factor.
    pub(crate) fn add(
        &mut self,
        entries: impl IntoIterator<Item = (usize, BigInt)>,
        denominator: BigInt,
    ) -> Result<Option<Vec<BigInt>>, Exceeded> {
        let own = self.dimension + self.rows.len();
        let mut vector: IntegerVector = entries.into_iter().filter(|(_, entry)| !entry.is_zero()).collect();
        vector.insert(own, denominator);
        loop {
            let common = content(vector.values());
            if !common.is_one() {
                vector.values_mut().for_each(|entry| *entry /= &common);
            }
            let (&first, lead) = vector.first_key_value().expect("its own coefficient stays");
            if first >= self.dimension {
                let sign = vector[&own].signum();
                let coefficient = |position| vector.remove(&position).unwrap_or_default() * &sign;
                return Ok(Some((self.dimension..=own).map(coefficient).collect()));
            }
            let Some(row) = self.rows.get(&first) else {
                self.bytes += size_in_bytes(&vector);
                self.rows.insert(first, vector);
                return Ok(None);
            };
            let common = lead.gcd(&row[&first]);
            let factors = [&row[&first] / &common, -lead / common];
            vector = combination(
                factors.iter().zip([&vector, row]),
                &mut self.meter,
                (self.rows.len(), self.bytes),
            )?;
        }
    }
}

/// The greatest common divisor. A remainder is taken first, since that is far cheaper than a gcd and is mostly 0.
pub(super) fn content<'a>(entries: impl Iterator<Item = &'a BigInt>) -> BigInt {
    let mut common = BigInt::ZERO;
    for entry in entries {
        common = if common.is_zero() { entry.abs() } else { common.gcd(&(entry % &common)) };
        if common.is_one() {
            break;
        }
    }
    common
}
