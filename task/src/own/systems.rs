//! The arguments of the operations behind `numeration`, `image`, `beatty` and `recursive`.
//!
//! | operation | arguments | systems | result |
//! | --- | --- | --- | --- |
//! | `adder` | a [`Morphism`](crate::Morphism) | none | x + y = z in its Dumont-Thomas system, on bare digits |
//! | `fixedpoint` | a morphism | that system | its fixed point |
//! | `image` | a morphism | those that the word may be in | the image of input 0 |
//! | `slope` | the period of γ, a list of `u32` | one | the pairs (n, ⌊n/γ⌋) |
//! | `recursive` | a [`Recursion`] | those of its formula | its one solution |

use serde::{Deserialize, Serialize};

use crate::{InputId, Node, NodeId, Variable};

/// The equation R = F(R). Each call of R has the counter as one more argument, before its own, and holds only where its
/// own argument in the counter's place is below that.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recursion {
    /// Those of F. Each call of R gives its system.
    pub nodes: Vec<Node>,
    /// The input that stands for R. What the task has there is not read.
    pub itself: InputId,
    /// A free variable of F.
    pub counter: Variable,
}

impl Recursion {
    /// From a formula whose calls of `itself` lack the counter. It comes first among the nodes, once for each call.
    pub fn new(mut written: Vec<Node>, itself: InputId, counter: Variable) -> Self {
        let calls =
            written.iter().filter(|node| matches!(node, Node::Call { input, .. } if *input == itself));
        let mut counters = 0..calls.count() as u32;
        let mut nodes = vec![Node::Variable(counter); counters.len()];
        for node in &mut written {
            operands_of(node).into_iter().for_each(|operand| operand.0 += counters.end);
            if let Node::Call { input, arguments, .. } = node
                && *input == itself
            {
                arguments.splice(..0, counters.next().map(NodeId));
            }
        }
        nodes.append(&mut written);
        Self { nodes, itself, counter }
    }

    /// Each node with its operands, left to right.
    pub fn tree(&self) -> impl Iterator<Item = (NodeId, &Node, Vec<NodeId>)> {
        let operands =
            |node: &Node| operands_of(&mut node.clone()).into_iter().map(|operand| *operand).collect();
        (0..).zip(&self.nodes).map(move |(id, node)| (NodeId(id), node, operands(node)))
    }
}

fn operands_of(node: &mut Node) -> Vec<&mut NodeId> {
    match node {
        Node::Variable(_) | Node::Number { .. } | Node::Letter(_) => Vec::new(),
        Node::Word { indices: all, .. } | Node::Call { arguments: all, .. } => all.iter_mut().collect(),
        Node::Negative { operand, .. }
        | Node::Not(operand)
        | Node::Reverse(operand)
        | Node::Quantify { body: operand, .. } => vec![operand],
        Node::Arithmetic { left, right, .. }
        | Node::Compare { left, right, .. }
        | Node::Connect { left, right, .. } => vec![left, right],
    }
}
