//! Arithmetic in ℤ[λ], where λ is a root above 1 of a monic polynomial. An element is its coefficients of 1, λ, λ², …

use std::cell::RefCell;
use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::budget::Budget;
use crate::error::{Result, ensure};

pub(super) type Element = Vec<BigInt>;

pub(super) fn plus(one: &[BigInt], other: &[BigInt]) -> Element {
    one.iter().zip(other).map(|(one, other)| one + other).collect()
}

pub(super) fn minus(one: &[BigInt], other: &[BigInt]) -> Element {
    one.iter().zip(other).map(|(one, other)| one - other).collect()
}

pub(super) fn multiple(element: &[BigInt], factor: &BigInt) -> Element {
    element.iter().map(|coefficient| coefficient * factor).collect()
}

pub(super) fn bytes(element: &[BigInt]) -> usize {
    element.iter().map(|coefficient| 48 + coefficient.bits() as usize / 8).sum()
}

pub(super) struct Ring<'a> {
    /// The polynomial from the constant up, less its leading 1.
    pub lower: Vec<BigInt>,
    pub budget: &'a Budget<'a>,
    /// λ lies between two integers over 2 to this power.
    interval: RefCell<([BigInt; 2], usize)>,
}

impl<'a> Ring<'a> {
    pub(super) fn new(lower: Vec<BigInt>, budget: &'a Budget<'a>) -> Result<Self> {
        ensure((lower.iter().sum::<BigInt>() + 1u8).is_negative(), "a polynomial is not negative at 1")?;
        let high = lower.iter().map(Signed::abs).sum::<BigInt>() + 1u8;
        Ok(Self { lower, budget, interval: ([BigInt::one(), high], 0).into() })
    }

    pub(super) fn integer(&self, value: impl Into<BigInt>) -> Element {
        [vec![value.into()], vec![BigInt::ZERO; self.lower.len() - 1]].concat()
    }

    /// λ times `element`.
    pub(super) fn shifted(&self, element: &[BigInt]) -> Element {
        minus(&[&[BigInt::ZERO], element].concat(), &multiple(&self.lower, &element[element.len() - 1]))
    }

    pub(super) fn product(&self, one: &[BigInt], other: &[BigInt]) -> Result<Element> {
        self.budget.tick(one.len() * bytes(other), bytes(one) + bytes(other))?;
        Ok(one.iter().rev().fold(self.integer(0), |sum, it| plus(&self.shifted(&sum), &multiple(other, it))))
    }

    /// By interval arithmetic, with more bisection until it shows.
    pub(super) fn sign(&self, element: &[BigInt]) -> Result<Ordering> {
        let (ends, bits) = &mut *self.interval.borrow_mut();
        let at = |coefficients: &mut dyn Iterator<Item = BigInt>, point: &BigInt, bits: usize| {
            coefficients
                .enumerate()
                .fold(BigInt::ZERO, |sum, (place, it)| sum * point + (it << (place * bits)))
        };
        while !element.iter().all(Zero::is_zero) {
            self.budget.tick(bytes(element) + *bits, *bits)?;
            let part = |sign: num_bigint::Sign, end: usize| {
                let mut terms =
                    element.iter().rev().map(|it| if it.sign() == sign { it.abs() } else { BigInt::ZERO });
                at(&mut terms, &ends[end], *bits)
            };
            if part(num_bigint::Sign::Plus, 0) > part(num_bigint::Sign::Minus, 1) {
                return Ok(Ordering::Greater);
            } else if part(num_bigint::Sign::Plus, 1) < part(num_bigint::Sign::Minus, 0) {
                return Ok(Ordering::Less);
            }
            // By Liouville's bound, this is enough unless the polynomial has a factor.
            ensure(
                *bits < 16 * self.lower.len() * (bytes(element) + bytes(&self.lower)),
                "a polynomial has a factor",
            )?;
            let more = 48 + *bits / 4;
            (*ends, *bits) = ([&ends[0] << more, &ends[1] << more], *bits + more);
            while &ends[1] - &ends[0] > BigInt::one() {
                self.budget.tick(self.lower.len() * *bits, 0)?;
                let middle = (&ends[0] + &ends[1]) >> 1;
                let value = at(
                    &mut [BigInt::one()].into_iter().chain(self.lower.iter().rev().cloned()),
                    &middle,
                    *bits,
                );
                ends[usize::from(!value.is_negative())] = middle;
            }
        }
        Ok(Ordering::Equal)
    }

    pub(super) fn is_less(&self, one: &[BigInt], other: &[BigInt]) -> Result<bool> {
        Ok(self.sign(&minus(one, other))?.is_lt())
    }

    pub(super) fn magnitude(&self, element: &[BigInt]) -> Result<Element> {
        Ok(multiple(element, &(self.sign(element)? as i8).into()))
    }
}
