//! A formula as it was written, less its names, layout, parentheses and macros.

use filbert_automata::Output;
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use crate::{InputId, SystemSpec};

/// A position in [`Formula::systems`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SystemId(pub u32);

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
    /// A free or bound variable.
    Variable(Variable),
    /// A constant that is not negative.
    Number {
        /// The constant.
        value: BigUint,
        /// The system in which it is written.
        system: SystemId,
    },
    /// `@1`
    Letter(Output),
    /// `W[i][j]`. An index is a term, or a formula with one free variable.
    Word {
        /// The word automaton.
        input: InputId,
        /// One for each of its tracks.
        indices: Vec<NodeId>,
    },
    /// `_t`
    Negative {
        /// The term to negate.
        operand: NodeId,
        /// The system of the result.
        system: SystemId,
    },
    /// `a+b`, `a-b`, `a*b` or `a/b`.
    Arithmetic {
        /// Which of them.
        operator: Arithmetic,
        /// The term before the operator.
        left: NodeId,
        /// The term after it.
        right: NodeId,
        /// The system of the operands and the result.
        system: SystemId,
    },
    /// `a=b`, `a<b` and the like.
    Compare {
        /// Which of them.
        operator: Comparison,
        /// The term before the operator.
        left: NodeId,
        /// The term after it.
        right: NodeId,
        /// The system of both terms.
        system: SystemId,
    },
    /// `$f(a, b)`. An argument is a term, or a formula with one free variable.
    Call {
        /// The automaton that is called.
        input: InputId,
        /// One for each of its tracks.
        arguments: Vec<NodeId>,
        /// Given if a variable may stand twice. Its second place then means a term that equals it in this system.
        system: Option<SystemId>,
    },
    /// `~F`
    Not(NodeId),
    /// `` `F ``
    Reverse(NodeId),
    /// `F & G`, `F => G` and the like.
    Connect {
        /// Which of them.
        operator: Connective,
        /// The formula before the connective.
        left: NodeId,
        /// The formula after it.
        right: NodeId,
    },
    /// `Ex,y F` and the like.
    Quantify {
        /// Which of them.
        quantifier: Quantifier,
        /// Those that it binds.
        variables: Vec<Variable>,
        /// Its scope.
        body: NodeId,
    },
}

/// An operator on terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Arithmetic {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`, of which one factor is a constant or a word's output.
    Multiply,
    /// `/`, rounded down.
    Divide,
}

/// A relation between two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparison {
    /// `=`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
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

/// An operator on two formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Connective {
    /// `&`
    And,
    /// `|`
    Or,
    /// `^`
    Xor,
    /// `=>`
    Implies,
    /// `<=>`
    Iff,
}

impl Connective {
    /// Its truth table.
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

/// How many values must satisfy a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Quantifier {
    /// `E`
    Exists,
    /// `A`
    ForAll,
    /// `I`
    InfinitelyMany,
}
