//! Whether the values aₙ of the words u zⁿ w are shown to have no bound.
//!
//! They are integers, and obey a linear recurrence of order r, the dimension. If they are bounded, they are periodic
//! from n = r on, and the period divides L = lcm(1, …, 2r). So it is enough that a(r + L) ≠ a(r) modulo a prime.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::series::{Series, Vector};
use crate::budget::Budget;
use crate::error::{Result, wrong};
use crate::formats::certificate::Hints;

const PRIME: u64 = (1 << 31) - 1;

fn dot<'a>(one: &[u64], other: impl IntoIterator<Item = &'a u64>) -> u64 {
    one.iter().zip(other).fold(0, |sum, (one, other)| (sum + one * other) % PRIME)
}

/// The hints are u, z and w, and a recurrence modulo the prime by which to reach the far term.
pub(super) fn is_unbounded(series: &Series, hints: &mut Hints, budget: &Budget) -> Result<bool> {
    let mut word = || hints.list(|hints| hints.index(series.matrices.len()));
    let (before, repeated, after) = (word()?, word()?, word()?);
    let (recurrence, rank) = (hints.list(|hints| hints.below(PRIME))?, series.dimension());
    let inverse =
        series.scale.modinv(&PRIME.into()).ok_or_else(|| wrong("the prime divides a denominator"))?;
    let residues = |vector: &Vector| -> Vec<(usize, u64)> {
        let residue = |entry: &BigInt| (entry * &inverse).mod_floor(&PRIME.into()).to_u64().unwrap_or(0);
        vector.iter().map(|(&position, entry)| (position as usize, residue(entry))).collect()
    };
    let matrices: Vec<Vec<_>> =
        series.matrices.iter().map(|rows| rows.iter().map(residues).collect()).collect();
    let [mut vector, end] = [&series.start, &series.end].map(|sparse| {
        let mut dense = vec![0; rank];
        residues(sparse).into_iter().for_each(|(position, entry)| dense[position] = entry);
        dense
    });
    let read = |vector: &[u64], word: &[usize]| {
        word.iter().try_fold(vector.to_vec(), |vector, &letter| {
            let mut next = vec![0; rank];
            for (row, factor) in matrices[letter].iter().zip(vector).filter(|&(_, factor)| factor != 0) {
                row.iter()
                    .for_each(|&(column, entry)| next[column] = (next[column] + factor * entry) % PRIME);
                budget.tick(row.len(), 0)?;
            }
            budget.tick(rank, 0).map(|()| next)
        })
    };
    vector = read(&vector, &before)?;
    let mut terms = Vec::new();
    while terms.len() <= 2 * rank + recurrence.len() {
        budget.tick(0, 8 * terms.len())?;
        terms.push(dot(&read(&vector, &after)?, &end));
        vector = read(&vector, &repeated)?;
    }
    // What the recurrence misses obeys that of order r, so it is 0 for ever if it is so r times.
    let terms = &terms[rank..];
    if (0..rank).any(|n| dot(&recurrence, &terms[n..]) != terms[n + recurrence.len()]) {
        return Ok(false);
    }
    // x^L modulo the polynomial of the recurrence, by squaring.
    let period = (1..=2 * rank).fold(BigUint::from(1u8), |period, next| period.lcm(&next.into()));
    let mut power = vec![1];
    for bit in (0..period.bits()).rev() {
        let mut square = vec![0; 2 * power.len() + 1];
        let add = |square: &mut [u64], factor: u64, terms: &[u64]| {
            square.iter_mut().zip(terms).for_each(|(sum, term)| *sum = (*sum + factor * term) % PRIME);
            budget.tick(terms.len(), 0)
        };
        for (position, &factor) in (usize::from(period.bit(bit))..).zip(&power) {
            add(&mut square[position..], factor, &power)?;
        }
        while let Some(start) = square.len().checked_sub(recurrence.len() + 1) {
            let top = square.pop().unwrap_or_default();
            add(&mut square[start..], top, &recurrence)?;
        }
        power = square;
    }
    Ok(dot(&power, terms) != terms[0])
}
