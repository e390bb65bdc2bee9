//! Turns a table of one number into an equation, so that rewriting puts the number in place of its variable.
//!
//! That is how a witness comes back to be checked. A certificate has no rule for it.

use filbert_automata::Context;
use num_bigint::BigInt;
use num_traits::One;

use super::constraint::Constraint;
use super::plan::{QueryPlan, Shape};
use crate::Variable;
use crate::error::Result;
use crate::numeration::{Sense, padded_word, value_within};

/// `body` with an equation for each conjunct that is such a table of one of `bound`.
pub(super) fn with_equations(bound: &[Variable], body: &QueryPlan, context: &Context) -> Result<QueryPlan> {
    let mut equations = Vec::new();
    for conjunct in body.conjuncts() {
        equations.push(equation(conjunct, bound, body, context)?);
    }
    if equations.iter().all(Option::is_none) {
        return Ok(body.clone());
    }
    let conjuncts = equations.into_iter().zip(body.conjuncts());
    Ok(QueryPlan::and(conjuncts.map(|(equation, own)| equation.unwrap_or_else(|| own.clone()))))
}

fn equation(
    conjunct: &QueryPlan,
    bound: &[Variable],
    body: &QueryPlan,
    context: &Context,
) -> Result<Option<QueryPlan>> {
    let Shape::Table(table, _) = conjunct.shape() else { return Ok(None) };
    let (&[variable], automaton) = (&table.variables[..], &table.automaton) else { return Ok(None) };
    // A path with one loop for padding.
    if automaton.move_count() != automaton.state_count() || !bound.contains(&variable) {
        return Ok(None);
    }
    let track = &automaton.alphabet().tracks()[0];
    let mut constraints = body.parts().into_iter().filter_map(QueryPlan::as_constraint);
    let Some(Constraint { system, .. }) = constraints.find(|own| own.system.track() == track) else {
        return Ok(None);
    };
    let word = automaton.first_word(context)?.unwrap_or_default();
    let digits: Vec<_> = word.iter().map(|&letter| track.digits()[letter as usize]).collect();
    if padded_word(track, &digits, context)? != *automaton {
        return Ok(None);
    }
    let equals =
        |value| Constraint::new(system, [(variable, BigInt::one())], Sense::Equal, value).into_plan();
    Ok(value_within(track, &digits, context)?.map(equals))
}

/// Whether each free variable has a conjunct that gives its value.
pub(super) fn has_one_candidate(plan: &QueryPlan) -> bool {
    let equations = || {
        plan.conjuncts().iter().filter(|own| own.as_constraint().is_some_and(|own| own.sense == Sense::Equal))
    };
    plan.free().iter().all(|&variable| equations().any(|own| own.free() == [variable]))
}
