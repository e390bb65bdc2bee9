//! Quantifier elimination by rewriting, before any automaton is built.
//!
//! Nested blocks are merged, equations are substituted (the one-point rule), a variable that stands only in inequalities
//! goes by Fourier–Motzkin elimination where that is exact on integers, and what remains is pushed inward (miniscoping).
//! Each pass over the conjuncts removes a variable. Every system must obey arithmetic.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::constraint::Constraint;
use super::plan::{QueryPlan, Shape};
use super::table::RelationTable;
use crate::Variable;
use crate::hints::{Hints, Rewrite};
use crate::numeration::Sense;

/// Makes a plan for `E variables: body`, and notes each step in the hints.
pub(super) type Quantify = fn(&[Variable], &QueryPlan, &mut Hints) -> QueryPlan;

/// The [`Quantify`] that takes every step that it can.
pub(super) fn exists(variables: &[Variable], body: &QueryPlan, hints: &mut Hints) -> QueryPlan {
    let mut bound: Vec<Variable> = body.free().iter().copied().filter(|v| variables.contains(v)).collect();
    if bound.is_empty() {
        return body.clone();
    }
    if let Shape::Or(cases) = body.shape() {
        return QueryPlan::or(Vec::from_iter(cases.iter().map(|case| exists(&bound, case, hints))));
    }
    let mut body = merged(&mut bound, body, hints);
    while let Some(simpler) = by_equation(&bound, &body, hints).or_else(|| by_bounds(&bound, &body, hints)) {
        body = simpler;
    }
    pushed_inward(&bound, &without_implied(body, hints), exists, hints)
}

/// Those that a rewording adds are from here up: after the variables of terms, and before those of lemmas.
pub(super) const FIRST_NAME: Variable = Variable(3 << 30);

/// The [`Quantify`] that undoes no rewording. It keeps each name, and substitutes only into constraints.
pub(super) fn regrouped(variables: &[Variable], body: &QueryPlan, hints: &mut Hints) -> QueryPlan {
    let mut bound: Vec<Variable> = body.free().iter().copied().filter(|v| variables.contains(v)).collect();
    match body.shape() {
        _ if bound.is_empty() => body.clone(),
        Shape::Or(cases) => {
            QueryPlan::or(Vec::from_iter(cases.iter().map(|case| regrouped(&bound, case, hints))))
        }
        _ => {
            let mut body = merged(&mut bound, body, hints);
            let solvable = |body: &QueryPlan| {
                let is_arithmetic = |&variable: &Variable| {
                    let is_short =
                        |own: &QueryPlan| own.as_constraint().is_some_and(|own| own.terms.len() < 4);
                    variable < FIRST_NAME
                        && body.conjuncts().iter().filter(|own| own.mentions(variable)).all(is_short)
                };
                Vec::from_iter(bound.iter().copied().filter(is_arithmetic))
            };
            while let Some(simpler) = by_equation(&solvable(&body), &body, hints) {
                body = simpler;
            }
            pushed_inward(&bound, &body, regrouped, hints)
        }
    }
}

/// Takes in the blocks among the conjuncts that share a variable with this one, so that all are ordered together.
fn merged(bound: &mut Vec<Variable>, body: &QueryPlan, hints: &mut Hints) -> QueryPlan {
    let (outer, mut positions) = (bound.clone(), Vec::new());
    let conjuncts = body.conjuncts().iter().enumerate().map(|(position, conjunct)| match conjunct.shape() {
        Shape::Exists(inner, inner_body)
            if outer.iter().any(|&variable| conjunct.mentions(variable))
                && inner.iter().all(|variable| !body.mentions(*variable) && !bound.contains(variable)) =>
        {
            bound.extend(inner);
            positions.push(position);
            inner_body.clone()
        }
        _ => conjunct.clone(),
    });
    let merged = QueryPlan::and(conjuncts);
    positions
        .iter()
        .fold(hints.number(Rewrite::Merge as usize).number(positions.len()), |hints, &at| hints.number(at));
    merged
}

/// Solves an equation for a bound variable: best, one whose value cannot be negative, from the shortest equation.
fn by_equation(bound: &[Variable], body: &QueryPlan, hints: &mut Hints) -> Option<QueryPlan> {
    let mut choices = Vec::new();
    for (position, equation) in equations(body) {
        // The variables of subterms have the highest numbers, and are the best to eliminate.
        for (variable, _) in
            equation.terms.iter().rev().filter(|(v, a)| bound.contains(v) && a.magnitude().is_one())
        {
            let domain = match equation.system.is_signed() {
                true => QueryPlan::truth(true),
                false => Constraint::not_negative(&equation.system, *variable)
                    .substituted(*variable, equation)
                    .into_plan(),
            };
            choices.push((*variable, equation, domain, position));
        }
    }
    choices.sort_by_key(|(_, equation, domain, _)| (!domain.is_true(), equation.terms.len()));
    let (variable, equation, domain, position) =
        choices.into_iter().find(|&(variable, equation, ..)| is_substitutable(body, variable, equation))?;
    hints.number(Rewrite::Solve as usize).number(position).variable(variable);
    Some(QueryPlan::and([substituted(body, variable, equation, hints), domain]))
}

/// Each with its position among the conjuncts.
fn equations(body: &QueryPlan) -> impl Iterator<Item = (usize, &Constraint)> {
    let constraints = body.conjuncts().iter().map(QueryPlan::as_constraint).enumerate();
    constraints.filter_map(|(position, own)| Some((position, own.filter(|own| own.sense == Sense::Equal)?)))
}

/// Drops each inequality that follows from one equation and the signs, as most conditions of subtractions do.
fn without_implied(body: QueryPlan, hints: &mut Hints) -> QueryPlan {
    let implying = |conjunct: &QueryPlan| {
        let bound = conjunct.as_constraint().filter(|constraint| constraint.sense == Sense::AtMost)?;
        let follows = |equation, sign: i32| {
            bound.combined(&BigInt::one(), equation, &sign.into()).into_plan().is_true()
        };
        let mut related =
            equations(&body).filter(|(_, equation)| equation.coefficient(bound.terms[0].0).is_some());
        related
            .find(|(_, equation)| follows(equation, 1) || follows(equation, -1))
            .map(|(position, _)| position)
    };
    let (mut kept, mut dropped) = (Vec::new(), Hints::default());
    for (position, conjunct) in body.conjuncts().iter().enumerate() {
        match implying(conjunct) {
            Some(equation) => _ = dropped.number(position).number(equation),
            None => kept.push(conjunct.clone()),
        }
    }
    hints.number(Rewrite::DropImplied as usize).number(body.conjuncts().len() - kept.len()).append(&dropped);
    QueryPlan::and(kept)
}

pub(super) fn is_substitutable(plan: &QueryPlan, variable: Variable, equation: &Constraint) -> bool {
    /// Two factors are multiplied out only up to this. Beyond it, a join may never meet most of their states.
    const MAX_PRODUCT: u32 = 256;
    let within = |part: &QueryPlan| is_substitutable(part, variable, equation);
    match plan.shape() {
        _ if !plan.mentions(variable) => true,
        Shape::Truth(_) => true,
        Shape::Constraint(constraint) => {
            constraint.coefficient(variable).map(BigInt::magnitude).is_none_or(|own| {
                let mut factors = equation.terms.iter().map(|(_, factor)| factor.magnitude());
                own.is_one() || factors.all(|factor| factor.is_one() || own * factor <= MAX_PRODUCT.into())
            })
        }
        Shape::Table(..) => equation.alias(variable).is_some(),
        Shape::Not(operand) => within(operand),
        Shape::And(members) | Shape::Or(members) => members.iter().all(within),
        Shape::Iff(left, right) => within(left) && within(right),
        Shape::Exists(inner, body) => {
            // An inner block pays for each track in all its steps, so none of its atoms may grow long.
            let stays_short =
                |own: &Constraint| own.substituted(variable, equation).terms.len() <= own.terms.len().max(4);
            inner.iter().all(|&v| equation.coefficient(v).is_none())
                && body.conjuncts().iter().filter_map(QueryPlan::as_constraint).all(stays_short)
                && within(body)
        }
    }
}

/// Only where [`is_substitutable`] holds.
pub(super) fn substituted(
    plan: &QueryPlan,
    variable: Variable,
    equation: &Constraint,
    hints: &mut Hints,
) -> QueryPlan {
    let mut within = |part: &QueryPlan| substituted(part, variable, equation, hints);
    let result = match plan.shape() {
        _ if !plan.mentions(variable) => plan.clone(),
        Shape::Truth(_) => plan.clone(),
        Shape::Constraint(constraint) => constraint.substituted(variable, equation).into_plan(),
        Shape::Table(table, letters) => {
            let other = equation.alias(variable).expect("a table takes only another variable");
            let variables = table.variables.iter().map(|&v| if v == variable { other } else { v }).collect();
            QueryPlan::comparison(RelationTable::new(table.automaton.clone(), variables), letters.clone())
        }
        Shape::Not(operand) => within(operand).negated(),
        Shape::And(members) => QueryPlan::and(Vec::from_iter(members.iter().map(within))),
        Shape::Or(members) => QueryPlan::or(Vec::from_iter(members.iter().map(within))),
        Shape::Iff(left, right) => QueryPlan::iff(within(left), within(right)),
        Shape::Exists(inner, body) => exists(inner, &within(body), hints),
    };
    result.in_place_of(plan)
}

/// Drops a variable that stands only in inequalities, if that leaves no more of them.
fn by_bounds(bound: &[Variable], body: &QueryPlan, hints: &mut Hints) -> Option<QueryPlan> {
    bound.iter().filter(|&&variable| body.mentions(variable)).find_map(|&variable| {
        let (with, without): (Vec<&QueryPlan>, Vec<&QueryPlan>) =
            body.conjuncts().iter().partition(|c| c.mentions(variable));
        let as_bound = |plan: &&QueryPlan| plan.as_constraint().filter(|c| c.sense == Sense::AtMost).cloned();
        let mut bounds: Vec<Constraint> = with.iter().map(as_bound).collect::<Option<_>>()?;
        let system = bounds[0].system.clone();
        bounds.extend((!system.is_signed()).then(|| Constraint::not_negative(&system, variable)));
        let factor = |bound: &Constraint| bound.coefficient(variable).cloned().unwrap_or_default();
        let (uppers, lowers): (Vec<_>, Vec<_>) = bounds.iter().partition(|bound| factor(bound).is_positive());
        let mut paired = Vec::new();
        for (upper, lower) in uppers.iter().flat_map(|upper| lowers.iter().map(move |lower| (upper, lower))) {
            let (above, below) = (factor(upper), -factor(lower));
            if (!above.is_one() && !below.is_one()) || paired.len() >= bounds.len() {
                return None;
            }
            paired.push(upper.combined(&below, lower, &above).into_plan());
        }
        hints.number(Rewrite::PairBounds as usize).variable(variable);
        Some(QueryPlan::and(without.into_iter().cloned().chain(paired)))
    })
}

/// One block for each group of conjuncts that bound variables link.
fn pushed_inward(bound: &[Variable], body: &QueryPlan, quantify: Quantify, hints: &mut Hints) -> QueryPlan {
    let mut groups: Vec<(Vec<Variable>, Vec<QueryPlan>)> = Vec::new();
    for conjunct in body.conjuncts() {
        let own: Vec<Variable> = conjunct.free().iter().copied().filter(|v| bound.contains(v)).collect();
        let (mut variables, mut members) = (own.clone(), Vec::new());
        for (others, linked) in groups.extract_if(.., |(others, _)| others.iter().any(|v| own.contains(v))) {
            variables.extend(others.into_iter().filter(|v| !own.contains(v)));
            members.extend(linked);
        }
        members.push(conjunct.clone());
        groups.push((variables, members));
    }
    hints.number(Rewrite::Split as usize);
    let blocks = groups.into_iter().map(|(variables, members)| {
        let body = QueryPlan::and(members);
        match body.shape() {
            _ if variables.is_empty() => body,
            Shape::Or(_) => quantify(&variables, &body, hints),
            _ => by_cases(&variables, &body, quantify, hints).unwrap_or_else(|| {
                hints.number(false.into());
                QueryPlan::block(variables, body)
            }),
        }
    });
    QueryPlan::and(Vec::from_iter(blocks))
}

/// Takes a wide disjunction case by case if an equation ties its variables together. Each case then has few letters.
fn by_cases(
    bound: &[Variable],
    body: &QueryPlan,
    quantify: Quantify,
    hints: &mut Hints,
) -> Option<QueryPlan> {
    const WIDE: f64 = 256.0;
    let (constraints, others): (Vec<&QueryPlan>, Vec<&QueryPlan>) =
        body.conjuncts().iter().partition(|c| c.as_constraint().is_some());
    let [disjunction] = others[..] else { return None };
    let Shape::Or(cases) = disjunction.shape() else { return None };
    let narrows = |equation: &Constraint| {
        let letters = (equation.system.track().digits().len() as f64).powi(disjunction.free().len() as i32);
        equation.sense == Sense::Equal
            && letters > WIDE
            && equation.terms.iter().all(|&(v, _)| disjunction.mentions(v))
    };
    let with_constraints =
        |case: &QueryPlan| QueryPlan::and(constraints.iter().copied().chain([case]).cloned());
    let pays = constraints.iter().filter_map(|constraint| constraint.as_constraint()).any(narrows);
    let position =
        body.conjuncts().iter().position(|conjunct| conjunct.is_same(disjunction)).filter(|_| pays)?;
    hints.number(true.into()).number(position);
    Some(QueryPlan::or(Vec::from_iter(
        cases.iter().map(|case| quantify(bound, &with_constraints(case), hints)),
    )))
}
