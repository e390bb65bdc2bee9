//! Arithmetic and comparison. Each operation gets a fresh variable, defined by a small linear atom.
//!
//! Over the naturals that variable cannot be negative, which is why an atom with a negative subterm is false.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::algebra::{Algebra, Linear, Tracks};
use super::outputs::{calculate, division_by_zero};
use super::values::{Conditions, NodeValue, OpenFormula, OutputExpression, Term, Truth};
use super::walk::{Walk, is_written, malformed};
use crate::error::{Error, Result};
use crate::numeration::Numeration;
use crate::{Arithmetic, Comparison, Connective, SystemId, Variable};

/// One side of a linear atom.
#[derive(Clone)]
pub(super) enum Side {
    Constant(BigInt),
    Variable(Variable),
}

/// Two operands of which at least one is a term.
enum Operands<'a, R> {
    Sides(Side, Side),
    /// A word's output, a variable, and whether the output is on the left.
    Cases(OutputExpression<'a, R>, Variable, bool),
}

impl<'a, A: Algebra> Walk<'a, A> {
    pub(super) fn variable(&mut self, variable: Variable) -> Result<Term<A::Relation>> {
        if !is_written(variable) {
            return Err(malformed());
        }
        let Some(constant) = self.fixed_values.get(&variable).cloned() else {
            return Ok(Term { variable, definition: None });
        };
        let variable = self.fresh();
        let tracks = Tracks::from([(variable, constant.alphabet().tracks()[0].clone())]);
        let relation = self.algebra.call(&constant, &[variable], &tracks)?;
        Ok(Term { variable, definition: Some(OpenFormula::valid(relation, tracks)) })
    }

    /// A fresh variable that equals `value`.
    pub(super) fn constant(&mut self, value: BigInt, system: SystemId) -> Result<Term<A::Relation>> {
        let (system, variable) = (self.system(system)?, self.fresh());
        let sides = [(Side::Variable(variable), BigInt::one()), (Side::Constant(value), -BigInt::one())];
        Ok(Term {
            variable,
            definition: Some(self.linear(&system, &sides, Comparison::Equal, BigInt::ZERO)?),
        })
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        left: NodeValue<'a, A::Relation>,
        right: NodeValue<'a, A::Relation>,
        system: SystemId,
    ) -> Result<NodeValue<'a, A::Relation>> {
        if let (NodeValue::Constant { value: left, .. }, NodeValue::Constant { value: right, .. }) =
            (&left, &right)
        {
            let value = calculate(operator, left, right).ok_or_else(division_by_zero)?;
            self.context.meter().hold(0, value.bits() as usize / 8)?;
            return Ok(NodeValue::Constant { value, system: Some(system) });
        }
        if !matches!(left, NodeValue::Term(_)) && !matches!(right, NodeValue::Term(_)) {
            return self
                .combine_outputs(operator, OutputExpression::of(left)?, OutputExpression::of(right)?)
                .map(NodeValue::Outputs);
        }
        let (system, variable) = (self.system(system)?, self.fresh());
        let (body, hidden) = self.relate(left, right, |walk, left, right| {
            walk.operation(&system, operator, left, right, variable)
        })?;
        Ok(NodeValue::Term(Term { variable, definition: Some(self.project(&hidden, body)?) }))
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: NodeValue<'a, A::Relation>,
        right: NodeValue<'a, A::Relation>,
        system: SystemId,
    ) -> Result<Truth<A::Relation>> {
        if let (NodeValue::Constant { value: left, .. }, NodeValue::Constant { value: right, .. }) =
            (&left, &right)
        {
            return Ok(Truth::verdict(comparison.holds(left.cmp(right))));
        }
        if !matches!(left, NodeValue::Term(_)) && !matches!(right, NodeValue::Term(_)) {
            return self.compare_outputs(
                comparison,
                OutputExpression::of(left)?,
                OutputExpression::of(right)?,
            );
        }
        let system = self.system(system)?;
        let reads_word = matches!(left, NodeValue::Outputs(_)) || matches!(right, NodeValue::Outputs(_));
        let (body, hidden) = self.relate(left, right, |walk, left, right| {
            walk.linear(&system, &[(left, BigInt::one()), (right, -BigInt::one())], comparison, BigInt::ZERO)
        })?;
        if reads_word { self.hide_and_pad(&hidden, body) } else { self.hide(&hidden, body) }
    }

    /// `atom` of two operands, with their definitions, and the variables that are then to be projected away.
    fn relate(
        &mut self,
        left: NodeValue<'a, A::Relation>,
        right: NodeValue<'a, A::Relation>,
        atom: impl Fn(&mut Self, Side, Side) -> Result<OpenFormula<A::Relation>>,
    ) -> Result<(OpenFormula<A::Relation>, Vec<Variable>)> {
        let mut conditions = Conditions::none();
        let word_first = matches!(left, NodeValue::Outputs(_));
        let operands = match (left, right) {
            (NodeValue::Outputs(mut outputs), NodeValue::Term(term))
            | (NodeValue::Term(term), NodeValue::Outputs(mut outputs)) => {
                conditions = outputs.take_conditions();
                Operands::Cases(outputs, conditions.add(term), word_first)
            }
            (left, right) => {
                let mut side = |item| match item {
                    NodeValue::Constant { value, .. } => Ok(Side::Constant(value)),
                    NodeValue::Term(term) => Ok(Side::Variable(conditions.add(term))),
                    NodeValue::Outputs(_) | NodeValue::Truth(_) => Err(malformed()),
                };
                Operands::Sides(side(left)?, side(right)?)
            }
        };
        let core = match operands {
            Operands::Sides(left, right) => atom(self, left, right)?,
            Operands::Cases(outputs, variable, word_first) => self.by_cases(&outputs, |walk, value| {
                let (value, variable) = (Side::Constant(value), Side::Variable(variable));
                if word_first { atom(walk, value, variable) } else { atom(walk, variable, value) }
            })?,
        };
        Ok((self.conjoin(core, conditions.relations)?, conditions.hidden))
    }

    /// `left operator right = result`
    fn operation(
        &mut self,
        system: &Arc<Numeration>,
        operator: Arithmetic,
        left: Side,
        right: Side,
        result: Variable,
    ) -> Result<OpenFormula<A::Relation>> {
        let (one, result) = (BigInt::one, Side::Variable(result));
        let sum = match (operator, left, right) {
            (Arithmetic::Add, left, right) => vec![(left, one()), (right, one()), (result, -one())],
            (Arithmetic::Subtract, left, right) => vec![(left, one()), (right, -one()), (result, -one())],
            (Arithmetic::Multiply, Side::Constant(factor), other)
            | (Arithmetic::Multiply, other, Side::Constant(factor)) => {
                require_representable(system, &factor)?;
                vec![(other, factor), (result, -one())]
            }
            (Arithmetic::Multiply, ..) => {
                return Err(Error::invalid("one factor must be a constant or a word's output"));
            }
            (Arithmetic::Divide, dividend, Side::Constant(divisor)) => {
                require_representable(system, &divisor)?;
                if divisor.is_zero() {
                    return Err(division_by_zero());
                }
                // The remainder has the sign of the divisor, so this is the remainder's absolute value.
                let remainder = [(dividend, divisor.signum()), (result, -divisor.abs())];
                let low = self.linear(system, &remainder, Comparison::GreaterOrEqual, BigInt::ZERO)?;
                let high = self.linear(system, &remainder, Comparison::Less, divisor.abs())?;
                return self.connect(Connective::And, low, high);
            }
            (Arithmetic::Divide, ..) => {
                return Err(Error::invalid("the divisor must be a constant or a word's output"));
            }
        };
        self.linear(system, &sum, Comparison::Equal, BigInt::ZERO)
    }

    /// `Σ coefficient·side ⋈ constant`
    fn linear(
        &mut self,
        system: &Arc<Numeration>,
        sum: &[(Side, BigInt)],
        comparison: Comparison,
        mut constant: BigInt,
    ) -> Result<OpenFormula<A::Relation>> {
        let mut terms: Vec<(Variable, BigInt)> = Vec::new();
        let mut tracks = Tracks::new();
        for (side, coefficient) in sum {
            match side {
                Side::Constant(value) => {
                    require_representable(system, value)?;
                    constant -= value * coefficient;
                }
                Side::Variable(variable) => {
                    self.assign_track(&mut tracks, *variable, system.track())?;
                    match terms.iter_mut().find(|(known, _)| known == variable) {
                        Some((_, known)) => *known += coefficient,
                        None => terms.push((*variable, coefficient.clone())),
                    }
                }
            }
        }
        Ok(OpenFormula::valid(self.algebra.linear(system, Linear { terms, comparison, constant })?, tracks))
    }
}

fn require_representable(system: &Numeration, value: &BigInt) -> Result<()> {
    if value.is_negative() && !system.is_signed() {
        return Err(Error::invalid(format!(
            "{value} is negative, and {} has no negative numbers",
            system.track()
        )));
    }
    Ok(())
}
