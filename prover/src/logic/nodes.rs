//! Evaluates the nodes of a formula. They are in post-order, so this is a loop, and no depth can exhaust the stack.

use num_bigint::BigInt;

use super::algebra::Algebra;
use super::values::{NodeValue, Truth};
use super::walk::Walk;
use crate::error::{Error, Result};
use crate::{Arithmetic, Node, NodeId};

impl<'a, A: Algebra> Walk<'a, A> {
    /// Evaluates every node, and gives the value of the root.
    pub(super) fn run(&mut self) -> Result<Truth<A::Relation>> {
        let mut meter = self.context.meter();
        for (position, node) in self.formula.nodes.iter().enumerate() {
            let id = NodeId(position as u32);
            self.node = id;
            meter.tick(64, || (0, 0)).map_err(|exceeded| Error::from(exceeded).at(id))?;
            let mut item = self.evaluate(node).map_err(|error| error.at(id))?;
            if let NodeValue::Truth(Truth::Open(open)) = &mut item {
                open.relation = self.algebra.label(open.relation.clone(), id);
            }
            if let NodeValue::Constant { value, .. } = &item {
                // A product of long constants is slow by itself.
                let work = value.bits() as usize / 64;
                meter.tick(work, || (0, 0)).map_err(|exceeded| Error::from(exceeded).at(id))?;
            }
            self.items.push(Some(item));
        }
        self.warn_of_padding();
        self.take_truth(self.node)
    }

    fn evaluate(&mut self, node: &'a Node) -> Result<NodeValue<'a, A::Relation>> {
        Ok(match node {
            Node::Variable(variable) => NodeValue::Term(self.variable(*variable)?),
            Node::Number { value, system } => {
                NodeValue::Constant { value: value.clone().into(), system: Some(*system) }
            }
            Node::Letter(letter) => NodeValue::Constant { value: (*letter).into(), system: None },
            Node::Word { input, indices } => NodeValue::Outputs(self.word(*input, indices)?),
            Node::Negative { operand, system } => {
                let zero = NodeValue::Constant { value: BigInt::ZERO, system: Some(*system) };
                let operand = self.take_number(*operand)?;
                self.arithmetic(Arithmetic::Subtract, zero, operand, *system)?
            }
            Node::Arithmetic { operator, left, right, system } => {
                let (left, right) = (self.take_number(*left)?, self.take_number(*right)?);
                self.arithmetic(*operator, left, right, *system)?
            }
            Node::Compare { operator, left, right, system } => {
                let (left, right) = (self.take_number(*left)?, self.take_number(*right)?);
                NodeValue::Truth(self.compare(*operator, left, right, *system)?)
            }
            Node::Call { input, arguments, system } => {
                NodeValue::Truth(self.call(*input, arguments, *system)?)
            }
            Node::Not(operand) => {
                let operand = self.take_truth(*operand)?;
                NodeValue::Truth(self.negate(operand)?)
            }
            Node::Reverse(operand) => NodeValue::Truth(match self.take_truth(*operand)? {
                Truth::Open(open) => Truth::Open(self.reverse(open)?),
                closed => closed,
            }),
            Node::Connect { operator, left, right } => {
                let (left, right) = (self.take_truth(*left)?, self.take_truth(*right)?);
                NodeValue::Truth(self.connect_truths(*operator, left, right)?)
            }
            Node::Quantify { quantifier, variables, body } => {
                let body = self.take_truth(*body)?;
                NodeValue::Truth(self.quantify(*quantifier, variables, body)?)
            }
        })
    }

    fn take_truth(&mut self, node: NodeId) -> Result<Truth<A::Relation>> {
        match self.take(node)? {
            NodeValue::Truth(truth) => Ok(truth),
            _ => Err(Error::invalid(
                "this is a number, where a statement is needed: compare it with something",
            )
            .at(node)),
        }
    }

    fn take_number(&mut self, node: NodeId) -> Result<NodeValue<'a, A::Relation>> {
        match self.take(node)? {
            NodeValue::Truth(_) => {
                Err(Error::invalid("this is a statement, where a number is needed").at(node))
            }
            number => Ok(number),
        }
    }
}
