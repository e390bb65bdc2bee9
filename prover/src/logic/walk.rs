//! The state of one pass over a formula. The other modules of this folder add a method for each kind of node.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use filbert_automata::{Artifact, Automaton, Direction, Output};

use super::algebra::Algebra;
use super::values::NodeValue;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::numeration::Numeration;
use crate::{Formula, InputId, NodeId, Note, SystemId, Variable};

/// The variables that stand for subterms are numbered from here, past those of any formula.
const FIRST_FRESH: u32 = 1 << 30;

/// For each track of an automaton, its outputs on the words that are invalid there.
pub(super) type InvalidOutputs = Vec<BTreeSet<Output>>;

/// A call or an indexed word.
pub(super) struct OperandUse {
    pub input: InputId,
    pub node: NodeId,
    pub variables: Vec<Variable>,
    /// Whether an argument is more than a variable or a constant, so that other tracks can make its word longer.
    pub has_terms: bool,
}

pub(super) struct Walk<'a, A: Algebra> {
    pub formula: &'a Formula,
    pub inputs: &'a [Artifact],
    pub context: &'a Context,
    pub algebra: &'a mut A,
    /// The node being evaluated.
    pub node: NodeId,
    pub warnings: Vec<Note>,
    /// Variables that stand for one number, each with an automaton that accepts just that number.
    pub fixed_values: BTreeMap<Variable, Automaton>,
    /// Whether the formula so far means what it would of numbers, with no regard to how they are written.
    pub numerical: bool,
    /// The direction of the first system in which each variable was seen.
    pub directions: BTreeMap<Variable, Direction>,
    /// Every call and indexed word so far, for the warnings about padding.
    pub uses: Vec<OperandUse>,
    pub invalid_outputs: BTreeMap<InputId, InvalidOutputs>,
    /// Whether the value of a node is kept after its use, to be explained.
    pub keeps_items: bool,
    warned: BTreeSet<String>,
    systems: Vec<Option<Arc<Numeration>>>,
    /// By node, until it is used.
    pub items: Vec<Option<NodeValue<'a, A::Relation>>>,
    next_fresh: u32,
}

impl<'a, A: Algebra> Walk<'a, A> {
    pub(super) fn new(
        formula: &'a Formula,
        inputs: &'a [Artifact],
        context: &'a Context,
        algebra: &'a mut A,
    ) -> Result<Self> {
        if formula.nodes.is_empty() || formula.nodes.len() >= FIRST_FRESH as usize {
            return Err(malformed());
        }
        Ok(Self {
            formula,
            inputs,
            context,
            algebra,
            node: NodeId(0),
            warnings: Vec::new(),
            fixed_values: BTreeMap::new(),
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

    /// The value of an earlier node. Each is the operand of one node only.
    pub(super) fn take(&mut self, node: NodeId) -> Result<NodeValue<'a, A::Relation>> {
        let slot = self.items.get_mut(node.0 as usize).ok_or_else(malformed)?;
        if self.keeps_items { slot.clone() } else { slot.take() }.ok_or_else(malformed)
    }

    pub(super) fn system(&mut self, id: SystemId) -> Result<Arc<Numeration>> {
        let slot = self.systems.get_mut(id.0 as usize).ok_or_else(malformed)?;
        if let Some(system) = slot {
            return Ok(system.clone());
        }
        let system = self.context.system(&self.formula.systems[id.0 as usize], self.inputs)?;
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
