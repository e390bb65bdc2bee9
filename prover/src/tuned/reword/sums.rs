//! Cuts a long sum into partial sums, so that each summand can be projected away as soon as it is in.
//!
//! An atom has letters, and in a Pisot system states, exponential in the number of its terms. Cut, it is a chain of
//! atoms of three terms, and bucket elimination finds the tree decomposition.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::steps::{Reworded, Reworder, Scope};
use crate::Variable;
use crate::numeration::Sense;
use crate::tuned::constraint::Constraint;
use crate::tuned::plan::QueryPlan;

/// For a constraint among the conjuncts of a block.
pub(super) fn in_partial_sums(reworder: &mut Reworder, plan: &QueryPlan, scope: &Scope) -> Option<Reworded> {
    let (constraint, (bound, body)) = (plan.as_constraint()?, scope.block()?);
    if constraint.terms.len() < if reworder.is_eager { 4 } else { 5 } {
        return None;
    }
    // On the naturals, only terms of one sign are sure to have a sum.
    let sides = [true, false].map(|is_positive| {
        let side =
            constraint.terms.iter().filter(|(v, a)| bound.contains(v) && a.is_positive() == is_positive);
        along_links(side.map(|&(variable, _)| variable).collect(), plan, body)
    });
    summed(reworder, plan, &sides, scope)
}

/// Each of `summands` comes after one that another conjunct ties it to, if it can, so that few are open at once.
fn along_links(mut summands: Vec<Variable>, sum: &QueryPlan, body: &QueryPlan) -> Vec<Variable> {
    let links = |variable: Variable, others: &[Variable]| {
        let with = body.conjuncts().iter().filter(|own| !own.is_same(sum) && own.mentions(variable));
        with.filter(|own| others.iter().any(|&other| other != variable && own.mentions(other))).count()
    };
    let mut ordered = Vec::new();
    let cost = |variable, ordered: &[Variable], rest: &[Variable]| {
        (std::cmp::Reverse(links(variable, ordered)), links(variable, rest))
    };
    while let Some(next) = (0..summands.len()).min_by_key(|&at| cost(summands[at], &ordered, &summands)) {
        ordered.push(summands.remove(next));
    }
    ordered
}

/// Adds up the variables of each of `sides` in turn, until three terms are left.
fn summed(
    reworder: &mut Reworder,
    plan: &QueryPlan,
    sides: &[Vec<Variable>],
    scope: &Scope,
) -> Option<Reworded> {
    let constraint = plan.as_constraint().filter(|constraint| constraint.terms.len() > 3)?;
    let side = sides.iter().position(|side| side.len() > 1)?;
    let pair = &sides[side][..2];
    let terms = constraint.terms.iter().filter(|(v, _)| pair.contains(v)).map(|(v, a)| (*v, a.abs()));
    let sum = Constraint::new(&constraint.system, terms, Sense::Equal, BigInt::zero()).into_plan();
    let mut rest = sides.to_vec();
    rest[side].remove(0);
    rest[side][0] = reworder.next_name();
    let pass =
        |reworder: &mut Reworder, plan: &QueryPlan, scope: &Scope| summed(reworder, plan, &rest, scope);
    reworder.named(plan, sum.as_constraint()?, pair[0], scope, pass)
}
