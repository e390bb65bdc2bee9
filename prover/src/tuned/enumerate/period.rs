//! Bounds a variable by its period, as Cooper's method does, so that finitely many values decide a sentence.
//!
//! `~Ex,y n=a*x+b*y` stays true when n falls by a. So if it holds of any `n>=c`, it holds of one below `c+a`. The test is
//! one pass over the plan, in which inner variables are shifted along. The system must be the naturals.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::Variable;
use crate::hints::{Hints, Search};
use crate::numeration::Sense;
use crate::tuned::constraint::Constraint;
use crate::tuned::plan::{QueryPlan, Shape};

type Shift = BTreeMap<Variable, BigInt>;

/// A plan that has a solution if `plan` does, with an upper bound on each variable that has a period.
pub(super) fn within_one_period(plan: &QueryPlan) -> Option<(QueryPlan, Hints)> {
    let (mut bounded, mut hints) = (plan.clone(), Hints::default());
    for &variable in plan.free() {
        if let Some((bound, step)) = upper_bound(&bounded, variable) {
            bounded = QueryPlan::and([bounded, bound]);
            hints.append(&step);
        }
    }
    (!bounded.is_same(plan)).then_some((bounded, hints))
}

fn upper_bound(plan: &QueryPlan, variable: Variable) -> Option<(QueryPlan, Hints)> {
    let constraints = plan.parts().into_iter().filter_map(QueryPlan::as_constraint);
    let equations: Vec<&Constraint> =
        constraints.filter(|own| own.sense == Sense::Equal && own.coefficient(variable).is_some()).collect();
    let system = &equations.first().filter(|own| plan.mentions(variable) && !own.system.is_signed())?.system;
    // In each equation, the inner variable with the least coefficient makes up for the shift.
    let mut partners = Vec::new();
    for equation in &equations {
        let own = equation.coefficient(variable)?;
        let inner = equation.terms.iter().filter(|(v, a)| !plan.mentions(*v) && (a * own).is_negative());
        partners.push((own, inner.min_by_key(|(_, a)| a.magnitude())?));
    }
    let period = partners.iter().fold(BigInt::one(), |period, (own, (_, a))| period.lcm(&(a / a.gcd(own))));
    let mut shift: Shift = partners.iter().map(|(own, (v, a))| (*v, -(*own * &period) / a)).collect();
    shift.insert(variable, period.clone());

    let mut least = BigInt::zero();
    for conjunct in plan.conjuncts() {
        match conjunct.as_constraint() {
            Some(own) if own.sense == Sense::AtMost && own.terms == [(variable, -BigInt::one())] => {
                least = least.max(-&own.constant);
            }
            _ if survives(conjunct, &shift, -1) => {}
            _ => return None,
        }
    }
    let mut hints = Hints::of(Search::Periodic as usize);
    hints.variable(variable).number(shift.len());
    for (&variable, distance) in &shift {
        hints.variable(variable).signed(distance.to_i32()?);
    }
    let bound = Constraint::new(system, [(variable, BigInt::one())], Sense::AtMost, least + period - 1);
    // A variable of this name in an inner block may have another system.
    let is_own =
        |part: &QueryPlan| !matches!(part.shape(), Shape::Exists(inner, _) if inner.contains(&variable));
    plan.parts().into_iter().all(is_own).then(|| (bound.into_plan(), hints))
}

/// Whether `plan` stays true when `sign` times `shift` is added to its variables.
fn survives(plan: &QueryPlan, shift: &Shift, sign: i32) -> bool {
    let by = |variable: &Variable| shift.get(variable).map_or_else(BigInt::zero, |distance| distance * sign);
    match plan.shape() {
        Shape::Truth(_) => true,
        Shape::Constraint(own) => {
            own.sense.holds(own.terms.iter().map(|(variable, a)| a * by(variable)).sum(), BigInt::zero())
        }
        Shape::Table(table, _) => table.variables.iter().all(|variable| by(variable).is_zero()),
        Shape::Not(operand) => survives(operand, shift, -sign),
        Shape::And(members) | Shape::Or(members) => {
            members.iter().all(|member| survives(member, shift, sign))
        }
        Shape::Iff(..) => plan.free().iter().all(|variable| by(variable).is_zero()),
        Shape::Exists(bound, body) => {
            bound.iter().all(|variable| !by(variable).is_negative()) && survives(body, shift, sign)
        }
    }
}
