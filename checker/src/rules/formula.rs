//! Formulas on numbers, in negation normal form.
//!
//! Hints name the members of a conjunction by position, so what these constructors simplify is part of the format.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::constraint::Constraint;
use crate::automata::{Table, Variable};
use crate::budget::Budget;
use crate::error::Result;
use crate::numbers::NumberSystem;

#[derive(Clone)]
pub(crate) struct Formula(Rc<Node>);

struct Node {
    shape: Shape,
    free: BTreeSet<Variable>,
    depth: usize,
    /// About the machine words that it takes, as a tree.
    size: usize,
}

pub(super) enum Shape {
    Truth(bool),
    Constraint(Constraint),
    Table(Table),
    /// Of an equation, a table or an `Exists`.
    Not(Formula),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff(Formula, Formula),
    Exists(Vec<Variable>, Formula),
}

impl Formula {
    pub(super) fn new(shape: Shape) -> Self {
        let (mut free, mut size, parts) = match &shape {
            Shape::Truth(_) => (BTreeSet::new(), 1, Vec::new()),
            Shape::Constraint(Constraint { terms, constant, .. }) => {
                let size =
                    terms.values().chain([constant]).map(|number| 4 + number.bits() as usize / 64).sum();
                (terms.keys().copied().collect(), size, Vec::new())
            }
            Shape::Table(table) => (table.variables.iter().copied().collect(), 4, Vec::new()),
            Shape::Not(part) | Shape::Exists(_, part) => (BTreeSet::new(), 1, vec![part]),
            Shape::And(members) | Shape::Or(members) => (BTreeSet::new(), 1, members.iter().collect()),
            Shape::Iff(left, right) => (BTreeSet::new(), 1, vec![left, right]),
        };
        for part in &parts {
            free.extend(part.free());
            size = part.0.size.saturating_add(size);
        }
        if let Shape::Exists(bound, _) = &shape {
            free.retain(|variable| !bound.contains(variable));
        }
        let depth = 1 + parts.iter().map(|part| part.0.depth).max().unwrap_or(0);
        Self(Rc::new(Node { shape, free, depth, size }))
    }

    pub(super) fn truth(value: bool) -> Self {
        Self::new(Shape::Truth(value))
    }

    pub(crate) fn constraint(constraint: Constraint) -> Self {
        Self::new(constraint.reduced().map_or_else(Shape::Truth, Shape::Constraint))
    }

    /// `table` is not negated.
    pub(crate) fn table(table: Table) -> Self {
        match table.is_empty() || table.variables.is_empty() {
            true => Self::truth(!table.is_empty()),
            false => Self::new(Shape::Table(table)),
        }
    }

    pub(crate) fn and(members: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(true, members)
    }

    pub(crate) fn or(members: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(false, members)
    }

    /// Of two bounds on one sum, a conjunction keeps the tighter, and a disjunction the looser, in the earlier place.
    fn junction(is_and: bool, members: impl IntoIterator<Item = Self>) -> Self {
        let mut flat: Vec<Self> = Vec::new();
        for member in members {
            match (member.shape(), is_and) {
                (&Shape::Truth(value), _) if value == is_and => {}
                (Shape::Truth(_), _) => return member,
                (Shape::And(inner), true) | (Shape::Or(inner), false) => flat.extend_from_slice(inner),
                _ => match flat
                    .iter_mut()
                    .find_map(|known| Some((known.is_at_least_as_tight(&member)?, known)))
                {
                    Some((is_tight, _)) if is_tight == is_and => {}
                    Some((_, known)) => *known = member,
                    None => flat.push(member),
                },
            }
        }
        match flat.len() {
            0 => Self::truth(is_and),
            1 => flat.remove(0),
            _ => Self::new(if is_and { Shape::And(flat) } else { Shape::Or(flat) }),
        }
    }

    /// `None` unless both are bounds on one sum.
    fn is_at_least_as_tight(&self, other: &Self) -> Option<bool> {
        let (own, other) = (self.as_constraint(false)?, other.as_constraint(false)?);
        (own.terms == other.terms).then(|| own.constant <= other.constant)
    }

    pub(crate) fn iff(left: Self, right: Self) -> Self {
        match (left.shape(), right.shape()) {
            (Shape::Truth(true), _) => right,
            (Shape::Truth(false), _) => right.negated(),
            (_, Shape::Truth(_)) => Self::iff(right, left),
            _ => Self::new(Shape::Iff(left, right)),
        }
    }

    pub(crate) fn negated(&self) -> Self {
        match self.shape() {
            Shape::Truth(value) => Self::truth(!value),
            Shape::Constraint(bound) if !bound.is_equation => Self::constraint(bound.opposite()),
            Shape::Constraint(_) | Shape::Table(_) | Shape::Exists(..) => Self::new(Shape::Not(self.clone())),
            Shape::Not(operand) => operand.clone(),
            Shape::And(members) => Self::or(members.iter().map(Self::negated)),
            Shape::Or(members) => Self::and(members.iter().map(Self::negated)),
            Shape::Iff(left, right) => Self::iff(left.clone(), right.negated()),
        }
    }

    /// The same relation on numbers, with each of them read from its other end.
    pub(super) fn mirrored(&self, budget: &Budget) -> Result<Self> {
        let all =
            |members: &[Self]| members.iter().map(|member| member.mirrored(budget)).collect::<Result<_>>();
        Ok(Self::new(match self.shape() {
            &Shape::Truth(value) => Shape::Truth(value),
            Shape::Constraint(own) => {
                Shape::Constraint(Constraint { system: own.system.mirrored(), ..own.clone() })
            }
            Shape::Table(table) => Shape::Table(table.automaton.reversed(budget)?.of(&table.variables)),
            Shape::Not(operand) => Shape::Not(operand.mirrored(budget)?),
            Shape::And(members) => Shape::And(all(members)?),
            Shape::Or(members) => Shape::Or(all(members)?),
            Shape::Iff(left, right) => Shape::Iff(left.mirrored(budget)?, right.mirrored(budget)?),
            Shape::Exists(bound, body) => Shape::Exists(bound.clone(), body.mirrored(budget)?),
        }))
    }

    pub(super) fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// The constraint, if it is one, and an equation or an inequality as asked.
    pub(super) fn as_constraint(&self, is_equation: bool) -> Option<&Constraint> {
        match self.shape() {
            Shape::Constraint(constraint) if constraint.is_equation == is_equation => Some(constraint),
            _ => None,
        }
    }

    fn parts(&self) -> Vec<&Self> {
        match self.shape() {
            Shape::Not(part) | Shape::Exists(_, part) => vec![part],
            Shape::And(members) | Shape::Or(members) => members.iter().collect(),
            Shape::Iff(left, right) => vec![left, right],
            _ => Vec::new(),
        }
    }

    /// That of a constraint in which `variable` is free.
    pub(super) fn system_of(&self, variable: Variable) -> Option<&NumberSystem> {
        match self.shape() {
            _ if !self.free().contains(&variable) => None,
            Shape::Constraint(constraint) => Some(&constraint.system),
            _ => self.parts().into_iter().find_map(|part| part.system_of(variable)),
        }
    }

    pub(super) fn has_quantifier(&self) -> bool {
        matches!(self.shape(), Shape::Exists(..)) || self.parts().into_iter().any(Self::has_quantifier)
    }

    pub(super) fn conjuncts(&self) -> &[Self] {
        if let Shape::And(members) = self.shape() { members } else { std::slice::from_ref(self) }
    }

    pub(super) fn free(&self) -> &BTreeSet<Variable> {
        &self.0.free
    }

    pub(super) fn size(&self) -> usize {
        self.0.size
    }

    pub(super) fn depth(&self) -> usize {
        self.0.depth
    }

    /// Such a formula is built at once and replaced by its table, which bounds recursion.
    pub(crate) fn is_unwieldy(&self) -> bool {
        self.depth() > 48
            || matches!(self.shape(), Shape::And(members) | Shape::Or(members) if members.len() > 256)
    }
}
