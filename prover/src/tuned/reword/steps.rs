//! The rules of rewording. Each gives a plan that is equivalent wherever the facts hold, and the hints for that step.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

use super::farkas;
use crate::Variable;
use crate::hints::{Hints, Rewording};
use crate::numeration::{Numeration, Sense};
use crate::tuned::constraint::Constraint;
use crate::tuned::eliminate::{self, Quantify};
use crate::tuned::plan::{QueryPlan, Shape};

/// What is known where a plan stands.
#[derive(Clone, Default)]
pub(super) struct Scope {
    /// Each is a constraint.
    facts: Vec<QueryPlan>,
    /// The block whose body the plan is, or is a conjunct of.
    block: Option<QueryPlan>,
    depth: usize,
}

impl Scope {
    pub(super) fn block(&self) -> Option<(&[Variable], &QueryPlan)> {
        match self.block.as_ref()?.shape() {
            Shape::Exists(bound, body) => Some((bound, body)),
            _ => None,
        }
    }

    pub(super) fn has_facts(&self) -> bool {
        !self.facts.is_empty()
    }

    fn deeper(&self) -> Self {
        Self { depth: self.depth + 1, ..self.clone() }
    }

    /// The facts, and then the constraints among the conjuncts of `plan`.
    fn premises<'a>(&'a self, plan: &'a QueryPlan) -> Vec<&'a Constraint> {
        self.facts.iter().chain(plan.conjuncts()).filter_map(QueryPlan::as_constraint).collect()
    }
}

pub(super) struct Reworded {
    pub(super) plan: QueryPlan,
    steps: Hints,
}

impl Reworded {
    pub(super) fn unchanged(plan: &QueryPlan) -> Self {
        Self { plan: plan.clone(), steps: Hints::default() }
    }

    pub(super) fn then(self, later: Option<Self>) -> Self {
        match later {
            Some(later) => Self { plan: later.plan, steps: self.steps.then(&later.steps) },
            None => self,
        }
    }

    pub(super) fn and_then(self, reworder: &mut Reworder, scope: &Scope, pass: impl Pass) -> Self {
        let later = pass(reworder, &self.plan, scope);
        self.then(later)
    }

    pub(super) fn hints(&self) -> Hints {
        self.steps.clone().then(&Hints::of(Rewording::End as usize))
    }
}

/// Rewords a plan, or gives `None` to leave it as it is.
pub(super) trait Pass: Fn(&mut Reworder, &QueryPlan, &Scope) -> Option<Reworded> + Copy {}

impl<F: Fn(&mut Reworder, &QueryPlan, &Scope) -> Option<Reworded> + Copy> Pass for F {}

pub(super) struct Reworder {
    pub(super) is_eager: bool,
    /// How many more steps may be tried.
    tries: usize,
    last_name: u32,
}

impl Reworder {
    /// The checker's limit is higher, and also counts the depth of the formula.
    const MAX_DEPTH: usize = 64;

    pub(super) fn new(is_eager: bool) -> Self {
        Self { is_eager, tries: 4000, last_name: eliminate::FIRST_NAME.0 }
    }

    fn try_at(&mut self, scope: &Scope) -> Option<()> {
        self.tries = self.tries.checked_sub(1)?;
        (scope.depth < Self::MAX_DEPTH).then_some(())
    }

    /// Rewords the operands of `plan` by `pass`. A block is then put together again by `quantify`.
    pub(super) fn parts(
        &mut self,
        plan: &QueryPlan,
        scope: &Scope,
        pass: impl Pass,
        quantify: Quantify,
    ) -> Option<Reworded> {
        if scope.depth >= Self::MAX_DEPTH {
            return None;
        }
        let (mut steps, mut is_changed) = (Hints::of(Rewording::Parts as usize), false);
        let mut part = |part: &QueryPlan, scope: &Scope| {
            let reworded = pass(self, part, scope);
            is_changed |= reworded.is_some();
            let reworded = reworded.unwrap_or_else(|| Reworded::unchanged(part));
            steps.append(&reworded.hints());
            reworded.plan
        };
        let apart = || Scope { block: None, ..scope.deeper() };
        let result = match plan.shape() {
            Shape::Truth(_) | Shape::Constraint(_) | Shape::Table(..) => return None,
            Shape::Not(_) | Shape::Or(_) => {
                let negation = part(&plan.negated(), &apart());
                is_changed.then(|| negation.negated())?
            }
            Shape::Iff(left, right) => {
                let (left, right) = (part(left, &apart()), part(right, &apart()));
                is_changed.then(|| QueryPlan::iff(left, right))?
            }
            Shape::And(members) => {
                let (mut members, mut beside) = (members.clone(), scope.deeper());
                for at in 0..members.len() {
                    let others = members[..at].iter().chain(&members[at + 1..]);
                    beside.facts.truncate(scope.facts.len());
                    beside.facts.extend(others.filter(|other| other.as_constraint().is_some()).cloned());
                    members[at] = part(&members[at], &beside);
                }
                is_changed.then(|| QueryPlan::and(members))?
            }
            Shape::Exists(bound, body) => {
                let mut inside = Scope { block: Some(plan.clone()), ..scope.deeper() };
                inside.facts.retain(|fact| !bound.iter().any(|&variable| fact.mentions(variable)));
                let body = part(body, &inside);
                is_changed.then(|| quantify(bound, &body, &mut steps))?
            }
        };
        Some(Reworded { plan: result.in_place_of(plan), steps })
    }

    /// `verdict`, if the constraints of the opposite contradict the facts.
    pub(super) fn decided(&mut self, plan: &QueryPlan, verdict: bool, scope: &Scope) -> Option<Reworded> {
        let opposite = if verdict { plan.negated() } else { plan.clone() };
        let system = &opposite.conjuncts().iter().find_map(QueryPlan::as_constraint)?.system;
        let proof = self.contradiction(&scope.premises(&opposite), system, scope)?;
        let step = if verdict { Rewording::True } else { Rewording::False };
        Some(Reworded { plan: QueryPlan::truth(verdict), steps: Hints::of(step as usize).then(&proof) })
    }

    fn contradiction(
        &mut self,
        premises: &[&Constraint],
        system: &Numeration,
        scope: &Scope,
    ) -> Option<Hints> {
        self.try_at(scope)?;
        farkas::contradiction(premises, system)
    }

    /// `<` or `>`, for the negation of `equation`.
    pub(super) fn ordered(equation: &Constraint) -> Reworded {
        let at_most = Constraint { sense: Sense::AtMost, ..equation.clone() };
        let sides = [equation.less(), at_most.opposite()].map(Constraint::into_plan);
        Reworded { plan: QueryPlan::or(sides), steps: Hints::of(Rewording::Order as usize) }
    }

    /// The cases that `inequality` holds and that it fails, each reworded by `pass`. Its variables are free in `plan`.
    pub(super) fn cases(
        &mut self,
        plan: &QueryPlan,
        inequality: Constraint,
        scope: &Scope,
        pass: impl Pass,
    ) -> Option<Reworded> {
        self.try_at(scope)?;
        let mut steps = Hints::of(Rewording::Cases as usize).then(&sum_hints(&inequality)?);
        steps.signed(inequality.constant.to_i32()?);
        let holds = inequality.into_plan();
        let cases = [holds.clone(), holds.negated()].map(|condition| {
            let case = QueryPlan::and([condition, plan.clone()]);
            let case = Reworded::unchanged(&case).and_then(self, &scope.deeper(), pass);
            steps.append(&case.hints());
            case.plan
        });
        Some(Reworded { plan: QueryPlan::or(cases).in_place_of(plan), steps })
    }

    /// The variable that the next name will be.
    pub(super) fn next_name(&self) -> Variable {
        Variable(self.last_name + 1)
    }

    /// Gives the terms of `sum` a variable, which takes the place of `pivot` in `plan`, and goes on by `pass`. On the
    /// naturals, `None` unless the sum is known not to be negative.
    pub(super) fn named(
        &mut self,
        plan: &QueryPlan,
        sum: &Constraint,
        pivot: Variable,
        scope: &Scope,
        pass: impl Pass,
    ) -> Option<Reworded> {
        self.try_at(scope)?;
        let name = self.next_name();
        let equation = definition(name, sum);
        if !eliminate::is_substitutable(plan, pivot, &equation) && plan.as_constraint().is_none() {
            return None;
        }
        let mut steps = Hints::of(Rewording::Name as usize).then(&sum_hints(sum)?);
        steps.variable(name).variable(pivot);
        if !sum.system.is_signed() {
            let (negative, mut premises) = (is_negative(sum), scope.premises(plan));
            premises.push(&negative);
            steps.append(&self.contradiction(&premises, &sum.system, scope)?);
        }
        self.last_name = name.0;
        let substituted = eliminate::substituted(plan, pivot, &equation, &mut steps);
        let (equation, mut inside) = (equation.into_plan().in_place_of(plan), scope.deeper());
        inside.facts.push(equation.clone());
        let body = Reworded::unchanged(&substituted).and_then(self, &inside, pass);
        steps.append(&body.hints());
        let block = eliminate::regrouped(&[name], &QueryPlan::and([equation, body.plan]), &mut steps);
        Some(Reworded { plan: block.in_place_of(plan), steps })
    }
}

/// That `name` is the sum of the terms of `sum`.
pub(super) fn definition(name: Variable, sum: &Constraint) -> Constraint {
    let terms = sum.terms.iter().cloned().chain([(name, -BigInt::one())]);
    Constraint::new(&sum.system, terms, Sense::Equal, BigInt::zero())
}

/// That the sum of the terms of `sum` is below 0.
pub(super) fn is_negative(sum: &Constraint) -> Constraint {
    Constraint { sense: Sense::AtMost, constant: -BigInt::one(), ..sum.clone() }
}

fn sum_hints(sum: &Constraint) -> Option<Hints> {
    let mut hints = Hints::of(sum.terms.len());
    for (variable, coefficient) in &sum.terms {
        hints.variable(*variable).signed(coefficient.to_i32()?);
    }
    Some(hints)
}
