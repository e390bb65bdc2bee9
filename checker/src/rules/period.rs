//! A formula on the naturals that stays true as a variable falls by its period has a solution within one period of that
//! variable's lower bound, if it has any.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::One;

use super::constraint::Constraint;
use super::formula::{Formula, Shape};
use crate::automata::Variable;
use crate::budget::Budget;
use crate::error::{Result, ensure, wrong};
use crate::formats::certificate::Hints;

/// How far each variable of a name moves, wherever it is bound.
type Shift = BTreeMap<Variable, i64>;

/// `formula` with an upper bound on one variable. It has a solution exactly if `formula` has.
pub(super) fn within_one_period(formula: &Formula, hints: &mut Hints, budget: &Budget) -> Result<Formula> {
    let variable = hints.variable()?;
    let shift = Shift::from_iter(hints.list(|hints| Ok((hints.variable()?, hints.signed()?.into())))?);
    budget.tick(formula.size(), 0)?;
    let system = formula.system_of(variable).filter(|system| !system.is_signed());
    let system = system.ok_or_else(|| wrong("a variable with a period is not a natural number"))?;
    let period = distance(&shift, variable);
    let moves_alone = formula.free().iter().all(|&other| other == variable || distance(&shift, other) == 0);
    ensure(period > 0 && moves_alone, "a shift is not by a period of one variable")?;

    let mut least = BigInt::ZERO;
    for conjunct in formula.conjuncts() {
        match conjunct.as_constraint(false) {
            Some(own) if own.terms.len() == 1 && own.coefficient(variable) == -BigInt::one() => {
                least = least.max(-&own.constant);
            }
            _ => ensure(survives(conjunct, &shift, -1), "a formula does not stay true under its shift")?,
        }
    }
    let terms = BTreeMap::from([(variable, BigInt::one())]);
    let bound =
        Constraint { system: system.clone(), terms, is_equation: false, constant: least + period - 1 };
    Ok(Formula::and([formula.clone(), Formula::constraint(bound)]))
}

fn distance(shift: &Shift, variable: Variable) -> i64 {
    shift.get(&variable).copied().unwrap_or(0)
}

/// Whether `formula` stays true when `sign` times `shift` is added to its free variables, if they stay numbers.
fn survives(formula: &Formula, shift: &Shift, sign: i64) -> bool {
    match formula.shape() {
        Shape::Constraint(own) => {
            let change: BigInt = own.terms.iter().map(|(&v, a)| a * (sign * distance(shift, v))).sum();
            change == BigInt::ZERO || (change < BigInt::ZERO && !own.is_equation)
        }
        Shape::Not(operand) => survives(operand, shift, -sign),
        Shape::And(members) | Shape::Or(members) => {
            members.iter().all(|member| survives(member, shift, sign))
        }
        // The new witnesses are the old ones shifted. None falls, so all are numbers.
        Shape::Exists(bound, body) => {
            bound.iter().all(|&v| sign * distance(shift, v) >= 0) && survives(body, shift, sign)
        }
        _ => formula.free().iter().all(|&variable| distance(shift, variable) == 0),
    }
}
