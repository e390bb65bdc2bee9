//! Linear constraints in normal form, and the algebra on them.

use std::sync::Arc;

use filbert_automata::Context;
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::table::RelationTable;
use crate::error::Result;
use crate::logic::algebra::Linear;
use crate::numeration::{Atom, Numeration, Sense};
use crate::{Comparison, Variable};

/// `Σ coefficient·variable ⋈ constant`. Terms are in order of variable, and no coefficient is 0.
#[derive(Clone)]
pub(super) struct Constraint {
    pub(super) system: Arc<Numeration>,
    pub(super) terms: Vec<(Variable, BigInt)>,
    pub(super) sense: Sense,
    pub(super) constant: BigInt,
}

impl Constraint {
    /// A variable may stand in several of `terms`.
    pub(super) fn new(
        system: &Arc<Numeration>,
        terms: impl IntoIterator<Item = (Variable, BigInt)>,
        sense: Sense,
        constant: BigInt,
    ) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by_key(|&(variable, _)| variable);
        terms.dedup_by(|later, first| {
            let same = later.0 == first.0;
            if same {
                first.1 += &later.1;
            }
            same
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self { system: system.clone(), terms, sense, constant }
    }

    /// The constraint of an atom, and whether the atom is its negation.
    pub(super) fn of(system: &Arc<Numeration>, atom: &Linear) -> (Self, bool) {
        let with = |sense, offset: i32| Self::new(system, atom.terms.clone(), sense, &atom.constant + offset);
        let constraint = match atom.comparison {
            Comparison::Equal | Comparison::NotEqual => with(Sense::Equal, 0),
            Comparison::LessOrEqual => with(Sense::AtMost, 0),
            Comparison::Less => with(Sense::AtMost, -1),
            Comparison::Greater => with(Sense::AtMost, 0).opposite(),
            Comparison::GreaterOrEqual => with(Sense::AtMost, -1).opposite(),
        };
        (constraint, atom.comparison == Comparison::NotEqual)
    }

    /// `variable ≥ 0`
    pub(super) fn not_negative(system: &Arc<Numeration>, variable: Variable) -> Self {
        Self::new(system, [(variable, -BigInt::one())], Sense::AtMost, BigInt::zero())
    }

    /// The negation of an inequality.
    pub(super) fn opposite(&self) -> Self {
        let terms = self.terms.iter().map(|(variable, coefficient)| (*variable, -coefficient));
        Self::new(&self.system, terms, Sense::AtMost, -&self.constant - 1)
    }

    /// That its sum is below its constant.
    pub(super) fn less(&self) -> Self {
        Self { sense: Sense::AtMost, constant: &self.constant - 1, ..self.clone() }
    }

    pub(super) fn coefficient(&self, variable: Variable) -> Option<&BigInt> {
        self.terms.iter().find(|(other, _)| *other == variable).map(|(_, coefficient)| coefficient)
    }

    /// `factor·self + other_factor·other`, with the relation of `self`.
    pub(super) fn combined(&self, factor: &BigInt, other: &Self, other_factor: &BigInt) -> Self {
        let own = self.terms.iter().map(|(variable, coefficient)| (*variable, coefficient * factor));
        let others =
            other.terms.iter().map(|(variable, coefficient)| (*variable, coefficient * other_factor));
        Self::new(
            &self.system,
            own.chain(others),
            self.sense,
            &self.constant * factor + &other.constant * other_factor,
        )
    }

    /// With `variable` replaced by its value in `equation`, where its coefficient divides the one here.
    pub(super) fn substituted(&self, variable: Variable, equation: &Self) -> Self {
        match (self.coefficient(variable), equation.coefficient(variable)) {
            (Some(own), Some(pivot)) => self.combined(&BigInt::one(), equation, &-(own / pivot)),
            _ => self.clone(),
        }
    }

    /// For an upper bound on `variable`: that it is the least integer past the bound.
    pub(super) fn first_beyond(&self, variable: Variable) -> Vec<Self> {
        let step = self.coefficient(variable).cloned().unwrap_or_default();
        let one_less_fits = Self { constant: &self.constant + &step, ..self.clone() };
        match step.is_one() {
            true => vec![Self { sense: Sense::Equal, ..one_less_fits }],
            false => vec![one_less_fits, self.opposite()],
        }
    }

    /// The variable that it makes `variable` equal to, if it says no more than that.
    pub(super) fn alias(&self, variable: Variable) -> Option<Variable> {
        let [(first, a), (second, b)] = &self.terms[..] else { return None };
        let other = [(first, second), (second, first)].into_iter().find(|&(own, _)| *own == variable)?.1;
        (self.sense == Sense::Equal && (a + b).is_zero() && self.constant.is_zero()).then_some(*other)
    }

    /// The part of `table` where it holds, if its system can leave an atom implicit. The table has all its variables.
    pub(super) fn within(&self, table: &RelationTable, context: &Context) -> Result<Option<RelationTable>> {
        let (tracks, coefficients): (Vec<_>, _) =
            self.terms.iter().map(|(variable, a)| (table.track_of(*variable), a.clone())).unzip();
        let atom = Atom { coefficients, sense: self.sense, constant: self.constant.clone() };
        let automaton = self.system.atom_within(&atom, &table.automaton, &tracks, context)?;
        Ok(automaton.map(|automaton| RelationTable::new(automaton, table.variables.clone())))
    }

    /// Coefficients are put in decreasing order, so that atoms alike but for their variables share one automaton.
    pub(super) fn table(&self, context: &Context) -> Result<RelationTable> {
        if self.terms.is_empty() {
            return Ok(RelationTable::truth(self.sense.holds(&BigInt::zero(), &self.constant)));
        }
        let sorted = |sign: i32| {
            let mut terms: Vec<_> = self.terms.iter().map(|(variable, a)| (a * sign, *variable)).collect();
            terms.sort_by(|a, b| b.0.cmp(&a.0));
            let (coefficients, variables): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            (Atom { coefficients, sense: self.sense, constant: &self.constant * sign }, variables)
        };
        let (atom, variables) =
            if self.sense == Sense::Equal { sorted(1).max(sorted(-1)) } else { sorted(1) };
        Ok(RelationTable::new(self.system.atom(&atom, context)?, variables))
    }
}
