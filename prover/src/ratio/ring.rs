//! Exact arithmetic in ℤ[λ], for a real algebraic integer λ > 1. Signs come from an interval that bisection narrows.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

use filbert_automata::{Context, Exceeded};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::count::Dependencies;

/// The coefficients of 1, λ, λ², …, as many as the degree of λ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Element(pub Vec<BigInt>);

impl Element {
    pub(super) fn is_zero(&self) -> bool {
        self.0.iter().all(Zero::is_zero)
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.iter().map(|coefficient| 48 + coefficient.bits() as usize / 8).sum::<usize>() + 24
    }
}

impl Add<&Element> for &Element {
    type Output = Element;

    fn add(self, other: &Element) -> Element {
        Element(self.0.iter().zip(&other.0).map(|(one, other)| one + other).collect())
    }
}

impl Sub<&Element> for &Element {
    type Output = Element;

    fn sub(self, other: &Element) -> Element {
        Element(self.0.iter().zip(&other.0).map(|(one, other)| one - other).collect())
    }
}

impl Mul<&BigInt> for &Element {
    type Output = Element;

    fn mul(self, factor: &BigInt) -> Element {
        Element(self.0.iter().map(|coefficient| coefficient * factor).collect())
    }
}

/// A member of the field ℚ(λ), in lowest terms and with a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fraction {
    pub numerator: Element,
    pub denominator: BigInt,
}

impl Fraction {
    pub(super) fn new(numerator: Element, denominator: BigInt) -> Self {
        let gcd = |common: BigInt, next: &BigInt| {
            if common.is_one() { common } else { common.gcd(&(next % &common)) }
        };
        let common = numerator.0.iter().fold(denominator.abs(), gcd) * denominator.signum();
        let numerator = Element(numerator.0.into_iter().map(|coefficient| coefficient / &common).collect());
        Self { numerator, denominator: denominator / common }
    }

    pub(super) fn plus(&self, other: &Element) -> Self {
        Self {
            numerator: &self.numerator + &(other * &self.denominator),
            denominator: self.denominator.clone(),
        }
    }
}

pub(super) struct Ring {
    /// The minimal polynomial of λ, from the constant up to the leading 1.
    pub polynomial: Vec<BigInt>,
    interval: RefCell<Interval>,
}

/// λ lies between `low` and `high`, over 2 to the power `bits`.
struct Interval {
    low: BigInt,
    high: BigInt,
    bits: usize,
    /// The powers of both ends, over one denominator.
    powers: Vec<[BigInt; 2]>,
}

impl Ring {
    /// `polynomial` is irreducible and monic, and has one root above 1.
    pub(super) fn new(polynomial: Vec<BigInt>) -> Self {
        let high = polynomial.iter().map(Signed::abs).sum();
        let ring = Self {
            polynomial,
            interval: Interval { low: BigInt::one(), high, bits: 0, powers: Vec::new() }.into(),
        };
        ring.narrow();
        ring
    }

    pub(super) fn degree(&self) -> usize {
        self.polynomial.len() - 1
    }

    pub(super) fn integer(&self, value: impl Into<BigInt>) -> Element {
        let mut coefficients = vec![BigInt::ZERO; self.degree()];
        coefficients[0] = value.into();
        Element(coefficients)
    }

    /// λ times `element`.
    pub(super) fn shifted(&self, element: &Element) -> Element {
        let top = &element.0[self.degree() - 1];
        let lower = [&BigInt::ZERO].into_iter().chain(&element.0);
        Element(lower.zip(&self.polynomial[..self.degree()]).map(|(lower, own)| lower - top * own).collect())
    }

    pub(super) fn product(&self, one: &Element, other: &Element) -> Element {
        one.0
            .iter()
            .rev()
            .fold(self.integer(0), |sum, coefficient| &self.shifted(&sum) + &(other * coefficient))
    }

    pub(super) fn times(&self, one: &Fraction, other: &Fraction) -> Fraction {
        Fraction::new(self.product(&one.numerator, &other.numerator), &one.denominator * &other.denominator)
    }

    /// From the constant up. It is primitive, and its leading coefficient is positive.
    pub(super) fn minimal_polynomial(
        &self,
        number: &Fraction,
        context: &Context,
    ) -> Result<Vec<BigInt>, Exceeded> {
        let (mut powers, mut power) =
            (Dependencies::new(self.degree(), context), Fraction::new(self.integer(1), BigInt::one()));
        loop {
            if let Some(relation) =
                powers.add(power.numerator.0.iter().cloned().enumerate(), power.denominator.clone())?
            {
                return Ok(relation);
            }
            power = self.times(&power, number);
        }
    }

    /// `element` is not 0.
    pub(super) fn inverse(&self, element: &Element, context: &Context) -> Result<Fraction, Exceeded> {
        let polynomial = self.minimal_polynomial(&Fraction::new(element.clone(), BigInt::one()), context)?;
        let horner = |sum: Element, coefficient: &BigInt| {
            &self.product(&sum, element) + &self.integer(coefficient.clone())
        };
        Ok(Fraction::new(polynomial[1..].iter().rev().fold(self.integer(0), horner), -&polynomial[0]))
    }

    /// How it compares with 0.
    pub(super) fn sign(&self, element: &Element) -> Ordering {
        while !element.is_zero() {
            let [low, high] = [0, 1].map(|end| {
                let interval = self.interval.borrow();
                let terms = element.0.iter().zip(&interval.powers);
                terms.map(|(it, power)| it * &power[end ^ usize::from(it.is_negative())]).sum::<BigInt>()
            });
            if low.is_positive() || high.is_negative() {
                return low.cmp(&BigInt::ZERO);
            }
            self.narrow();
        }
        Ordering::Equal
    }

    pub(super) fn compare(&self, one: &Element, other: &Element) -> Ordering {
        self.sign(&(one - other))
    }

    pub(super) fn compare_fractions(&self, one: &Fraction, other: &Fraction) -> Ordering {
        self.compare(&(&one.numerator * &other.denominator), &(&other.numerator * &one.denominator))
    }

    pub(super) fn magnitude(&self, element: &Element) -> Element {
        element * &BigInt::from(self.sign(element) as i8)
    }

    /// Of a number that is not negative.
    pub(super) fn floor(&self, number: &Fraction) -> BigInt {
        let is_within = |floor: &BigInt| {
            self.compare(&self.integer(floor * &number.denominator), &number.numerator).is_le()
        };
        let bits = (0usize..).take_while(|&bit| is_within(&(BigInt::one() << bit))).count();
        (0..bits).rev().fold(BigInt::ZERO, |floor, bit| {
            Some(&floor + (BigInt::one() << bit)).filter(is_within).unwrap_or(floor)
        })
    }

    /// Adds a quarter to the bits that are known.
    fn narrow(&self) {
        let Interval { low, high, bits, powers } = &mut *self.interval.borrow_mut();
        let more = 48 + *bits / 4;
        (*low, *high, *bits) = (&*low << more, &*high << more, *bits + more);
        while &*high - &*low > BigInt::one() {
            let middle: BigInt = (&*low + &*high) >> 1;
            let terms = self.polynomial.iter().rev().enumerate();
            let value = terms.fold(BigInt::ZERO, |sum, (place, it)| sum * &middle + (it << (place * *bits)));
            *(if value.is_negative() { &mut *low } else { &mut *high }) = middle;
        }
        let power = |exponent: usize| {
            [&*low, &*high].map(|end| end.pow(exponent as u32) << (*bits * (self.degree() - 1 - exponent)))
        };
        *powers = (0..self.degree()).map(power).collect();
    }
}
