//! The outputs of words, in comparisons and in arithmetic.
//!
//! Outputs and constants combine over the integers, as constants fold. Where an output meets a variable, the
//! formula splits into one case for each value. Where a word is undefined, no atom that reads it holds.

use std::collections::BTreeSet;

use filbert_automata::Output;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use super::algebra::{Algebra, Tracks};
use super::values::{
    AppliedAutomaton, Conditions, Instruction, NodeValue, OpenFormula, OutputExpression, Truth,
};
use super::walk::{Walk, malformed};
use crate::error::{Error, Result};
use crate::{Arithmetic, Comparison, Connective};

/// `None` after a division by zero.
pub(super) fn calculate(operator: Arithmetic, left: &BigInt, right: &BigInt) -> Option<BigInt> {
    match operator {
        Arithmetic::Add => Some(left + right),
        Arithmetic::Subtract => Some(left - right),
        Arithmetic::Multiply => Some(left * right),
        Arithmetic::Divide => (!right.is_zero()).then(|| left.div_floor(right)),
    }
}

pub(super) fn division_by_zero() -> Error {
    Error::invalid("division by zero")
}

impl<'a, R> OutputExpression<'a, R> {
    pub(super) fn read(reading: AppliedAutomaton<'a>, conditions: Conditions<R>) -> Self {
        let word = reading.automaton;
        let letters: BTreeSet<Output> = word.states().map(|state| word.output(state)).collect();
        let values = letters.into_iter().map(BigInt::from).collect();
        Self { readings: vec![reading], program: vec![Instruction::Read], values, conditions }
    }

    pub(super) fn of(item: NodeValue<'a, R>) -> Result<Self> {
        match item {
            NodeValue::Outputs(outputs) => Ok(outputs),
            NodeValue::Constant { value, .. } => Ok(Self {
                readings: Vec::new(),
                program: vec![Instruction::Constant(value.clone())],
                values: BTreeSet::from([value]),
                conditions: Conditions::none(),
            }),
            NodeValue::Term(_) | NodeValue::Truth(_) => Err(malformed()),
        }
    }

    pub(super) fn take_conditions(&mut self) -> Conditions<R> {
        std::mem::replace(&mut self.conditions, Conditions::none())
    }

    /// `self operator right`, with its values yet to be worked out.
    fn joined(mut self, operator: Arithmetic, right: Self) -> Self {
        self.readings.extend(right.readings);
        self.program.extend(right.program);
        self.program.push(Instruction::Apply(operator));
        self.conditions.append(right.conditions);
        self
    }

    /// `None` after a division by zero.
    fn value(&self, outputs: &[Output]) -> Option<BigInt> {
        let mut outputs = outputs.iter();
        let mut stack = Vec::new();
        for step in &self.program {
            let value = match step {
                Instruction::Read => (*outputs.next()?).into(),
                Instruction::Constant(value) => value.clone(),
                Instruction::Apply(operator) => {
                    let (right, left) = (stack.pop()?, stack.pop()?);
                    calculate(*operator, &left, &right)?
                }
            };
            stack.push(value);
        }
        stack.pop()
    }
}

impl<'a, A: Algebra> Walk<'a, A> {
    pub(super) fn combine_outputs(
        &mut self,
        operator: Arithmetic,
        left: OutputExpression<'a, A::Relation>,
        right: OutputExpression<'a, A::Relation>,
    ) -> Result<OutputExpression<'a, A::Relation>> {
        let zero = BigInt::ZERO;
        if operator == Arithmetic::Divide && right.values.contains(&zero) && self.can_be(&right, &zero)? {
            return Err(division_by_zero());
        }
        let mut meter = self.context.meter();
        let (mut values, mut bytes) = (BTreeSet::new(), 0);
        for one in &left.values {
            for value in right.values.iter().filter_map(|other| calculate(operator, one, other)) {
                let size = 64 + value.bits() as usize / 8;
                bytes += if values.insert(value) { size } else { 0 };
                meter.tick(size / 8, || (0, bytes))?;
            }
        }
        Ok(OutputExpression { values, ..left.joined(operator, right) })
    }

    pub(super) fn compare_outputs(
        &mut self,
        comparison: Comparison,
        left: OutputExpression<'a, A::Relation>,
        right: OutputExpression<'a, A::Relation>,
    ) -> Result<Truth<A::Relation>> {
        let has_arithmetic = left.program.len() > 1 || right.program.len() > 1;
        let difference = left.joined(Arithmetic::Subtract, right);
        let atom = self.output_atom(&difference, |value| comparison.holds(value.cmp(&BigInt::zero())))?;
        // Arithmetic holds of valid words alone, on outputs as on variables.
        let atom = if has_arithmetic { self.valid_words(atom)? } else { atom };
        let body = self.conjoin(atom, difference.conditions.relations)?;
        self.hide_and_pad(&difference.conditions.hidden, body)
    }

    /// The valid words on which `case` holds of the value of `outputs`.
    pub(super) fn by_cases(
        &mut self,
        outputs: &OutputExpression<'a, A::Relation>,
        case: impl Fn(&mut Self, BigInt) -> Result<OpenFormula<A::Relation>>,
    ) -> Result<OpenFormula<A::Relation>> {
        let mut cases = Vec::new();
        for value in &outputs.values {
            let consequence = match case(self, value.clone()) {
                Err(Error::Invalid(_)) if !self.can_be(outputs, value)? => continue,
                other => other?,
            };
            let premise = self.output_atom(outputs, |output| output == value)?;
            cases.push(self.connect(Connective::And, premise, consequence)?);
        }
        let mut cases = cases.into_iter();
        let first = cases.next().ok_or_else(malformed)?;
        let any = cases.try_fold(first, |any, case| self.connect(Connective::Or, any, case))?;
        self.valid_words(any)
    }

    /// Whether some indices give `value`. The listed values ignore that two readings may share an index.
    fn can_be(&mut self, outputs: &OutputExpression<'a, A::Relation>, value: &BigInt) -> Result<bool> {
        if outputs.readings.len() < 2 {
            return Ok(true);
        }
        let atom = self.output_atom(outputs, |output| output == value)?;
        Ok(self.algebra.first_word(&atom.relation)?.is_some())
    }

    fn output_atom(
        &mut self,
        outputs: &OutputExpression<'a, A::Relation>,
        accept: impl Fn(&BigInt) -> bool,
    ) -> Result<OpenFormula<A::Relation>> {
        let accept = |letters: &[Output]| outputs.value(letters).is_some_and(|value| accept(&value));
        let mut tracks = Tracks::new();
        for reading in &outputs.readings {
            self.assign_tracks(reading, &mut tracks)?;
        }
        let single = outputs.readings.len() == 1;
        let maybe_invalid =
            self.maybe_invalid(&outputs.readings, &tracks, |letter| !single || accept(&[letter]))?;
        let automata: Vec<_> =
            outputs.readings.iter().map(|reading| (reading.automaton, &reading.variables[..])).collect();
        let relation = self.algebra.outputs(&automata, &accept, &tracks)?;
        Ok(OpenFormula { maybe_invalid, ..OpenFormula::valid(relation, tracks) })
    }
}
