//! The least recurrence that the counts of valid words obey, and whether it is that of a Pisot number.
//!
//! The recurrence is the first linear dependence in the Krylov sequence of the vectors of counts, found by Gaussian
//! elimination in O(r²m) operations on fractions, for order r and m states. Graeffe's method then squares its roots
//! until Rouché's theorem shows that all but one lie inside the unit circle.

use std::fmt;

use filbert_automata::{Automaton, Context};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::error::Result;

/// This many squarings tell a root of size 0.999 from one of size 1. The adder for a larger one would be out of reach.
const SQUARINGS: usize = 13;

/// The counts N_q(k) of the words of length k that an automaton accepts from each state q.
pub(super) struct Counts {
    /// Monic, with the constant first. Every N_q obeys it from k = 0 on.
    pub polynomial: Vec<BigInt>,
    /// N_q(k) for each k below its degree, and then each q.
    pub first: Vec<Vec<BigInt>>,
}

impl Counts {
    pub(super) fn of(valid: &Automaton, context: &Context) -> Result<Self> {
        let (mut meter, size) = (context.meter(), valid.state_count());
        let mut counts: Vec<BigInt> = valid.states().map(|state| valid.output(state).into()).collect();
        let mut first = Vec::new();
        // Each row has its pivot. Its entries past the states say which combination of the vectors it is.
        let mut rows: Vec<(usize, Vec<BigRational>)> = Vec::new();
        loop {
            let unit = (0..=first.len()).map(|k| BigInt::from(k == first.len()));
            let mut row: Vec<BigRational> = counts.iter().cloned().chain(unit).map(Into::into).collect();
            for (pivot, earlier) in &rows {
                let factor = &row[*pivot] / &earlier[*pivot];
                row.iter_mut().zip(earlier).for_each(|(entry, earlier)| *entry -= earlier * &factor);
                let limbs = 1 + (factor.numer().bits() + factor.denom().bits()) as usize / 64;
                meter.tick(64 * limbs * row.len(), || (0, rows.len() * row.len() * (80 + 8 * limbs)))?;
            }
            let Some(pivot) = row[..size].iter().position(|entry| !entry.is_zero()) else {
                // It divides the characteristic polynomial, so by Gauss's lemma its coefficients are integers.
                let polynomial = row[size..].iter().map(BigRational::to_integer).collect();
                return Ok(Self { polynomial, first });
            };
            rows.push((pivot, row));
            let longer = |state| valid.row(state).targets.iter().map(|&next| &counts[next as usize]).sum();
            let longer = valid.states().map(longer).collect();
            first.push(std::mem::replace(&mut counts, longer));
        }
    }

    /// The least polynomial that the counts obey from some length on.
    pub(super) fn eventual_polynomial(&self) -> Polynomial {
        Polynomial(self.polynomial.iter().skip_while(|coefficient| coefficient.is_zero()).cloned().collect())
    }
}

/// Monic, with the constant first, which is not 0.
pub(super) struct Polynomial(Vec<BigInt>);

impl Polynomial {
    /// Whether one root lies outside the unit circle, and the others strictly inside. It is then irreducible, since a
    /// factor without that root would have a constant between −1 and 1.
    pub(super) fn is_pisot(&self, context: &Context) -> Result<bool> {
        let (mut meter, mut polynomial) = (context.meter(), self.0.clone());
        let Some(second) = polynomial.len().checked_sub(2) else { return Ok(false) };
        for _ in 0..SQUARINGS {
            if polynomial[second].abs() * 2 > polynomial.iter().map(Signed::abs).sum() {
                return Ok(true);
            }
            // P(x)·P(−x), as a polynomial in x².
            let mut squared = vec![BigInt::ZERO; polynomial.len()];
            for (i, left) in polynomial.iter().enumerate() {
                for (j, right) in polynomial.iter().enumerate().skip(i % 2).step_by(2) {
                    let product = left * right;
                    let bytes = product.bits() as usize / 8;
                    meter.tick(16 + bytes, || (0, 2 * bytes * polynomial.len()))?;
                    squared[(i + j) / 2] += if j % 2 == 0 { product } else { -product };
                }
            }
            polynomial = squared;
        }
        Ok(false)
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (power, coefficient) in self.0.iter().enumerate().rev().filter(|(_, a)| !a.is_zero()) {
            if power + 1 < self.0.len() {
                f.write_str(if coefficient.is_negative() { "-" } else { "+" })?;
            }
            match (power, coefficient.magnitude()) {
                (0, size) => write!(f, "{size}")?,
                (_, size) if size.is_one() => write!(f, "x")?,
                (_, size) => write!(f, "{size}*x")?,
            }
            if power > 1 {
                write!(f, "^{power}")?;
            }
        }
        Ok(())
    }
}
