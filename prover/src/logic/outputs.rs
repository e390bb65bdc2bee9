//! The outputs of words, in comparisons and in arithmetic.
//!
//! Outputs and constants combine over the integers, as constants fold. Where an output meets a variable, the
//! formula splits into one case for each value. Where a word is undefined, no atom that reads it holds.

use std::collections::BTreeSet;

use filbert_automata::{Automaton, Output};
use num_bigint::BigInt;
use num_traits::Zero;

use super::algebra::{Algebra, Tracks};
use super::languages::{Open, Truth};
use super::terms::{Conditions, calculate, division_by_zero};
use super::walk::{Item, Walk, malformed};
use crate::error::{Error, Result};
use crate::{Arithmetic, Comparison, Connective, InputId, NodeId, Variable};

/// One word with its index variables.
#[derive(Clone)]
pub(super) struct Reading<'a> {
    pub input: InputId,
    pub node: NodeId,
    pub automaton: &'a Automaton,
    pub variables: Vec<Variable>,
}

#[derive(Clone)]
enum Step {
    /// The output of the next reading.
    Read,
    Constant(BigInt),
    Apply(Arithmetic),
}

/// An integer that depends on the outputs of some words, and on nothing else.
#[derive(Clone)]
pub(super) struct Outputs<'a, R> {
    readings: Vec<Reading<'a>>,
    /// In postfix order.
    steps: Vec<Step>,
    /// Every value that it takes, and perhaps more.
    pub values: BTreeSet<BigInt>,
    conditions: Conditions<R>,
}

impl<'a, R> Outputs<'a, R> {
    pub(super) fn read(reading: Reading<'a>, conditions: Conditions<R>) -> Self {
        let word = reading.automaton;
        let letters: BTreeSet<Output> = word.states().map(|state| word.output(state)).collect();
        let values = letters.into_iter().map(BigInt::from).collect();
        Self { readings: vec![reading], steps: vec![Step::Read], values, conditions }
    }

    pub(super) fn of(item: Item<'a, R>) -> Result<Self> {
        match item {
            Item::Outputs(outputs) => Ok(outputs),
            Item::Constant { value, .. } => Ok(Self {
                readings: Vec::new(),
                steps: vec![Step::Constant(value.clone())],
                values: BTreeSet::from([value]),
                conditions: Conditions::none(),
            }),
            Item::Term(_) | Item::Truth(_) => Err(malformed()),
        }
    }

    pub(super) fn take_conditions(&mut self) -> Conditions<R> {
        std::mem::replace(&mut self.conditions, Conditions::none())
    }

    /// `self operator right`, with its values yet to be worked out.
    fn joined(mut self, operator: Arithmetic, right: Self) -> Self {
        self.readings.extend(right.readings);
        self.steps.extend(right.steps);
        self.steps.push(Step::Apply(operator));
        self.conditions.append(right.conditions);
        self
    }

    /// `None` after a division by zero.
    fn value(&self, outputs: &[Output]) -> Option<BigInt> {
        let mut outputs = outputs.iter();
        let mut stack = Vec::new();
        for step in &self.steps {
            let value = match step {
                Step::Read => (*outputs.next()?).into(),
                Step::Constant(value) => value.clone(),
                Step::Apply(operator) => {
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
        left: Outputs<'a, A::Relation>,
        right: Outputs<'a, A::Relation>,
    ) -> Result<Outputs<'a, A::Relation>> {
        let zero = BigInt::ZERO;
        if operator == Arithmetic::Divide && right.values.contains(&zero) && self.can_be(&right, &zero)? {
            return Err(division_by_zero());
        }
        let mut meter = self.budget.meter();
        let (mut values, mut bytes) = (BTreeSet::new(), 0);
        for one in &left.values {
            for value in right.values.iter().filter_map(|other| calculate(operator, one, other)) {
                let size = 64 + value.bits() as usize / 8;
                bytes += if values.insert(value) { size } else { 0 };
                meter.tick(size / 8, || (0, bytes))?;
            }
        }
        Ok(Outputs { values, ..left.joined(operator, right) })
    }

    pub(super) fn compare_outputs(
        &mut self,
        comparison: Comparison,
        left: Outputs<'a, A::Relation>,
        right: Outputs<'a, A::Relation>,
    ) -> Result<Truth<A::Relation>> {
        let has_arithmetic = left.steps.len() > 1 || right.steps.len() > 1;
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
        outputs: &Outputs<'a, A::Relation>,
        case: impl Fn(&mut Self, BigInt) -> Result<Open<A::Relation>>,
    ) -> Result<Open<A::Relation>> {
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
    fn can_be(&mut self, outputs: &Outputs<'a, A::Relation>, value: &BigInt) -> Result<bool> {
        if outputs.readings.len() < 2 {
            return Ok(true);
        }
        let atom = self.output_atom(outputs, |output| output == value)?;
        Ok(self.algebra.first_word(&atom.relation)?.is_some())
    }

    fn output_atom(
        &mut self,
        outputs: &Outputs<'a, A::Relation>,
        accept: impl Fn(&BigInt) -> bool,
    ) -> Result<Open<A::Relation>> {
        let accept = |letters: &[Output]| outputs.value(letters).is_some_and(|value| accept(&value));
        let mut tracks = Tracks::new();
        for reading in &outputs.readings {
            self.lay(reading, &mut tracks)?;
        }
        let single = outputs.readings.len() == 1;
        let loose = self.loose(&outputs.readings, &tracks, |letter| !single || accept(&[letter]))?;
        let automata: Vec<_> =
            outputs.readings.iter().map(|reading| (reading.automaton, &reading.variables[..])).collect();
        let relation = self.algebra.outputs(&automata, &accept, &tracks)?;
        Ok(Open { loose, ..Open::valid(relation, tracks) })
    }
}
