//! Finds the lemma in a block: the same block on fewer arguments, after a linear change of variables.
//!
//! `At t+k<n => W[i+k+t]=W[j+t]` reads four variables, but only through `n-k`, `i+k` and `j`. So it is built on three
//! tracks and then called. The arguments are a basis of the sums in which the free variables stand, found by Gaussian
//! elimination, once each bound variable counts from 0. Nothing depends on what the block says, so factor equality,
//! palindromes and a user's own lemmas all gain, and the cache of steps shares them.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::cases::simplified;
use super::shifts::from_zero;
use super::steps::{Pass, Reworded, Reworder, Scope, definition, is_negative};
use crate::Variable;
use crate::numeration::Sense;
use crate::tuned::constraint::Constraint;
use crate::tuned::eliminate;
use crate::tuned::mismatch::Mismatch;
use crate::tuned::plan::{QueryPlan, Shape};

/// For a block or its negation. One argument gets a name, and `pass` takes the rest.
pub(super) fn on_fewer_arguments(
    reworder: &mut Reworder,
    plan: &QueryPlan,
    scope: &Scope,
    pass: impl Pass,
) -> Option<Reworded> {
    let Shape::Exists(_, body) = unnegated(plan).shape() else { return None };
    if is_call(body) || !Uses::of(plan).has_sum_to_name() {
        return None;
    }
    let tidy = Reworded::unchanged(plan).and_then(reworder, scope, tidied);
    if tidy.plan.free().len() < plan.free().len() {
        return Some(tidy.and_then(reworder, scope, pass));
    }
    let (sum, pivot) = Uses::of(&tidy.plan).first_argument(plan.free().len(), reworder.next_name())?;
    let opposite = sum.combined(&-BigInt::one(), &sum, &BigInt::zero());
    let named =
        [&sum, &opposite].into_iter().find_map(|sum| reworder.named(&tidy.plan, sum, pivot, scope, pass));
    let named = named.or_else(|| {
        // On the naturals a difference has a name only once its sign is known.
        let by_sign = |reworder: &mut Reworder, case: &QueryPlan, scope: &Scope| {
            reworder.parts(case, scope, pass, eliminate::regrouped)
        };
        let negative = is_negative(&sum);
        let condition = negative.clone().into_plan();
        let is_open =
            [false, true].iter().all(|&verdict| reworder.decided(&condition, verdict, scope).is_none());
        reworder.cases(&tidy.plan, is_open.then_some(negative)?, scope, by_sign)
    })?;
    Some(tidy.then(Some(named)))
}

/// A block or its negation, with no needless constraint, and with its variables counting from 0.
fn tidied(reworder: &mut Reworder, plan: &QueryPlan, scope: &Scope) -> Option<Reworded> {
    let body =
        |reworder: &mut Reworder, body: &QueryPlan, scope: &Scope| match simplified(reworder, body, scope) {
            Some(simpler) => Some(simpler.and_then(reworder, scope, from_zero)),
            None => from_zero(reworder, body, scope),
        };
    match plan.shape() {
        Shape::Not(_) => reworder.parts(plan, scope, tidied, eliminate::exists),
        _ => reworder.parts(plan, scope, body, eliminate::exists),
    }
}

/// Whether it only gives a table its arguments, which then have names already.
fn is_call(body: &QueryPlan) -> bool {
    let is_equation = |own: &&QueryPlan| own.as_constraint().is_some_and(|own| own.sense == Sense::Equal);
    let others: Vec<&QueryPlan> = body.conjuncts().iter().filter(|own| !is_equation(own)).collect();
    matches!(others[..], [other] if matches!(unnegated(other).shape(), Shape::Table(..)))
}

fn unnegated(plan: &QueryPlan) -> &QueryPlan {
    if let Shape::Not(operand) = plan.shape() { operand } else { plan }
}

/// The sum of the terms of some variables, in lowest terms.
fn terms_in(constraint: &Constraint, is_chosen: impl Fn(Variable) -> bool) -> Option<Constraint> {
    let terms = constraint.terms.iter().filter(|&&(variable, _)| is_chosen(variable)).cloned();
    Constraint::new(&constraint.system, terms, Sense::Equal, BigInt::zero())
        .into_plan()
        .as_constraint()
        .cloned()
}

/// How a plan reads its free variables.
#[derive(Default)]
struct Uses {
    /// Those that are arguments as they stand.
    direct: BTreeSet<Variable>,
    /// The terms in them of each constraint.
    sums: Vec<Constraint>,
}

impl Uses {
    fn of(plan: &QueryPlan) -> Self {
        let mut uses = Self::default();
        // Factor equality has its smallest automaton on the two starts and the length.
        let mismatch = match unnegated(plan).shape() {
            Shape::Exists(bound, body) => Mismatch::of(bound, body),
            _ => None,
        };
        match mismatch {
            Some(Mismatch { arguments, .. }) => {
                uses.sums.extend(arguments.iter().filter_map(|own| terms_in(own, |v| plan.mentions(v))));
            }
            None => uses.add(plan, plan.free()),
        }
        uses
    }

    fn add(&mut self, plan: &QueryPlan, outer: &[Variable]) {
        let free: Vec<Variable> = outer.iter().copied().filter(|&variable| plan.mentions(variable)).collect();
        match plan.shape() {
            _ if free.is_empty() => {}
            Shape::Table(..) => self.direct.extend(free),
            Shape::Constraint(own) => self.sums.extend(terms_in(own, |variable| free.contains(&variable))),
            shape => shape.children().into_iter().for_each(|child| self.add(child, &free)),
        }
    }

    /// The variables of `sum` that are no arguments so far.
    fn loose<'a>(&'a self, sum: &'a Constraint) -> impl Iterator<Item = &'a (Variable, BigInt)> {
        sum.terms.iter().filter(|(variable, _)| !self.direct.contains(variable))
    }

    fn has_sum_to_name(&self) -> bool {
        self.sums.iter().any(|sum| self.loose(sum).count() > 1)
    }

    /// The first sum to name and the variable that it replaces, if fewer than `arguments` remain in the end.
    /// Variables from `unused` up are free to use.
    fn first_argument(mut self, arguments: usize, unused: Variable) -> Option<(Constraint, Variable)> {
        let mut first = None;
        for name in (unused.0..).map(Variable) {
            let open = self.sums.iter().filter(|sum| self.loose(sum).next().is_some());
            let Some(sum) = open.min_by_key(|sum| (self.loose(sum).count(), sum.terms.len())).cloned() else {
                break;
            };
            let loose: Vec<(Variable, BigInt)> = self.loose(&sum).cloned().collect();
            // The variable that stands in the fewest sums makes the fewest of them longer.
            let stands_in =
                |&v: &Variable| self.sums.iter().filter(|sum| sum.coefficient(v).is_some()).count();
            let units = loose.iter().filter(|(_, a)| loose.len() > 1 && a.magnitude().is_one());
            let Some(pivot) = units.map(|&(variable, _)| variable).min_by_key(stands_in) else {
                self.direct.extend(loose.iter().map(|&(variable, _)| variable));
                continue;
            };
            let equation = definition(name, &sum);
            self.sums.iter_mut().for_each(|sum| *sum = sum.substituted(pivot, &equation));
            self.direct.insert(name);
            first.get_or_insert((sum, pivot));
        }
        first.filter(|_| self.direct.len() < arguments)
    }
}
