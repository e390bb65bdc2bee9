//! Lets a bound variable count from its lower bound: `Ex x>=y & P(x-y)` is `Ex P(x)`.
//!
//! The distance gets a name, and the block is then solved for the old variable. One try is a pass over the block.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::steps::{Reworded, Reworder, Scope, definition};
use crate::Variable;
use crate::numeration::Sense;
use crate::tuned::constraint::Constraint;
use crate::tuned::eliminate;
use crate::tuned::plan::{QueryPlan, Shape};

/// For a block, if that leaves its constraints fewer terms.
pub(super) fn unshifted(reworder: &mut Reworder, plan: &QueryPlan, scope: &Scope) -> Option<Reworded> {
    let Shape::Exists(bound, body) = plan.shape() else { return None };
    let (variable, distance) = distances(bound, body).into_iter().find(|(variable, distance)| {
        let equation = definition(reworder.next_name(), distance);
        // The lower bound itself always loses all its terms but one.
        terms(body, |own| own.substituted(*variable, &equation).terms.len()) + distance.terms.len()
            <= terms(body, |own| own.terms.len())
            && eliminate::is_substitutable(body, *variable, &equation)
    })?;
    let name = |reworder: &mut Reworder, body: &QueryPlan, scope: &Scope| {
        reworder.named(body, &distance, variable, scope, |_: &mut Reworder, _: &QueryPlan, _: &Scope| None)
    };
    let size = |plan: &QueryPlan| terms(plan, |own| own.terms.len());
    reworder.parts(plan, scope, name, eliminate::exists).filter(|result| size(&result.plan) < size(plan))
}

/// For the body of a block. It takes each variable whose lower bound is in the free ones alone.
pub(super) fn from_zero(reworder: &mut Reworder, body: &QueryPlan, scope: &Scope) -> Option<Reworded> {
    let (bound, original) = scope.block()?;
    distances(bound, body).into_iter().find_map(|(variable, distance)| {
        let is_outer = |&(other, _): &(Variable, BigInt)| {
            other == variable || (original.mentions(other) && !bound.contains(&other))
        };
        let distance = Some(distance).filter(|distance| distance.terms.iter().all(is_outer))?;
        reworder.named(body, &distance, variable, scope, from_zero)
    })
}

/// Each of `bound` that a conjunct bounds from below by other variables, with the sum by which it exceeds them.
fn distances(bound: &[Variable], body: &QueryPlan) -> Vec<(Variable, Constraint)> {
    let (mut distances, minus_one) = (Vec::new(), -BigInt::one());
    let constraints = body.conjuncts().iter().filter_map(QueryPlan::as_constraint);
    for lower in constraints.filter(|own| own.sense == Sense::AtMost && own.terms.len() > 1) {
        for (variable, _) in lower.terms.iter().filter(|(v, a)| *a == minus_one && bound.contains(v)) {
            distances.push((*variable, lower.combined(&minus_one, lower, &BigInt::zero())));
        }
    }
    distances
}

/// The sum of `count` over the constraints within `plan`.
fn terms(plan: &QueryPlan, count: impl Fn(&Constraint) -> usize) -> usize {
    plan.parts().into_iter().filter_map(QueryPlan::as_constraint).map(count).sum()
}
