//! Arithmetic and comparison. The result of each operation is a new variable, which a linear atom defines.
//!
//! On the naturals that variable cannot be negative, which is why an atom with a negative subterm is false.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::outputs::Outputs;
use super::relation::Relation;
use super::statements::connect;
use crate::automata::Variable;
use crate::error::{Error, Result, sensible};
use crate::formats::statement::{Arithmetic, Comparison, Connective, SystemId};
use crate::numbers::NumberSystem;
use crate::rules::{Constraint, Rules};

pub(super) enum Number {
    /// A letter such as `@1` has no system.
    Constant(BigInt, Option<SystemId>),
    Variable(Variable),
    Outputs(Outputs),
}

/// What an atom owes to its terms: relations that must hold as well, and then variables to project away.
#[derive(Default)]
pub(super) struct Conditions {
    pub relations: Vec<Relation>,
    pub hidden: Vec<Variable>,
}

impl Conditions {
    pub(super) fn defining(variable: Variable, definition: Relation) -> Self {
        Self { relations: vec![definition], hidden: vec![variable] }
    }

    pub(super) fn and(mut self, other: Self) -> Self {
        self.relations.extend(other.relations);
        self.hidden.extend(other.hidden);
        self
    }

    /// `core` and the relations, with the variables that are still to be hidden.
    pub(super) fn conjoined(self, core: Relation, rules: &mut Rules) -> Result<(Relation, Vec<Variable>)> {
        let all = self
            .relations
            .into_iter()
            .try_fold(core, |all, other| connect(Connective::And, all, other, rules))?;
        Ok((all, self.hidden))
    }
}

/// A constant or a variable in a linear atom.
#[derive(Clone)]
pub(super) enum Side {
    Constant(BigInt),
    Variable(Variable),
}

impl Number {
    pub(super) fn into_outputs(self) -> Result<Outputs> {
        match self {
            Self::Constant(value, _) => Ok(Outputs::constant(value)),
            Self::Outputs(outputs) => Ok(outputs),
            Self::Variable(_) => Err(Error::Meaningless("a variable is not an output")),
        }
    }

    fn into_side(self) -> std::result::Result<Side, Outputs> {
        match self {
            Self::Constant(value, _) => Ok(Side::Constant(value)),
            Self::Variable(variable) => Ok(Side::Variable(variable)),
            Self::Outputs(outputs) => Err(outputs),
        }
    }
}

impl Comparison {
    pub(super) fn holds(self, ordering: Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
        }
    }
}

/// `atom` of two numbers, of which one is a variable. A word's output is taken value by value.
pub(super) fn relate(
    (left, left_conditions): (Number, Conditions),
    (right, right_conditions): (Number, Conditions),
    rules: &mut Rules,
    atom: impl Fn(Side, Side, &mut Rules) -> Result<Relation>,
) -> Result<(Relation, Vec<Variable>)> {
    let (outputs, other, is_left, conditions) = match (left.into_side(), right.into_side()) {
        (Ok(left), Ok(right)) => {
            return left_conditions.and(right_conditions).conjoined(atom(left, right, rules)?, rules);
        }
        (Err(outputs), Ok(other)) => (outputs, other, true, left_conditions.and(right_conditions)),
        (Ok(other), Err(outputs)) => (outputs, other, false, right_conditions.and(left_conditions)),
        (Err(_), Err(_)) => return Err(Error::Meaningless("neither side is a variable")),
    };
    let mut cases = Vec::new();
    for value in &outputs.values {
        let (own, other) = (Side::Constant(value.clone()), other.clone());
        let consequence = match if is_left { atom(own, other, rules) } else { atom(other, own, rules) } {
            Err(Error::Meaningless(_)) if !outputs.can_be(value, rules)? => continue,
            result => result?,
        };
        cases.push(connect(Connective::And, outputs.atom(|own| own == value, rules)?, consequence, rules)?);
    }
    let mut cases = cases.into_iter();
    let first = cases.next().ok_or(Error::Meaningless("an output has no value"))?;
    let any = cases.try_fold(first, |any, case| connect(Connective::Or, any, case, rules))?;
    conditions.conjoined(any.valid_words(rules)?, rules)
}

/// `left operator right = result`
pub(super) fn operation(
    system: &NumberSystem,
    operator: Arithmetic,
    [left, right, result]: [Side; 3],
    rules: &mut Rules,
) -> Result<Relation> {
    let sum = match (operator, left, right) {
        (Arithmetic::Add, left, right) => vec![(left, 1.into()), (right, 1.into()), (result, (-1).into())],
        (Arithmetic::Subtract, left, right) => {
            vec![(left, 1.into()), (right, (-1).into()), (result, (-1).into())]
        }
        (Arithmetic::Multiply, Side::Constant(factor), other)
        | (Arithmetic::Multiply, other, Side::Constant(factor)) => {
            representable(system, &factor)?;
            vec![(other, factor), (result, (-1).into())]
        }
        (Arithmetic::Divide, dividend, Side::Constant(divisor)) => {
            representable(system, &divisor)?;
            sensible(!divisor.is_zero(), "division by zero")?;
            // The remainder has the sign of the divisor, so this is its size.
            let remainder = [(dividend, divisor.signum()), (result, -divisor.abs())];
            let low = linear(system, &remainder, Comparison::GreaterOrEqual, BigInt::ZERO, rules)?;
            let high = linear(system, &remainder, Comparison::Less, divisor.abs(), rules)?;
            return connect(Connective::And, low, high, rules);
        }
        _ => return Err(Error::Meaningless("a factor or a divisor must be a constant")),
    };
    linear(system, &sum, Comparison::Equal, BigInt::ZERO, rules)
}

pub(super) fn compared(
    system: &NumberSystem,
    left: Side,
    comparison: Comparison,
    right: Side,
    rules: &Rules,
) -> Result<Relation> {
    linear(system, &[(left, 1.into()), (right, (-1).into())], comparison, BigInt::ZERO, rules)
}

/// `Σ coefficient·side` compared with `constant`.
fn linear(
    system: &NumberSystem,
    sum: &[(Side, BigInt)],
    comparison: Comparison,
    mut constant: BigInt,
    rules: &Rules,
) -> Result<Relation> {
    let mut terms = BTreeMap::<Variable, BigInt>::new();
    for (side, coefficient) in sum {
        match side {
            Side::Constant(value) => constant -= representable(system, value)? * coefficient,
            Side::Variable(variable) => *terms.entry(*variable).or_default() += coefficient,
        }
    }
    let at_most = |slack: i32| Constraint {
        system: system.clone(),
        terms,
        is_equation: false,
        constant: constant + slack,
    };
    let constraint = match comparison {
        Comparison::Equal | Comparison::NotEqual => Constraint { is_equation: true, ..at_most(0) },
        Comparison::LessOrEqual => at_most(0),
        Comparison::Less => at_most(-1),
        Comparison::Greater => at_most(0).opposite(),
        Comparison::GreaterOrEqual => at_most(-1).opposite(),
    };
    Relation::linear(constraint, matches!(comparison, Comparison::NotEqual), rules.budget)
}

fn representable<'v>(system: &NumberSystem, value: &'v BigInt) -> Result<&'v BigInt> {
    sensible(!value.is_negative() || system.is_signed(), "a constant is negative").map(|()| value)
}
