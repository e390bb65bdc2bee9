//! `Σ coefficientᵢ·xᵢ = constant`, or the same with `≤`.

use num_bigint::BigInt;

/// It has a track for each coefficient. There is at least one, and none is 0.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub coefficients: Vec<BigInt>,
    pub is_equation: bool,
    pub constant: BigInt,
}

impl Atom {
    pub(crate) fn equation(coefficients: &[i64], constant: i64) -> Self {
        Self {
            coefficients: coefficients.iter().map(|&a| a.into()).collect(),
            is_equation: true,
            constant: constant.into(),
        }
    }

    /// x + y = z
    pub(crate) fn sum() -> Self {
        Self::equation(&[1, 1, -1], 0)
    }
}
