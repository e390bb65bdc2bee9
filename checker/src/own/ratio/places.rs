//! What each move of the automaton of valid words is worth, with k digits to come: a(k), the valid words that start with
//! a smaller digit there. Moves are numbered by state and then by digit.
//!
//! The hints give a period P and a polynomial m = (x − λ)·h. From the level `first` on, a obeys m in steps of P. Then the
//! *dominant part* A(k) = Σ hᵢ·a(k + iP) has A(k + P) = λ·A(k), and the *error* h(λ)·a(k) − A(k) obeys h.

use std::cell::RefCell;

use num_bigint::BigInt;
use num_traits::Zero;

use super::ring::{Element, Ring, bytes, minus, multiple, plus};
use crate::automata::Automaton;
use crate::budget::{Budget, Charge};
use crate::error::{Result, ensure, uncertifiable};
use crate::formats::certificate::Hints;

pub(super) struct Places<'a> {
    pub ring: Ring<'a>,
    pub period: usize,
    pub first: usize,
    half_life: usize,
    /// h, from the constant up.
    pub cofactor: Vec<Element>,
    /// h(λ), which is positive.
    pub scale: Element,
    valid: &'a Automaton,
    /// For each length and each state, the number of valid words from there.
    counts: RefCell<Vec<(Vec<BigInt>, Charge)>>,
}

impl<'a> Places<'a> {
    pub(super) fn read(valid: &'a Automaton, hints: &mut Hints, budget: &'a Budget<'a>) -> Result<Self> {
        let states = valid.states().len();
        let period = hints.index(states + 1)?;
        if period == 0 {
            return Err(uncertifiable("no Pisot number is given for its system"));
        }
        let (half_life, lower) = (hints.index(1 << 16)?, hints.list(Hints::integer)?);
        // With its other roots inside the unit circle and none at 0, m is irreducible (Kronecker).
        ensure(
            half_life > 0 && lower.len() <= states && lower.first().is_some_and(|it| !it.is_zero()),
            "a polynomial is malformed",
        )?;
        let ring = Ring::new(lower, budget)?;
        let mut cofactor = vec![ring.integer(1)];
        for coefficient in ring.lower[1..].iter().rev() {
            cofactor.insert(0, plus(&ring.shifted(&cofactor[0]), &ring.integer(coefficient.clone())));
        }
        let scale = cofactor.iter().rev().fold(ring.integer(0), |sum, it| plus(&ring.shifted(&sum), it));
        let first = states.next_multiple_of(period);
        let places =
            Self { ring, period, first, half_life, cofactor, scale, valid, counts: RefCell::default() };
        // No sequence here has an order above the number of states, so that many levels in a row decide it.
        for level in first..first + states {
            let later = places.dominant(level + period)?;
            let grows = places.dominant(level)?.iter().map(|part| places.ring.shifted(part)).eq(later);
            ensure(grows, "the place values do not obey the polynomial")?;
        }
        ensure(places.errors_halve()?, "the errors do not die away").map(|()| places)
    }

    /// Whether the coefficients of xᵗ modulo h add up to 1/2 or less in size, t being the half-life.
    fn errors_halve(&self) -> Result<bool> {
        let ring = &self.ring;
        let mut power: Vec<Element> =
            (1..self.cofactor.len()).map(|place| ring.integer(u8::from(place == 1))).collect();
        for _ in 0..self.half_life {
            power.insert(0, ring.integer(0));
            let top = power.pop().unwrap_or_default();
            for (own, coefficient) in power.iter_mut().zip(&self.cofactor) {
                *own = minus(own, &ring.product(&top, coefficient)?);
            }
        }
        let size =
            power.iter().try_fold(ring.integer(0), |sum, it| ring.magnitude(it).map(|it| plus(&sum, &it)))?;
        Ok(!ring.is_less(&ring.integer(1), &plus(&size, &size))?)
    }

    /// `factor` times a(`level`), for each move.
    fn weights(&self, level: usize, factor: &[BigInt]) -> Result<Vec<Element>> {
        let (valid, counts) = (self.valid, &mut *self.counts.borrow_mut());
        while counts.len() <= level {
            let count = |state| match counts.last() {
                Some((shorter, _)) => valid.targets(state).iter().map(|&next| &shorter[next as usize]).sum(),
                None => BigInt::from(valid.output(state)),
            };
            let longer: Vec<BigInt> = valid.states().map(count).collect();
            let charge = self.ring.budget.charge(bytes(&longer))?;
            counts.push((longer, charge));
        }
        let mut weights = Vec::new();
        for state in valid.states() {
            let mut passed = BigInt::ZERO;
            for &target in valid.targets(state) {
                weights.push(multiple(factor, &passed));
                passed += &counts[level].0[target as usize];
            }
        }
        self.ring.budget.tick(weights.len() * bytes(factor), 0).map(|()| weights)
    }

    /// h(λ)·a(`level`)
    pub(super) fn whole(&self, level: usize) -> Result<Vec<Element>> {
        self.weights(level, &self.scale)
    }

    pub(super) fn dominant(&self, level: usize) -> Result<Vec<Element>> {
        let mut sums = self.weights(level, &self.cofactor[0])?;
        for (index, factor) in self.cofactor.iter().enumerate().skip(1) {
            let terms = self.weights(level + index * self.period, factor)?;
            sums = sums.iter().zip(terms).map(|(sum, term)| plus(sum, &term)).collect();
        }
        Ok(sums)
    }

    pub(super) fn errors(&self, level: usize) -> Result<Vec<Element>> {
        Ok(self
            .whole(level)?
            .iter()
            .zip(self.dominant(level)?)
            .map(|(whole, part)| minus(whole, &part))
            .collect())
    }

    /// A bound on the sum of the largest errors in size, from `level` on. Each window has half those of the one before.
    pub(super) fn tail(&self, level: usize) -> Result<Element> {
        let (window, mut largest) = (self.half_life * self.period, self.ring.integer(0));
        for level in level..level + window {
            for error in self.errors(level)? {
                let size = self.ring.magnitude(&error)?;
                largest = if self.ring.is_less(&largest, &size)? { size } else { largest };
            }
        }
        Ok(multiple(&largest, &(2 * window).into()))
    }
}
