//! A formula as it was written, less its names, layout, parentheses and macros.

use filbert_automata::Output;
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use crate::{InputId, SystemId, SystemSpec};

/// A position in [`Formula::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NodeId(pub u32);

/// Free variables are numbered from 0 in code-point order of their names. Then each variable of each quantifier
/// has a number of its own, in the order in which they are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Variable(pub u32);

/// A tree of terms and formulas, flat so that no depth of nesting can exhaust the stack of a decoder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Formula {
    /// In post-order: operands, left to right, and then their operator. The last one is the root.
    pub nodes: Vec<Node>,
    /// The systems that the nodes name, in order of first use.
    pub systems: Vec<SystemSpec>,
}

/// Each `system` is the one in force where the operator, constant or argument is written.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Node {
    Variable(Variable),
    Number {
        value: BigUint,
        system: SystemId,
    },
    /// `@1`
    Letter(Output),
    /// `W[i][j]`. An index is a term, or a formula with one free variable.
    Word {
        input: InputId,
        indices: Vec<NodeId>,
    },
    /// `_t`
    Negative {
        operand: NodeId,
        system: SystemId,
    },
    Arithmetic {
        operator: Arithmetic,
        left: NodeId,
        right: NodeId,
        system: SystemId,
    },
    Compare {
        operator: Comparison,
        left: NodeId,
        right: NodeId,
        system: SystemId,
    },
    /// `$f(a, b)`. An argument is a term, or a formula with one free variable.
    Call {
        input: InputId,
        arguments: Vec<NodeId>,
        /// Given if a variable may stand twice. Its second place then means a term that equals it in this system.
        system: Option<SystemId>,
    },
    Not(NodeId),
    /// `` `F ``
    Reverse(NodeId),
    Connect {
        operator: Connective,
        left: NodeId,
        right: NodeId,
    },
    Quantify {
        quantifier: Quantifier,
        variables: Vec<Variable>,
        body: NodeId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// Whether it holds of a left side that compares so with the right side.
    pub fn holds(self, ordering: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Connective {
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

impl Connective {
    pub fn holds(self, left: bool, right: bool) -> bool {
        match self {
            Self::And => left && right,
            Self::Or => left || right,
            Self::Xor => left != right,
            Self::Implies => !left || right,
            Self::Iff => left == right,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Quantifier {
    Exists,
    ForAll,
    InfinitelyMany,
}
