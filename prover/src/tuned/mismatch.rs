//! Recognizes the blocks that are factor equality, `At t>=0 & t<n => W[i+t]=W[j+t]`, after a change of variables.
//!
//! Such a block looks for a mismatch between two factors of one word, whose starts and length are linear in its free
//! variables. Powers, periods and borders all do. Recognition is a match on the plan, and builds no automaton.

use std::sync::Arc;

use filbert_automata::Automaton;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::constraint::Constraint;
use super::eliminate;
use super::plan::{QueryPlan, Shape};
use super::table::{AUXILIARY, RelationTable};
use crate::Variable;
use crate::logic::algebra::Tracks;
use crate::numeration::{Numeration, Sense};

/// The two starts and the length, later than every variable of a formula.
const ARGUMENTS: [Variable; 3] =
    [Variable(AUXILIARY.0 - 3), Variable(AUXILIARY.0 - 2), Variable(AUXILIARY.0 - 1)];

/// A block that says that two factors of `word` differ.
#[derive(Clone)]
pub(super) struct Mismatch {
    pub(super) word: Automaton,
    pub(super) system: Arc<Numeration>,
    /// The block's free variables.
    pub(super) variables: Vec<Variable>,
    /// These give [`ARGUMENTS`] one value each, and on the naturals none if the length would be negative.
    pub(super) arguments: Vec<Constraint>,
}

impl Mismatch {
    /// `None` unless `E bound: body` has that form.
    pub(super) fn of(bound: &[Variable], body: &QueryPlan) -> Option<Self> {
        let (mut constraints, comparison) = split(body)?;
        let mut hidden = bound.to_vec();
        let (negated, mut comparison) = match comparison.shape() {
            Shape::Not(operand) => (true, operand),
            _ => (false, comparison),
        };
        // Positions are functions of the others, and are shown below to exist, so the negation passes their block.
        if let Shape::Exists(positions, inner) = comparison.shape() {
            let (equations, table) = split(inner)?;
            let defines = |c: &&Constraint| {
                c.sense == Sense::Equal && positions.iter().any(|&v| c.coefficient(v).is_some())
            };
            if !equations.iter().all(defines) || positions.iter().any(|&v| body.mentions(v)) {
                return None;
            }
            hidden.extend(positions);
            constraints.extend(equations);
            comparison = table;
        }
        let Shape::Table(table, Some(letters)) = comparison.shape() else { return None };
        let (equations, bounds): (Vec<_>, Vec<_>) =
            constraints.into_iter().partition(|c| c.sense == Sense::Equal);
        let &counter =
            bound.iter().find(|&&variable| bounds.iter().all(|c| c.coefficient(variable).is_some()))?;
        let reads_only = |constraint: &Constraint, allowed: [Variable; 2]| {
            constraint
                .terms
                .iter()
                .all(|(variable, _)| allowed.contains(variable) || !hidden.contains(variable))
        };
        let slope =
            |constraint: &Constraint, variable| constraint.coefficient(variable).cloned().unwrap_or_default();
        let (uppers, lowers): (Vec<&Constraint>, Vec<_>) =
            bounds.iter().partition(|c| slope(c, counter).is_positive());
        let &[upper] = &uppers[..] else { return None };
        let system = &upper.system;
        let positions: Vec<Variable> = table.variables.iter().copied().filter(|&v| v != counter).collect();
        if letters.equal != negated
            || table.variables[0] == table.variables[1]
            || !bounds.iter().all(|constraint| reads_only(constraint, [counter; 2]))
            || !positions.iter().all(|position| hidden.contains(position))
            || positions.len() != equations.len()
        {
            return None;
        }
        let first = match lowers[..] {
            [] if !system.is_signed() => Constraint::not_negative(system, counter),
            [lower] if slope(lower, counter).magnitude().is_one() => lower.clone(),
            _ => return None,
        };
        let first = Constraint { sense: Sense::Equal, ..first };
        let exists = |variable, equation: &Constraint| {
            let sign = Constraint::not_negative(system, variable).substituted(variable, equation);
            system.is_signed() || sign.into_plan().is_true()
        };
        let same = |a, b| {
            Constraint::new(system, [(a, BigInt::one()), (b, -BigInt::one())], Sense::Equal, BigInt::zero())
        };

        let mut arguments = Vec::new();
        for (&position, start) in table.variables.iter().zip(ARGUMENTS) {
            let mut definition = same(start, position);
            if position != counter {
                let equation =
                    equations.iter().find(|equation| slope(equation, position).magnitude().is_one())?;
                if slope(equation, position) != -slope(equation, counter)
                    || !reads_only(equation, [position, counter])
                {
                    return None;
                }
                definition = definition.substituted(position, equation);
            }
            arguments.push(definition.substituted(counter, &first));
        }
        let starts_exist =
            arguments.iter().zip(ARGUMENTS).all(|(definition, start)| exists(start, definition));
        if !starts_exist || !exists(counter, &first) || !are_independent(&arguments[0], &arguments[1]) {
            return None;
        }
        let length = ARGUMENTS[2];
        let terms = first.terms.iter().cloned().chain([(length, BigInt::one())]);
        let beyond =
            upper.substituted(counter, &Constraint::new(system, terms, Sense::Equal, first.constant.clone()));
        // A few letters are cheaper to compare than all factors.
        if beyond.terms.len() < 2 {
            return None;
        }
        arguments.extend(beyond.first_beyond(length));
        let variables = body.free().iter().copied().filter(|variable| !bound.contains(variable)).collect();
        Some(Self { word: letters.word.clone(), system: system.clone(), variables, arguments })
    }

    /// Whether its variables are the two starts and the length, in that order.
    pub(super) fn is_plain(&self) -> bool {
        let mut pairs = self.arguments.iter().zip(ARGUMENTS).zip(&self.variables);
        (self.arguments.len(), self.variables.len()) == (3, 3)
            && pairs.all(|((definition, argument), &variable)| definition.alias(argument) == Some(variable))
    }

    /// The block in terms of the word's factor `equality`. Its free variables are among `variables`.
    pub(super) fn plan(&self, equality: &Automaton) -> QueryPlan {
        let differ = QueryPlan::table(RelationTable::new(equality.clone(), ARGUMENTS.to_vec())).negated();
        let arguments = self.arguments.iter().cloned().map(Constraint::into_plan);
        eliminate::exists(&ARGUMENTS, &QueryPlan::and(arguments.chain([differ])), &mut Default::default())
    }

    pub(super) fn tracks(&self, variables: &[Variable]) -> Tracks {
        variables.iter().map(|&variable| (variable, self.system.track().clone())).collect()
    }
}

/// The constraints among the conjuncts, and the other conjunct if there is just one.
fn split(body: &QueryPlan) -> Option<(Vec<&Constraint>, &QueryPlan)> {
    let mut others = body.conjuncts().iter().filter(|conjunct| conjunct.as_constraint().is_none());
    let other = others.next().filter(|_| others.next().is_none())?;
    Some((body.conjuncts().iter().filter_map(QueryPlan::as_constraint).collect(), other))
}

/// Whether the two starts are linearly independent. If not, the block is far cheaper than factor equality.
fn are_independent(first: &Constraint, second: &Constraint) -> bool {
    let variables =
        || first.terms.iter().chain(&second.terms).map(|&(v, _)| v).filter(|v| !ARGUMENTS.contains(v));
    let at =
        |constraint: &Constraint, variable| constraint.coefficient(variable).cloned().unwrap_or_default();
    variables().any(|a| variables().any(|b| at(first, a) * at(second, b) != at(first, b) * at(second, a)))
}
