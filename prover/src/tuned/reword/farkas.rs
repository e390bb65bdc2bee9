//! Proves that linear constraints contradict each other, by multipliers as in Farkas' lemma.
//!
//! This is the simplex method with no objective and Bland's rule, on rows of integers. It is complete over the
//! rationals, and takes about one pivot for each variable in practice. It gives up where a number leaves 64 bits.

use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::Variable;
use crate::hints::Hints;
use crate::numeration::{Numeration, Sense};
use crate::tuned::constraint::Constraint;

/// The hints of a contradiction among those of `premises` that are in `system`.
pub(super) fn contradiction(premises: &[&Constraint], system: &Numeration) -> Option<Hints> {
    // An equation is two inequalities, and a signed variable is the difference of two that are not.
    let mut sides: Vec<(usize, i64)> = Vec::new();
    let mut variables: Vec<Variable> = Vec::new();
    for (position, premise) in premises.iter().enumerate() {
        let is_small = premise.constant.bits() < 48 && premise.terms.iter().all(|(_, a)| a.bits() < 32);
        if is_small && premise.system.track() == system.track() {
            sides.push((position, 1));
            sides.extend((premise.sense == Sense::Equal).then_some((position, -1)));
            variables.extend(premise.terms.iter().map(|&(variable, _)| variable));
        }
    }
    variables.sort_unstable();
    variables.dedup();
    let slacks = variables.len() * if system.is_signed() { 2 } else { 1 };
    let constant = slacks + sides.len();
    let mut rows = vec![vec![0; constant + 1]; sides.len()];
    for (index, (row, &(position, sign))) in rows.iter_mut().zip(&sides).enumerate() {
        for (variable, coefficient) in &premises[position].terms {
            let column = variables.binary_search(variable).ok()?;
            row[column] = sign * coefficient.to_i64()?;
            if system.is_signed() {
                row[variables.len() + column] = -row[column];
            }
        }
        (row[slacks + index], row[constant]) = (1, sign * premises[position].constant.to_i64()?);
    }

    let row = infeasible_row(rows, slacks)?;
    let used: Vec<_> = sides.iter().zip(&row[slacks..constant]).filter(|(_, factor)| **factor != 0).collect();
    let mut proof = Hints::of(used.len());
    for (&(position, sign), factor) in used {
        proof.number(position).signed((sign * factor).try_into().ok()?);
    }
    Some(proof)
}

/// Each row is an equation on variables that are not negative, with its constant last. Row `i` starts out solved for
/// the column `slacks + i`. The result is a sum of multiples of them whose only negative entry is its constant.
fn infeasible_row(mut rows: Vec<Vec<i64>>, slacks: usize) -> Option<Vec<i64>> {
    let constant = slacks + rows.len();
    let mut basis: Vec<usize> = (slacks..constant).collect();
    for _ in 0..8 * constant {
        let leaving = (0..rows.len()).filter(|&at| rows[at][constant] < 0).min_by_key(|&at| basis[at])?;
        let mut pivot = std::mem::take(&mut rows[leaving]);
        let Some(column) = pivot[..constant].iter().position(|&entry| entry < 0) else { return Some(pivot) };
        for entry in &mut pivot {
            *entry = entry.checked_neg()?;
        }
        for row in rows.iter_mut().filter(|row| row.get(column).is_some_and(|&entry| entry != 0)) {
            let factor = row[column];
            for (entry, other) in row.iter_mut().zip(&pivot) {
                let sum = entry.checked_mul(pivot[column])?.checked_sub(other.checked_mul(factor)?)?;
                *entry = (sum != i64::MIN).then_some(sum)?;
            }
            if pivot[column] > 1 {
                let divisor = row.iter().fold(0, |divisor: i64, entry| divisor.gcd(entry));
                row.iter_mut().for_each(|entry| *entry /= divisor);
            }
        }
        (rows[leaving], basis[leaving]) = (pivot, column);
    }
    None
}
