//! Linear atoms, with tracks in place of variables.

use num_bigint::BigInt;

/// Whether a linear constraint is an equation or an upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Sense {
    Equal,
    AtMost,
}

impl Sense {
    pub(crate) fn holds<T: Ord>(self, sum: T, constant: T) -> bool {
        if self == Self::Equal { sum == constant } else { sum <= constant }
    }
}

/// `Σ coefficientᵢ·xᵢ ⋈ constant`, with one track for each coefficient. There is at least one, and none is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Atom {
    pub(crate) coefficients: Vec<BigInt>,
    pub(crate) sense: Sense,
    pub(crate) constant: BigInt,
}

impl Atom {
    pub(super) fn small(coefficients: &[i32], sense: Sense, constant: i32) -> Self {
        Self {
            coefficients: coefficients.iter().map(|&a| a.into()).collect(),
            sense,
            constant: constant.into(),
        }
    }

    pub(super) fn sum() -> Self {
        Self::small(&[1, 1, -1], Sense::Equal, 0)
    }

    pub(super) fn less() -> Self {
        Self::small(&[1, -1], Sense::AtMost, -1)
    }
}
