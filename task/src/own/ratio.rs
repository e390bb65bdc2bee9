//! The arguments and the answer of `sup` and `limsup`.

use std::fmt;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::numbers;
use crate::Note;

/// Of `ratio`, whose one input is a relation on two tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ratio {
    /// Whether the numerator is on the first track.
    pub numerator_first: bool,
    /// Whether this is `limsup`.
    pub is_limit: bool,
}

impl Ratio {
    /// From its fields, in order.
    pub fn new(numerator_first: bool, is_limit: bool) -> Self {
        Self { numerator_first, is_limit }
    }
}

/// A supremum or an upper limit: an algebraic number that is not negative, or infinity. It displays as a phrase.
///
/// ```
/// use filbert_task::own::ratio::RatioValue;
///
/// let value = RatioValue::new(Some((vec![5.into(), (-5).into(), 1.into()], 3618033988749u64.into())), Some(false));
/// assert_eq!(value.to_string(), "root of x^2-5*x+5 = 3.618033988749..., not attained");
/// assert_eq!(RatioValue::from_note(&value.to_note()), Some(value));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RatioValue {
    number: Option<(Vec<BigInt>, BigInt)>,
    attained: Option<bool>,
}

impl RatioValue {
    /// The decimal places that are kept.
    pub const PLACES: u32 = 12;

    /// A finite `number` is its primitive minimal polynomial, from the constant up to a positive leading coefficient,
    /// and its decimal digits as an integer.
    pub fn new(number: Option<(Vec<BigInt>, BigInt)>, attained: Option<bool>) -> Self {
        Self { number, attained }
    }

    /// An integer, a fraction in lowest terms, `inf`, or such as `root of x^2-5*x+5`.
    pub fn exact(&self) -> String {
        let power = |exponent: usize| match exponent {
            0 => String::new(),
            1 => "x".to_owned(),
            _ => format!("x^{exponent}"),
        };
        match self.number.as_ref().map(|(polynomial, _)| &polynomial[..]) {
            None => "inf".to_owned(),
            Some([constant, leading]) if leading.bits() == 1 => (-constant).to_string(),
            Some([constant, leading]) => format!("{}/{leading}", -constant),
            Some(polynomial) => {
                let terms = polynomial.iter().enumerate().rev().map(|(exponent, it)| (it, power(exponent)));
                format!("root of {}", numbers::combination(terms))
            }
        }
    }

    /// With [`Self::PLACES`] places, cut off. Infinity has none.
    pub fn decimal(&self) -> Option<String> {
        let places = Self::PLACES as usize;
        let mut digits = format!("{:0width$}", self.number.as_ref()?.1, width = places + 1);
        digits.insert(digits.len() - places, '.');
        Some(digits)
    }

    /// For a supremum, whether some solution has this ratio.
    pub fn attained(&self) -> Option<bool> {
        self.attained
    }

    /// The message of an answer. Its line of data has 0 or 1 for `attained`, or else 2, and then the number.
    pub fn to_note(&self) -> Note {
        let mut line = vec![self.attained.map_or(2, u8::from).into()];
        line.extend(
            self.number
                .iter()
                .flat_map(|(polynomial, digits)| [digits].into_iter().chain(polynomial))
                .cloned(),
        );
        numbers::write("the ratio", [line])
    }

    /// `None` unless [`Self::to_note`] may have written it.
    pub fn from_note(note: &Note) -> Option<Self> {
        let [line] = &numbers::read(note)?[..] else { return None };
        let attained = *[Some(false), Some(true), None].get(usize::try_from(&line[0]).ok()?)?;
        let number =
            line[1..].split_first().map(|(digits, polynomial)| (polynomial.to_vec(), digits.clone()));
        Some(Self { number, attained })
    }
}

impl fmt::Display for RatioValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.exact())?;
        if let Some(decimal) =
            self.decimal().filter(|_| self.number.as_ref().is_some_and(|it| it.0.len() > 2))
        {
            write!(f, " = {decimal}...")?;
        }
        match self.attained {
            Some(true) => f.write_str(", attained"),
            Some(false) if self.number.is_some() => f.write_str(", not attained"),
            _ => Ok(()),
        }
    }
}
