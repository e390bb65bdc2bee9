//! Linear constraints on variables, and the algebra on them.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::automata::{Table, Variable};
use crate::budget::Budget;
use crate::error::Result;
use crate::numbers::{Atom, NumberSystem};

/// `Σ coefficient·variable = constant`, or the same with `≤`.
#[derive(Clone)]
pub(crate) struct Constraint {
    pub system: NumberSystem,
    pub terms: BTreeMap<Variable, BigInt>,
    pub is_equation: bool,
    pub constant: BigInt,
}

impl Constraint {
    /// `variable ≥ 0`
    pub(super) fn not_negative(system: &NumberSystem, variable: Variable) -> Self {
        let terms = BTreeMap::from([(variable, -BigInt::one())]);
        Self { system: system.clone(), terms, is_equation: false, constant: BigInt::ZERO }
    }

    pub(super) fn coefficient(&self, variable: Variable) -> BigInt {
        self.terms.get(&variable).cloned().unwrap_or_default()
    }

    /// The negation of an inequality.
    pub(crate) fn opposite(&self) -> Self {
        let terms = self.terms.iter().map(|(&variable, coefficient)| (variable, -coefficient)).collect();
        Self { terms, constant: -&self.constant - 1, ..self.clone() }
    }

    /// `factor·self + other_factor·other`, with the relation of `self`.
    pub(super) fn combined(&self, factor: &BigInt, other: &Self, other_factor: &BigInt) -> Self {
        let sum = |&v: &Variable| (v, self.coefficient(v) * factor + other.coefficient(v) * other_factor);
        let terms = self.terms.keys().chain(other.terms.keys()).map(sum).collect();
        Self { terms, constant: &self.constant * factor + &other.constant * other_factor, ..self.clone() }
    }

    /// Less a multiple of `equation`, which has `variable`. That cancels it if its coefficient there divides the one here.
    pub(super) fn substituted(&self, variable: Variable, equation: &Self) -> Self {
        self.combined(
            &BigInt::one(),
            equation,
            &-(self.coefficient(variable) / equation.coefficient(variable)),
        )
    }

    /// In lowest terms and with no coefficient 0, or its truth if divisibility or the signs settle that.
    pub(super) fn reduced(mut self) -> std::result::Result<Self, bool> {
        self.terms.retain(|_, coefficient| !coefficient.is_zero());
        let divisor = self.terms.values().fold(BigInt::ZERO, |divisor, coefficient| divisor.gcd(coefficient));
        if divisor.is_zero() {
            return Err(self.constant.is_zero() || (!self.is_equation && self.constant.is_positive()));
        }
        if self.is_equation && !self.constant.is_multiple_of(&divisor) {
            return Err(false);
        }
        self.terms.values_mut().for_each(|coefficient| *coefficient /= &divisor);
        self.constant = self.constant.div_floor(&divisor);
        let all = |sign: fn(&BigInt) -> bool| !self.system.is_signed() && self.terms.values().all(sign);
        match self.constant.is_negative() {
            true if all(BigInt::is_positive) => Err(false),
            false if all(BigInt::is_negative) && !self.is_equation => Err(true),
            _ => Ok(self),
        }
    }

    /// The part of `table` where it holds. The table is not negated, and has each of its variables once.
    pub(super) fn within(&self, table: &Table, budget: &Budget) -> Result<Table> {
        let track = |variable| table.variables.iter().take_while(|&other| other != variable).count();
        let tracks: Vec<usize> = self.terms.keys().map(track).collect();
        let coefficients = self.terms.values().cloned().collect();
        let atom = Atom { coefficients, is_equation: self.is_equation, constant: self.constant.clone() };
        Ok(self.system.atom_within(&atom, &table.automaton, &tracks, budget)?.of(&table.variables))
    }

    /// Coefficients are sorted, so that constraints alike but for their variables share one automaton.
    pub(super) fn table(&self, budget: &Budget) -> Result<Table> {
        let mut terms: Vec<_> = self.terms.clone().into_iter().collect();
        terms.sort_by(|a, b| b.1.cmp(&a.1));
        let (variables, coefficients): (Vec<_>, _) = terms.into_iter().unzip();
        let atom = Atom { coefficients, is_equation: self.is_equation, constant: self.constant.clone() };
        Ok(self.system.atom(&atom, budget)?.of(&variables))
    }
}
