//! Which conjuncts are too costly to build alone, judging by their coefficients, letters and states.

use num_bigint::BigUint;

use super::constraint::Constraint;
use super::plan::{QueryPlan, Shape};
use crate::Variable;

/// When a conjunct is left for its context.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Postpone {
    Never,
    WhereCostly,
    /// Even where it is too small to gain.
    WherePossible,
}

impl Postpone {
    /// The positions of those of `conjuncts` that are left until the others, which read all their variables, are built.
    /// They come in the order in which to take them.
    pub(super) fn among(self, conjuncts: &[&QueryPlan]) -> Vec<usize> {
        if self == Self::Never {
            return Vec::new();
        }
        let (mut costly, cheap): (Vec<usize>, Vec<usize>) =
            (0..conjuncts.len()).partition(|&at| self.is_costly(conjuncts[at]));
        // Arithmetic alone is no sparser than the conjunct itself.
        let tables = || cheap.iter().map(|&at| conjuncts[at]).filter(|own| own.as_constraint().is_none());
        costly.retain(|&at| {
            let (free, reads) = (conjuncts[at].free(), |table: &QueryPlan, v: &Variable| table.mentions(*v));
            match conjuncts[at].shape() {
                _ if free.is_empty() => false,
                // A block takes its context into each product, so that must be one relation already.
                Shape::Exists(..) => tables().any(|table| free.iter().all(|v| reads(table, v))),
                _ => free.iter().all(|v| tables().any(|table| reads(table, v))),
            }
        });
        costly.sort_by_key(|&at| tuples_of_states(conjuncts[at]));
        costly
    }

    /// Whether some conjunction within `plan` has a conjunct to leave.
    pub(super) fn applies_within(self, plan: &QueryPlan) -> bool {
        plan.parts().into_iter().any(|part| match part.shape() {
            Shape::And(members) => !self.among(&Vec::from_iter(members)).is_empty(),
            _ => false,
        })
    }

    fn is_costly(self, plan: &QueryPlan) -> bool {
        match plan.shape() {
            Shape::Constraint(constraint) => self.is_large(constraint),
            Shape::Not(operand) => operand.as_constraint().is_some_and(|equation| self.is_large(equation)),
            Shape::And(members) => members.iter().any(|member| self.is_costly(member)),
            Shape::Or(members) => self.is_wide(plan) || members.iter().any(|member| self.is_costly(member)),
            _ => self.is_large_block(plan),
        }
    }

    pub(super) fn is_large_block(self, plan: &QueryPlan) -> bool {
        match self {
            Self::WherePossible => matches!(plan.shape(), Shape::Exists(..)) && !plan.free().is_empty(),
            _ => plan.free().len() > 2 && tuples_of_states(plan) > 1 << 20,
        }
    }

    /// An atom has about as many states as its coefficients sum to in base k, and a power of that in other systems.
    pub(super) fn is_large(self, constraint: &Constraint) -> bool {
        let mass: BigUint = constraint.terms.iter().map(|(_, coefficient)| coefficient.magnitude()).sum();
        let most: u32 = match (self, constraint.system.track().valid()) {
            (Self::WherePossible, _) => 2,
            (_, Some(_)) => 40,
            (_, None) => 4000,
        };
        mass > most.into() || constraint.terms.len() > 5
    }

    fn is_wide(self, plan: &QueryPlan) -> bool {
        const MOST_LETTERS: f64 = 16384.0;
        let digits = |part: &QueryPlan| match part.shape() {
            Shape::Constraint(constraint) => constraint.system.track().digits().len(),
            Shape::Table(table, _) => table.automaton.alphabet().tracks()[0].digits().len(),
            _ => 0,
        };
        let letters = || {
            (plan.parts().into_iter().map(digits).max().unwrap_or(0) as f64).powi(plan.free().len() as i32)
        };
        self == Self::WherePossible || (plan.free().len() > 4 && letters() > MOST_LETTERS)
    }
}

/// For a block of one variable, the product of the sizes of the tables among its conjuncts, if it has several. Else 0.
fn tuples_of_states(plan: &QueryPlan) -> u64 {
    let Shape::Exists(bound, body) = plan.shape() else { return 0 };
    let states = |conjunct: &QueryPlan| match conjunct.shape() {
        Shape::Table(table, _) => Some(table.automaton.state_count() as u64),
        _ => None,
    };
    let sizes: Vec<u64> = body.conjuncts().iter().filter_map(states).collect();
    if bound.len() == 1 && sizes.len() > 1 { sizes.into_iter().fold(1, u64::saturating_mul) } else { 0 }
}
