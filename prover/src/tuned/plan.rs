//! A formula on numbers that is yet to be built, in negation normal form.
//!
//! Constructors flatten conjunctions and disjunctions, fold verdicts, and push negations down to atoms and blocks.

use std::sync::{Arc, OnceLock};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::Constraint;
use super::letters::LetterComparison;
use super::table::RelationTable;
use crate::error::Result;
use crate::numeration::Sense;
use crate::{Connective, NodeId, Variable};

/// Clones share their nodes, and so what has been built of them.
#[derive(Clone)]
pub(super) struct QueryPlan(Arc<Node>);

struct Node {
    shape: Shape,
    /// Sorted, with none twice.
    free: Vec<Variable>,
    depth: usize,
    place: OnceLock<NodeId>,
    built: OnceLock<RelationTable>,
}

pub(super) enum Shape {
    Truth(bool),
    Constraint(Constraint),
    Table(RelationTable, Option<LetterComparison>),
    /// Of an equation, a table or an `Exists`.
    Not(QueryPlan),
    And(Vec<QueryPlan>),
    Or(Vec<QueryPlan>),
    Iff(QueryPlan, QueryPlan),
    /// A *block*. The conjuncts of its body are connected through the variables that it binds.
    Exists(Vec<Variable>, QueryPlan),
}

impl Shape {
    pub(super) fn children(&self) -> Vec<&QueryPlan> {
        match self {
            Self::Truth(_) | Self::Constraint(_) | Self::Table(..) => Vec::new(),
            Self::Not(operand) | Self::Exists(_, operand) => vec![operand],
            Self::And(members) | Self::Or(members) => members.iter().collect(),
            Self::Iff(left, right) => vec![left, right],
        }
    }
}

impl QueryPlan {
    fn new(shape: Shape) -> Self {
        let children = shape.children();
        let mut free: Vec<Variable> = match &shape {
            Shape::Constraint(constraint) => constraint.terms.iter().map(|&(variable, _)| variable).collect(),
            Shape::Table(table, _) => table.variables.clone(),
            Shape::Exists(bound, body) => {
                body.free().iter().copied().filter(|v| !bound.contains(v)).collect()
            }
            _ => children.iter().flat_map(|child| child.free()).copied().collect(),
        };
        free.sort_unstable();
        free.dedup();
        let depth = 1 + children.iter().map(|child| child.0.depth).max().unwrap_or(0);
        Self(Arc::new(Node { shape, free, depth, place: OnceLock::new(), built: OnceLock::new() }))
    }

    pub(super) fn truth(value: bool) -> Self {
        Self::new(Shape::Truth(value))
    }

    pub(super) fn constraint(constraint: Constraint) -> Self {
        Self::new(Shape::Constraint(constraint))
    }

    pub(super) fn table(table: RelationTable) -> Self {
        Self::comparison(table, None)
    }

    /// A table, with what it says if it compares two letters of a word.
    pub(super) fn comparison(table: RelationTable, letters: Option<LetterComparison>) -> Self {
        match table.automaton.as_truth() {
            Some(value) => Self::truth(value),
            None if table.is_empty() => Self::truth(false),
            None => Self::new(Shape::Table(table, letters)),
        }
    }

    /// With no rewriting. See [`super::eliminate::exists`].
    pub(super) fn block(variables: Vec<Variable>, body: QueryPlan) -> Self {
        Self::new(Shape::Exists(variables, body))
    }

    pub(super) fn connect(operator: Connective, left: &QueryPlan, right: &QueryPlan) -> Self {
        match operator {
            Connective::And => Self::and([left.clone(), right.clone()]),
            Connective::Or => Self::or([left.clone(), right.clone()]),
            Connective::Implies => Self::or([left.negated(), right.clone()]),
            Connective::Iff => Self::iff(left.clone(), right.clone()),
            Connective::Xor => Self::iff(left.clone(), right.negated()),
        }
    }

    pub(super) fn and(members: impl IntoIterator<Item = QueryPlan>) -> Self {
        Self::junction(true, members)
    }

    pub(super) fn or(members: impl IntoIterator<Item = QueryPlan>) -> Self {
        Self::junction(false, members)
    }

    /// A conjunction if `neutral` is true, else a disjunction.
    fn junction(neutral: bool, members: impl IntoIterator<Item = QueryPlan>) -> Self {
        let mut flat: Vec<QueryPlan> = Vec::new();
        for member in members {
            match (member.shape(), neutral) {
                (Shape::Truth(value), _) if *value == neutral => {}
                (Shape::Truth(_), _) => return member,
                (Shape::And(inner), true) | (Shape::Or(inner), false) => flat.extend_from_slice(inner),
                _ => match flat.iter_mut().find_map(|known| Some((known.is_tighter_than(&member)?, known))) {
                    Some((known_is_tighter, _)) if known_is_tighter == neutral => {}
                    Some((_, known)) => *known = member,
                    None => flat.push(member),
                },
            }
        }
        match (flat.len(), neutral) {
            (0, _) => Self::truth(neutral),
            (1, _) => flat.remove(0),
            (_, true) => Self::new(Shape::And(flat)),
            (_, false) => Self::new(Shape::Or(flat)),
        }
    }

    /// `None` unless both are bounds on one sum.
    fn is_tighter_than(&self, other: &QueryPlan) -> Option<bool> {
        let (own, other) = (self.as_constraint()?, other.as_constraint()?);
        let parallel = own.sense == Sense::AtMost && other.sense == Sense::AtMost && own.terms == other.terms;
        parallel.then(|| own.constant <= other.constant)
    }

    pub(super) fn iff(left: QueryPlan, right: QueryPlan) -> Self {
        match (left.shape(), right.shape()) {
            (Shape::Truth(true), _) => right,
            (Shape::Truth(false), _) => right.negated(),
            (_, Shape::Truth(_)) => Self::iff(right, left),
            _ => Self::new(Shape::Iff(left, right)),
        }
    }

    pub(super) fn negated(&self) -> Self {
        let negation = match self.shape() {
            Shape::Truth(value) => Self::truth(!value),
            Shape::Constraint(bound) if bound.sense == Sense::AtMost => bound.opposite().into_plan(),
            Shape::Constraint(_) | Shape::Table(..) | Shape::Exists(..) => {
                Self::new(Shape::Not(self.clone()))
            }
            Shape::Not(operand) => operand.clone(),
            Shape::And(members) => Self::or(members.iter().map(Self::negated)),
            Shape::Or(members) => Self::and(members.iter().map(Self::negated)),
            Shape::Iff(left, right) => Self::iff(left.clone(), right.negated()),
        };
        negation.in_place_of(self)
    }

    pub(super) fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// This plan and those within it, each once, and after its own parts.
    pub(super) fn parts(&self) -> Vec<&QueryPlan> {
        fn visit<'a>(plan: &'a QueryPlan, seen: &mut FxHashSet<*const Node>, parts: &mut Vec<&'a QueryPlan>) {
            if seen.insert(Arc::as_ptr(&plan.0)) {
                plan.shape().children().into_iter().for_each(|child| visit(child, seen, parts));
                parts.push(plan);
            }
        }
        let mut parts = Vec::new();
        visit(self, &mut FxHashSet::default(), &mut parts);
        parts
    }

    /// A copy with nothing built, in which each leaf is what `replace` gives, if it gives anything.
    pub(super) fn with_leaves(&self, replace: impl Fn(&Shape) -> Result<Option<Shape>>) -> Result<Self> {
        let mut copies: FxHashMap<*const Node, QueryPlan> = FxHashMap::default();
        for part in self.parts() {
            let copy = |plan: &QueryPlan| copies[&Arc::as_ptr(&plan.0)].clone();
            let shape = match part.shape() {
                Shape::Not(operand) => Some(Shape::Not(copy(operand))),
                Shape::And(members) => Some(Shape::And(members.iter().map(copy).collect())),
                Shape::Or(members) => Some(Shape::Or(members.iter().map(copy).collect())),
                Shape::Iff(left, right) => Some(Shape::Iff(copy(left), copy(right))),
                Shape::Exists(variables, body) => Some(Shape::Exists(variables.clone(), copy(body))),
                leaf => replace(leaf)?,
            };
            let copied = shape.map_or_else(|| part.clone(), |shape| Self::new(shape).in_place_of(part));
            copies.insert(Arc::as_ptr(&part.0), copied);
        }
        Ok(copies[&Arc::as_ptr(&self.0)].clone())
    }

    pub(super) fn is_true(&self) -> bool {
        matches!(self.shape(), Shape::Truth(true))
    }

    pub(super) fn is_same(&self, other: &QueryPlan) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(super) fn as_constraint(&self) -> Option<&Constraint> {
        if let Shape::Constraint(constraint) = self.shape() { Some(constraint) } else { None }
    }

    pub(super) fn conjuncts(&self) -> &[QueryPlan] {
        if let Shape::And(members) = self.shape() { members } else { std::slice::from_ref(self) }
    }

    pub(super) fn free(&self) -> &[Variable] {
        &self.0.free
    }

    pub(super) fn mentions(&self, variable: Variable) -> bool {
        self.0.free.binary_search(&variable).is_ok()
    }

    /// Whether to build it now. Rewriting recurses on depth and is quadratic in width, so both stay bounded.
    pub(super) fn is_too_large_to_rewrite(&self) -> bool {
        let width =
            if let Shape::And(members) | Shape::Or(members) = self.shape() { members.len() } else { 1 };
        self.0.depth > 48 || width > 256
    }

    /// The first label stays, since it is that of the smallest subformula.
    pub(super) fn label(&self, node: NodeId) {
        self.0.place.get_or_init(|| node);
    }

    pub(super) fn in_place_of(self, original: &QueryPlan) -> Self {
        original.place().into_iter().for_each(|node| self.label(node));
        self
    }

    pub(super) fn place(&self) -> Option<NodeId> {
        self.0.place.get().copied()
    }

    /// Where a quantified plan keeps its table, which the search for a witness needs again.
    pub(super) fn built(&self) -> &OnceLock<RelationTable> {
        &self.0.built
    }
}

impl Constraint {
    /// In lowest terms, or a verdict if the signs decide it. The system must obey arithmetic.
    pub(super) fn into_plan(mut self) -> QueryPlan {
        let divisor =
            self.terms.iter().fold(BigInt::zero(), |divisor, (_, coefficient)| divisor.gcd(coefficient));
        if divisor.is_zero() {
            return QueryPlan::truth(self.sense.holds(&divisor, &self.constant));
        }
        if !divisor.is_one() {
            if self.sense == Sense::Equal && !self.constant.is_multiple_of(&divisor) {
                return QueryPlan::truth(false);
            }
            self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= &divisor);
            self.constant = self.constant.div_floor(&divisor);
        }
        if !self.system.is_signed() {
            let all = |sign: fn(&BigInt) -> bool| self.terms.iter().all(|(_, coefficient)| sign(coefficient));
            if all(BigInt::is_positive) && self.constant.is_negative() {
                return QueryPlan::truth(false);
            }
            if all(BigInt::is_negative) && self.sense == Sense::AtMost && !self.constant.is_negative() {
                return QueryPlan::truth(true);
            }
        }
        QueryPlan::constraint(self)
    }
}
