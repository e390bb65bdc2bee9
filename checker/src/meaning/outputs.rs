//! Integers that depend on the outputs of some words, and on nothing else. Where a word is undefined, no atom holds.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use super::relation::Relation;
use super::statements::meet;
use crate::automata::{Automaton, Output, Tracks, Variable};
use crate::error::{Result, sensible};
use crate::formats::statement::Arithmetic;
use crate::rules::Rules;

/// `None` after a division by zero.
pub(super) fn calculate(operator: Arithmetic, left: &BigInt, right: &BigInt) -> Option<BigInt> {
    match operator {
        Arithmetic::Add => Some(left + right),
        Arithmetic::Subtract => Some(left - right),
        Arithmetic::Multiply => Some(left * right),
        Arithmetic::Divide => (!right.is_zero()).then(|| left.div_floor(right)),
    }
}

enum Instruction {
    /// The output of the next reading.
    Read,
    Constant(BigInt),
    Apply(Arithmetic),
}

pub(super) struct Outputs {
    /// Each word with its indices.
    readings: Vec<(Automaton, Vec<Variable>)>,
    postfix: Vec<Instruction>,
    /// Every value that it takes, and perhaps more.
    pub values: BTreeSet<BigInt>,
}

impl Outputs {
    pub(super) fn constant(value: BigInt) -> Self {
        Self {
            readings: Vec::new(),
            postfix: vec![Instruction::Constant(value.clone())],
            values: BTreeSet::from([value]),
        }
    }

    pub(super) fn reading(word: Automaton, indices: Vec<Variable>) -> Self {
        let values = word.states().map(|state| word.output(state).into()).collect();
        Self { readings: vec![(word, indices)], postfix: vec![Instruction::Read], values }
    }

    pub(super) fn has_arithmetic(&self) -> bool {
        self.postfix.len() > 1
    }

    /// `self operator right`, with its values left out.
    pub(super) fn joined(mut self, operator: Arithmetic, right: Self) -> Self {
        self.readings.extend(right.readings);
        self.postfix.extend(right.postfix.into_iter().chain([Instruction::Apply(operator)]));
        self
    }

    pub(super) fn combined(self, operator: Arithmetic, right: Self, rules: &mut Rules) -> Result<Self> {
        let may_divide_by_zero = operator == Arithmetic::Divide && right.values.contains(&BigInt::ZERO);
        sensible(!(may_divide_by_zero && right.can_be(&BigInt::ZERO, rules)?), "division by zero")?;
        let (mut values, mut bytes) = (BTreeSet::new(), 0);
        for (one, other) in
            self.values.iter().flat_map(|one| right.values.iter().map(move |other| (one, other)))
        {
            let size = 64 + (one.bits() + other.bits()) as usize / 8;
            bytes += if calculate(operator, one, other).is_some_and(|value| values.insert(value)) {
                size
            } else {
                0
            };
            rules.budget.tick(size, bytes)?;
        }
        Ok(Self { values, ..self.joined(operator, right) })
    }

    /// Whether some indices give one of its `values`. Those ignore that two readings may share an index.
    pub(super) fn can_be(&self, value: &BigInt, rules: &mut Rules) -> Result<bool> {
        Ok(self.readings.len() < 2 || self.atom(|own| own == value, rules)?.first_word(rules)?.is_some())
    }

    /// The words on which `accept` holds of its value.
    pub(super) fn atom(&self, accept: impl Fn(&BigInt) -> bool, rules: &Rules) -> Result<Relation> {
        let mut tracks = Tracks::new();
        for (word, indices) in &self.readings {
            indices
                .iter()
                .zip(&word.tracks)
                .try_for_each(|(&index, track)| meet(&mut tracks, index, track))?;
        }
        let accept = |outputs: &[Output]| self.value(outputs).is_some_and(|value| accept(&value));
        Relation::outputs(&self.readings, tracks, accept, rules.budget)
    }

    fn value(&self, outputs: &[Output]) -> Option<BigInt> {
        let (mut outputs, mut stack) = (outputs.iter(), Vec::new());
        for instruction in &self.postfix {
            let value = match instruction {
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
