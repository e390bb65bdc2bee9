//! The pass over a formula's nodes. They are in post-order, so it is a loop, and no depth can exhaust the stack.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use filbert_automata::{Artifact, Automaton, Budget, Direction};
use num_bigint::BigInt;

use super::algebra::Algebra;
use super::languages::Truth;
use super::operand::{InvalidOutputs, Use};
use super::outputs::Outputs;
use super::terms::Term;
use crate::error::{Error, Result};
use crate::numeration::Numeration;
use crate::{Arithmetic, Formula, InputId, Node, NodeId, Note, SystemId, Variable};

/// The variables that the walk makes up are numbered from here, past those of any formula.
const FIRST_FRESH: u32 = 1 << 30;

/// The value of a node.
#[derive(Clone)]
pub(super) enum Item<'a, R> {
    /// A letter such as `@1` has no system.
    Constant {
        value: BigInt,
        system: Option<SystemId>,
    },
    Term(Term<R>),
    Outputs(Outputs<'a, R>),
    Truth(Truth<R>),
}

pub(super) struct Walk<'a, A: Algebra> {
    pub formula: &'a Formula,
    pub inputs: &'a [Artifact],
    pub budget: &'a Budget,
    pub algebra: &'a mut A,
    /// The node being evaluated.
    pub node: NodeId,
    pub warnings: Vec<Note>,
    /// Variables that stand for one number, each with an automaton that accepts just that number.
    pub pins: BTreeMap<Variable, Automaton>,
    /// Whether the formula so far means what it would of numbers, with no regard to how they are written.
    pub numerical: bool,
    /// The direction of the first system in which each variable was seen.
    pub directions: BTreeMap<Variable, Direction>,
    pub uses: Vec<Use>,
    pub invalid_outputs: BTreeMap<InputId, InvalidOutputs>,
    /// Whether the value of a node is kept after its use, to be explained.
    pub keeps_items: bool,
    warned: BTreeSet<String>,
    systems: Vec<Option<Arc<Numeration>>>,
    items: Vec<Option<Item<'a, A::Relation>>>,
    next_fresh: u32,
}

impl<'a, A: Algebra> Walk<'a, A> {
    pub(super) fn new(
        formula: &'a Formula,
        inputs: &'a [Artifact],
        budget: &'a Budget,
        algebra: &'a mut A,
    ) -> Result<Self> {
        if formula.nodes.is_empty() || formula.nodes.len() >= FIRST_FRESH as usize {
            return Err(malformed());
        }
        Ok(Self {
            formula,
            inputs,
            budget,
            algebra,
            node: NodeId(0),
            warnings: Vec::new(),
            pins: BTreeMap::new(),
            numerical: true,
            directions: BTreeMap::new(),
            uses: Vec::new(),
            invalid_outputs: BTreeMap::new(),
            keeps_items: false,
            warned: BTreeSet::new(),
            systems: vec![None; formula.systems.len()],
            items: Vec::new(),
            next_fresh: FIRST_FRESH,
        })
    }

    /// Evaluates every node, and gives the value of the root.
    pub(super) fn run(&mut self) -> Result<Truth<A::Relation>> {
        let mut meter = self.budget.meter();
        for (position, node) in self.formula.nodes.iter().enumerate() {
            let id = NodeId(position as u32);
            self.node = id;
            meter.tick(64, || (0, 0)).map_err(|exceeded| Error::from(exceeded).at(id))?;
            let mut item = self.evaluate(node).map_err(|error| error.at(id))?;
            if let Item::Truth(Truth::Open(open)) = &mut item {
                open.relation = self.algebra.label(open.relation.clone(), id);
            }
            if let Item::Constant { value, .. } = &item {
                // A product of long constants is slow by itself.
                let work = value.bits() as usize / 64;
                meter.tick(work, || (0, 0)).map_err(|exceeded| Error::from(exceeded).at(id))?;
            }
            self.items.push(Some(item));
        }
        self.warn_of_padding();
        self.take_truth(self.node)
    }

    fn evaluate(&mut self, node: &'a Node) -> Result<Item<'a, A::Relation>> {
        Ok(match node {
            Node::Variable(variable) => Item::Term(self.variable(*variable)?),
            Node::Number { value, system } => {
                Item::Constant { value: value.clone().into(), system: Some(*system) }
            }
            Node::Letter(letter) => Item::Constant { value: (*letter).into(), system: None },
            Node::Word { input, indices } => Item::Outputs(self.word(*input, indices)?),
            Node::Negative { operand, system } => {
                let zero = Item::Constant { value: BigInt::ZERO, system: Some(*system) };
                let operand = self.take_number(*operand)?;
                self.arithmetic(Arithmetic::Subtract, zero, operand, *system)?
            }
            Node::Arithmetic { operator, left, right, system } => {
                let (left, right) = (self.take_number(*left)?, self.take_number(*right)?);
                self.arithmetic(*operator, left, right, *system)?
            }
            Node::Compare { operator, left, right, system } => {
                let (left, right) = (self.take_number(*left)?, self.take_number(*right)?);
                Item::Truth(self.compare(*operator, left, right, *system)?)
            }
            Node::Call { input, arguments, system } => Item::Truth(self.call(*input, arguments, *system)?),
            Node::Not(operand) => {
                let operand = self.take_truth(*operand)?;
                Item::Truth(self.negate(operand)?)
            }
            Node::Reverse(operand) => Item::Truth(match self.take_truth(*operand)? {
                Truth::Open(open) => Truth::Open(self.reverse(open)?),
                closed => closed,
            }),
            Node::Connect { operator, left, right } => {
                let (left, right) = (self.take_truth(*left)?, self.take_truth(*right)?);
                Item::Truth(self.connect_truths(*operator, left, right)?)
            }
            Node::Quantify { quantifier, variables, body } => {
                let body = self.take_truth(*body)?;
                Item::Truth(self.quantify(*quantifier, variables, body)?)
            }
        })
    }

    /// The value of an earlier node. Each is the operand of one node only.
    pub(super) fn take(&mut self, node: NodeId) -> Result<Item<'a, A::Relation>> {
        let slot = self.items.get_mut(node.0 as usize).ok_or_else(malformed)?;
        if self.keeps_items { slot.clone() } else { slot.take() }.ok_or_else(malformed)
    }

    fn take_truth(&mut self, node: NodeId) -> Result<Truth<A::Relation>> {
        match self.take(node)? {
            Item::Truth(truth) => Ok(truth),
            _ => Err(Error::invalid(
                "this is a number, where a statement is needed: compare it with something",
            )
            .at(node)),
        }
    }

    fn take_number(&mut self, node: NodeId) -> Result<Item<'a, A::Relation>> {
        match self.take(node)? {
            Item::Truth(_) => Err(Error::invalid("this is a statement, where a number is needed").at(node)),
            number => Ok(number),
        }
    }

    pub(super) fn system(&mut self, id: SystemId) -> Result<Arc<Numeration>> {
        let slot = self.systems.get_mut(id.0 as usize).ok_or_else(malformed)?;
        if let Some(system) = slot {
            return Ok(system.clone());
        }
        let system = Numeration::of(&self.formula.systems[id.0 as usize], self.inputs, self.budget)?;
        Ok(slot.insert(system).clone())
    }

    pub(super) fn input(&self, id: InputId) -> Result<&'a Automaton> {
        self.inputs.get(id.0 as usize).map(Artifact::automaton).ok_or_else(malformed)
    }

    pub(super) fn fresh(&mut self) -> Variable {
        self.next_fresh += 1;
        Variable(self.next_fresh - 1)
    }

    /// Adds a warning, unless one with the same text was given.
    pub(super) fn warn(&mut self, text: String, place: NodeId, see: Option<InputId>) {
        self.numerical = false;
        if self.warned.insert(text.clone()) {
            self.warnings.push(Note { text, place: Some(place), see });
        }
    }
}

/// Whether the variable stands in the formula, and so has a name.
pub(super) fn is_written(variable: Variable) -> bool {
    variable.0 < FIRST_FRESH
}

/// How a message speaks of a variable.
pub(super) fn mention(variable: Variable) -> String {
    if is_written(variable) { format!("`{{v{}}}`", variable.0) } else { "a term here".to_owned() }
}

/// No script gives such a formula, but a task can come from anywhere.
pub(super) fn malformed() -> Error {
    Error::invalid("malformed formula in the task")
}
