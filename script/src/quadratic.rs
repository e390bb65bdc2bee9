//! The numbers that `beatty` takes: `(1+sqrt(5))/2` and the like, read exactly.
//!
//! A part of one may have several roots, as `sqrt(2)*sqrt(3)` has, so it is kept as a sum over square-free radicands.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::cursor::Cursor;
use crate::{Diagnostic, Text};

/// These bound the depth of the parser and the work of a division.
const MOST_BYTES: usize = 500;
const MOST_ROOTS: usize = 16;
const TOO_LARGE: &str = "this has too many roots, or one of a number above 4294967295";

/// The number `rational + surd·√radicand`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quadratic {
    /// Its rational part.
    pub rational: BigRational,
    /// The factor of the root.
    pub surd: BigRational,
    /// It is square-free and above 1.
    pub radicand: u32,
}

impl Quadratic {
    /// From its fields, in order.
    pub fn new(rational: BigRational, surd: BigRational, radicand: u32) -> Self {
        Self { rational, surd, radicand }
    }

    /// The greatest integer that is not above it.
    pub fn floor(&self) -> BigInt {
        let denominator = self.rational.denom() * self.surd.denom();
        let surd = self.surd.numer() * self.rational.denom();
        let root = (&surd * &surd * self.radicand).sqrt();
        let root = if surd.is_negative() { -root - 1 } else { root };
        num_integer::div_floor(self.rational.numer() * self.surd.denom() + root, denominator)
    }

    /// Reads a positive quadratic irrational.
    pub(crate) fn slope(text: &Text) -> Result<Self, Diagnostic> {
        let sum = Sum::read(text)?;
        let radicand = sum.0.keys().copied().find(|&radicand| radicand > 1);
        let cause = match radicand.map(|radicand| sum.in_field(radicand)) {
            None => "this is rational, and needs no `beatty`: write a formula such as `z=(3*n+1)/2`",
            Some(None) => "this is not quadratic, since it has the roots of different square-free numbers",
            Some(Some(slope)) if slope.floor().is_negative() => "the slope must be positive",
            Some(Some(slope)) => return Ok(slope),
        };
        Err(text.diagnostic(0..text.as_str().len(), cause))
    }

    /// Reads a number of the same field.
    pub(crate) fn in_field(&self, text: &Text) -> Result<Self, Diagnostic> {
        Sum::read(text)?.in_field(self.radicand).ok_or_else(|| {
            let cause = format!("the offset must lie in the slope's field, that of sqrt({})", self.radicand);
            text.diagnostic(0..text.as_str().len(), cause)
        })
    }
}

/// The factor of the root of each square-free number. None is 0.
#[derive(Clone, Default)]
struct Sum(BTreeMap<u32, BigRational>);

impl Sum {
    fn read(text: &Text) -> Result<Self, Diagnostic> {
        let (mut cursor, length) = (Cursor::new(text), text.as_str().len());
        if length > MOST_BYTES {
            return Err(
                text.diagnostic(0..length, format!("a number may take {MOST_BYTES} characters at most"))
            );
        }
        let sum = sum(&mut cursor)?;
        if cursor.is_done() { Ok(sum) } else { Err(cursor.expected("`+`, `-`, `*` or `/`")) }
    }

    fn in_field(&self, radicand: u32) -> Option<Quadratic> {
        let factor = |radicand| self.0.get(&radicand).cloned().unwrap_or_default();
        let fits = self.0.keys().all(|other| [1, radicand].contains(other));
        fits.then(|| Quadratic::new(factor(1), factor(radicand), radicand))
    }

    fn plus(mut self, radicand: u32, factor: BigRational) -> Self {
        let total = self.0.remove(&radicand).unwrap_or_default() + factor;
        self.0.extend((!total.is_zero()).then_some((radicand, total)));
        self
    }

    fn rational(value: BigRational) -> Self {
        Self::default().plus(1, value)
    }

    /// The same with the sign changed of each term whose radicand `prime` divides.
    fn conjugate(&self, prime: u32) -> Self {
        let term = |(&radicand, factor): (&u32, &BigRational)| {
            (radicand, if radicand.is_multiple_of(prime) { -factor } else { factor.clone() })
        };
        Self(self.0.iter().map(term).collect())
    }

    fn times(&self, other: &Self) -> Result<Self, &'static str> {
        let mut product = Self::default();
        for ((one, factor), (two, other)) in self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b))) {
            let common = num_integer::gcd(*one, *two);
            let radicand = (one / common).checked_mul(two / common).ok_or(TOO_LARGE)?;
            product = product.plus(radicand, factor * other * BigInt::from(common));
        }
        if product.0.len() > MOST_ROOTS { Err(TOO_LARGE) } else { Ok(product) }
    }

    /// To multiply by a conjugate takes one prime out of the divisor.
    fn over(mut self, mut divisor: Self) -> Result<Self, &'static str> {
        loop {
            let (&radicand, factor) = divisor.0.last_key_value().ok_or("this divides by zero")?;
            if radicand == 1 {
                return self.times(&Self::rational(factor.recip()));
            }
            let prime =
                (2..=radicand.isqrt()).find(|&prime| radicand.is_multiple_of(prime)).unwrap_or(radicand);
            let conjugate = divisor.conjugate(prime);
            (self, divisor) = (self.times(&conjugate)?, divisor.times(&conjugate)?);
        }
    }

    /// √(p/q) is √(pq)/q.
    fn root(&self) -> Result<Self, &'static str> {
        let value = self.0.get(&1).cloned().unwrap_or_default();
        if value.is_negative() || self.0.keys().any(|&radicand| radicand > 1) {
            return Err("`sqrt` takes a rational number that is not negative");
        }
        let product = (value.numer() * value.denom()).to_u32().ok_or(TOO_LARGE)?;
        let outside = (1..=product.isqrt()).rfind(|root| product.is_multiple_of(root * root));
        Ok(outside.map_or_else(Self::default, |root| {
            Self::default()
                .plus(product / (root * root), BigRational::new(root.into(), value.denom().clone()))
        }))
    }
}

fn sum(cursor: &mut Cursor) -> Result<Sum, Diagnostic> {
    let mut sum = product(cursor)?;
    // A sign belongs to the factor after it.
    while matches!(cursor.peek(), Some('+' | '-')) {
        sum = product(cursor)?.0.into_iter().fold(sum, |sum, (radicand, factor)| sum.plus(radicand, factor));
    }
    Ok(sum)
}

fn product(cursor: &mut Cursor) -> Result<Sum, Diagnostic> {
    let start = cursor.next_start();
    let mut product = factor(cursor)?;
    while let Some(operator @ ('*' | '/')) = cursor.peek() {
        cursor.take(1);
        let other = factor(cursor)?;
        let result = if operator == '*' { product.times(&other) } else { product.over(other) };
        product = result.map_err(|cause| cursor.text.diagnostic(start..cursor.at, cause))?;
    }
    Ok(product)
}

fn factor(cursor: &mut Cursor) -> Result<Sum, Diagnostic> {
    let start = cursor.next_start();
    let result = if cursor.eat("+") {
        return factor(cursor);
    } else if cursor.eat("-") {
        factor(cursor)?.times(&Sum::rational(-BigRational::one()))
    } else if cursor.eat("sqrt") {
        in_parentheses(cursor)?.root()
    } else if cursor.peek() == Some('(') {
        return in_parentheses(cursor);
    } else {
        let (digits, _) = cursor.digits("an integer, `sqrt(` or `(`")?;
        digits.parse::<BigInt>().map(|value| Sum::rational(value.into())).map_err(|_| "this is no integer")
    };
    result.map_err(|cause| cursor.text.diagnostic(start..cursor.at, cause))
}

fn in_parentheses(cursor: &mut Cursor) -> Result<Sum, Diagnostic> {
    cursor.expect("(")?;
    let inner = sum(cursor)?;
    cursor.expect(")").map(|()| inner)
}
