//! A formula in other words, by the steps that the hints ask for. Each step keeps the meaning wherever the *facts* hold,
//! which are the constraints that stand beside the formula or around it.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::One;

use super::constraint::Constraint;
use super::formula::{Formula, Shape};
use super::rewrite::Rewriter;
use crate::automata::Variable;
use crate::error::{Result, ensure, wrong};

impl Rewriter<'_, '_> {
    pub(super) fn reword(
        &mut self,
        formula: &Formula,
        facts: &[Constraint],
        depth: usize,
    ) -> Result<Formula> {
        let mut formula = formula.clone();
        while let step @ 1.. = self.hints.below(7)? {
            self.count(&formula, depth)?;
            self.budget.tick(facts.len(), 0)?;
            formula = match step {
                1 => self.parts(&formula, facts, depth + 1)?,
                2 => self.refute(&premises(facts, &formula)).map(|()| Formula::truth(false))?,
                3 => self.refute(&premises(facts, &formula.negated())).map(|()| Formula::truth(true))?,
                4 => ordered(&formula)?,
                5 => self.cases(&formula, facts, depth + 1)?,
                _ => self.name(&formula, facts, depth + 1)?,
            };
        }
        Ok(formula)
    }

    /// A conjunct is replaced under the others as they are by then, so each replacement keeps the conjunction.
    fn parts(&mut self, formula: &Formula, facts: &[Constraint], depth: usize) -> Result<Formula> {
        match formula.shape() {
            Shape::Not(_) | Shape::Or(_) => Ok(self.reword(&formula.negated(), facts, depth)?.negated()),
            Shape::Iff(left, right) => {
                Ok(Formula::iff(self.reword(left, facts, depth)?, self.reword(right, facts, depth)?))
            }
            Shape::And(members) => {
                let mut members = members.clone();
                for at in 0..members.len() {
                    let others = members[..at].iter().chain(&members[at + 1..]);
                    let facts: Vec<_> =
                        facts.iter().chain(others.filter_map(constraint_of)).cloned().collect();
                    self.budget.tick(facts.len(), 0)?;
                    members[at] = self.reword(&members[at], &facts, depth)?;
                }
                Ok(Formula::and(members))
            }
            Shape::Exists(bound, body) => {
                let body = self.reword(body, &outside(facts, bound), depth)?;
                self.exists(bound, &body, depth)
            }
            _ => Err(wrong("a formula to reword by parts has none")),
        }
    }

    /// Farkas: a sum of multiples of constraints that all hold cannot be plainly false.
    fn refute(&mut self, premises: &[Constraint]) -> Result<()> {
        let multiples =
            self.hints.list(|hints| Ok((&premises[hints.index(premises.len())?], hints.signed()?)))?;
        let system = &multiples.first().ok_or_else(|| wrong("a contradiction has no premise"))?.0.system;
        let mut sum = Constraint {
            system: system.clone(),
            terms: BTreeMap::new(),
            is_equation: false,
            constant: BigInt::ZERO,
        };
        for &(premise, factor) in &multiples {
            ensure(
                premise.system.has_numbers_of(system) && (factor >= 0 || premise.is_equation),
                "a multiple of a premise does not follow from it",
            )?;
            sum = sum.combined(&BigInt::one(), premise, &factor.into());
            self.budget.tick(sum.terms.len(), 0)?;
        }
        ensure(matches!(sum.reduced(), Err(false)), "premises do not contradict each other")
    }

    /// `F` is `(c & F) | (~c & F)`.
    fn cases(&mut self, formula: &Formula, facts: &[Constraint], depth: usize) -> Result<Formula> {
        let sum = self.negative_sum(formula)?;
        let holds = Formula::constraint(Constraint { constant: self.hints.signed()?.into(), ..sum });
        let mut case = |condition| self.reword(&Formula::and([condition, formula.clone()]), facts, depth);
        Ok(Formula::or([case(holds.clone())?, case(holds.negated())?]))
    }

    /// `F` is `E s (s = t & F)` if s is new and t is a number of the system. Under that equation, any multiple of it may
    /// be added to a constraint.
    fn name(&mut self, formula: &Formula, facts: &[Constraint], depth: usize) -> Result<Formula> {
        let (negative, name, pivot) =
            (self.negative_sum(formula)?, self.hints.variable()?, self.hints.variable()?);
        ensure(!formula.free().contains(&name), "a name is not new")?;
        ensure(negative.terms.contains_key(&pivot), "a name replaces a variable that is not in its sum")?;
        if !negative.system.is_signed() {
            self.refute(&[premises(facts, formula), vec![negative.clone()]].concat())?;
        }
        let mut equation = Constraint { is_equation: true, constant: BigInt::ZERO, ..negative };
        equation.terms.insert(name, -BigInt::one());
        let body = self.substituted(formula, pivot, &equation, depth)?;
        let body = self.reword(&body, &[outside(facts, &[name]), vec![equation.clone()]].concat(), depth)?;
        self.exists(&[name], &Formula::and([Formula::constraint(equation), body]), depth)
    }

    /// Reads a sum of variables that are free in `formula`, and gives the constraint that it is below 0.
    fn negative_sum(&mut self, formula: &Formula) -> Result<Constraint> {
        let terms = self.hints.list(|hints| Ok((hints.variable()?, BigInt::from(hints.signed()?))))?;
        let mut terms = BTreeMap::from_iter(terms);
        terms.retain(|_, coefficient| *coefficient != BigInt::ZERO);
        self.budget.tick(terms.len().saturating_mul(formula.size()), 0)?;
        let systems: Option<Vec<_>> = terms.keys().map(|&variable| formula.system_of(variable)).collect();
        let systems = systems.unwrap_or_default();
        let is_one = !systems.is_empty() && systems.iter().all(|system| system.has_numbers_of(systems[0]));
        ensure(is_one, "the variables of a sum are not numbers of one system")?;
        Ok(Constraint { system: systems[0].clone(), terms, is_equation: false, constant: -BigInt::one() })
    }
}

fn constraint_of(formula: &Formula) -> Option<&Constraint> {
    if let Shape::Constraint(constraint) = formula.shape() { Some(constraint) } else { None }
}

/// What holds where the facts and `formula` do.
fn premises(facts: &[Constraint], formula: &Formula) -> Vec<Constraint> {
    facts.iter().chain(formula.conjuncts().iter().filter_map(constraint_of)).cloned().collect()
}

/// The facts that still hold where `bound` are bound.
fn outside(facts: &[Constraint], bound: &[Variable]) -> Vec<Constraint> {
    facts
        .iter()
        .filter(|fact| !bound.iter().any(|variable| fact.terms.contains_key(variable)))
        .cloned()
        .collect()
}

/// `t ≠ c` is `t < c | t > c`.
fn ordered(formula: &Formula) -> Result<Formula> {
    let equation = if let Shape::Not(operand) = formula.shape() { operand.as_constraint(true) } else { None };
    let equation = equation.ok_or_else(|| wrong("only a negated equation is an order"))?;
    let at_most = Constraint { is_equation: false, ..equation.clone() };
    let less = Constraint { constant: &equation.constant - 1, ..at_most.clone() };
    Ok(Formula::or([less, at_most.opposite()].map(Formula::constraint)))
}
