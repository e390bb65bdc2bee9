//! Contextual simplification, and case splits on the order of variables.
//!
//! `Ei x<i & i<z & i!=y & P(i)` reads x, y and z at once. Where `x<y<z` is known, it is two blocks that read two each.
//! A chain of n such conditions takes O(n log n) linear programs.

use super::steps::{Reworded, Reworder, Scope};
use crate::Variable;
use crate::numeration::Sense;
use crate::tuned::constraint::Constraint;
use crate::tuned::eliminate;
use crate::tuned::plan::{QueryPlan, Shape};

/// Without the constraints that the facts decide.
pub(super) fn simplified(reworder: &mut Reworder, plan: &QueryPlan, scope: &Scope) -> Option<Reworded> {
    if let Some(equation) = negated_equation(plan) {
        return reworder.decided(plan, true, scope).or_else(|| {
            let ordered = Reworder::ordered(equation);
            let one_side = simplified(reworder, &ordered.plan, scope)?;
            Some(ordered.then(Some(one_side)))
        });
    }
    match plan.shape() {
        Shape::Constraint(_) => {
            reworder.decided(plan, false, scope).or_else(|| reworder.decided(plan, true, scope))
        }
        _ => reworder.parts(plan, scope, simplified, eliminate::exists),
    }
}

/// A block as a disjunction of blocks that each read fewer variables.
pub(super) fn by_order(reworder: &mut Reworder, plan: &QueryPlan, scope: &Scope) -> Option<Reworded> {
    let Shape::Exists(bound, body) = plan.shape() else { return None };
    let open = open_comparisons(bound, body).len();
    let is_wide = plan.free().len() >= 4 && scope.has_facts();
    if open == 0 || !(is_wide || reworder.is_eager) {
        return None;
    }
    // Where the facts order the variables, each comparison adds one case. Where not, each doubles them.
    let splits = std::cell::Cell::new(2 * open);
    let pass =
        |reworder: &mut Reworder, body: &QueryPlan, scope: &Scope| separated(reworder, body, scope, &splits);
    let cases = reworder.parts(plan, scope, pass, eliminate::exists)?;
    let is_narrower = |part: &&QueryPlan| {
        !matches!(part.shape(), Shape::Exists(..)) || part.free().len() < plan.free().len()
    };
    let gains = cases.plan.parts().iter().all(is_narrower);
    gains.then_some(cases)
}

fn separated(
    reworder: &mut Reworder,
    body: &QueryPlan,
    scope: &Scope,
    splits: &std::cell::Cell<usize>,
) -> Option<Reworded> {
    let simpler = Reworded::unchanged(body).and_then(reworder, scope, simplified);
    let mut open = open_comparisons(scope.block()?.0, &simpler.plan);
    if open.is_empty() || splits.get() == 0 {
        return Some(simpler);
    }
    splits.set(splits.get() - 1);
    let pass =
        |reworder: &mut Reworder, case: &QueryPlan, scope: &Scope| separated(reworder, case, scope, splits);
    let cases = reworder.cases(&simpler.plan, open.swap_remove(open.len() / 2), scope, pass);
    Some(simpler.then(cases))
}

/// The inequalities on `bound` whose truth would settle a `!=`, or part of a disjunction, among the conjuncts.
fn open_comparisons(bound: &[Variable], body: &QueryPlan) -> Vec<Constraint> {
    fn collect(plan: &QueryPlan, open: &mut Vec<Constraint>) {
        match plan.shape() {
            Shape::Constraint(own) if own.sense == Sense::AtMost => open.push(own.clone()),
            Shape::And(members) | Shape::Or(members) => {
                members.iter().for_each(|member| collect(member, open))
            }
            _ => open.extend(negated_equation(plan).map(Constraint::less)),
        }
    }
    let mut open = Vec::new();
    for conjunct in body.conjuncts().iter().filter(|conjunct| conjunct.as_constraint().is_none()) {
        collect(conjunct, &mut open);
    }
    open.retain(|own| own.terms.len() > 1 && own.terms.iter().any(|(variable, _)| bound.contains(variable)));
    open
}

fn negated_equation(plan: &QueryPlan) -> Option<&Constraint> {
    if let Shape::Not(operand) = plan.shape() { operand.as_constraint() } else { None }
}
