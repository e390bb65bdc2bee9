//! Tasks and answers, in the postcard wire format. It numbers variants by position and names nothing.

use num_bigint::BigUint;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::automata::{Direction, Output, Variable};
use crate::error::{Result, ensure, wrong};

/// The meaning of tasks that this checker knows.
pub(crate) const SEMANTICS_VERSION: u32 = 2;

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8], otherwise: &str) -> Result<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).map_err(|_| wrong(otherwise))?;
    ensure(rest.is_empty(), otherwise).map(|()| value)
}

pub(crate) type Digest = [u8; 32];
/// A position among the inputs of the task.
pub(crate) type InputId = u32;
/// A position among the nodes of the formula.
pub(crate) type NodeId = u32;
/// A position among the systems of the formula.
pub(crate) type SystemId = u32;
/// Each letter with its image.
pub(crate) type Morphism = Vec<(Output, Vec<Output>)>;
/// For each state, its moves: the letter read, the next state and the letter written.
pub(crate) type Transducer = Vec<Vec<(Output, u32, Output)>>;

#[derive(Deserialize)]
pub(crate) struct Task {
    pub version: u32,
    pub operation: Operation,
    pub inputs: Vec<Digest>,
}

#[derive(Deserialize)]
pub(crate) enum Operation {
    /// The nodes are in post-order, so the last is the root.
    Formula {
        nodes: Vec<Node>,
        systems: Vec<SystemSpec>,
    },
    Regex {
        tracks: Vec<TrackSpec>,
        pattern: String,
    },
    Union,
    Intersect,
    Concat,
    Star,
    RightQuotient,
    LeftQuotient,
    Alphabet(Vec<TrackSpec>),
    FixLeadingZeros,
    FixTrailingZeros,
    Reverse,
    Minimize,
    Convert {
        direction: Direction,
        base: u32,
        to_word: bool,
    },
    Combine(Vec<Output>),
    Join(Vec<Vec<Variable>>),
    Promote(Morphism),
    Image(Morphism, Vec<SystemSpec>),
    Transduce(Transducer),
    Split {
        signs: Vec<Option<Sign>>,
        reverse: bool,
        systems: Vec<SystemSpec>,
    },
    Infinite,
    FirstAccepted(u64),
    Describe,
    SystemPart(SystemSpec, SystemPart),
    CheckSystem(SystemSpec),
}

#[derive(Deserialize)]
pub(crate) enum Node {
    Variable(Variable),
    Number(BigUint, SystemId),
    Letter(Output),
    Word(InputId, Vec<NodeId>),
    Negative(NodeId, SystemId),
    Arithmetic(Arithmetic, NodeId, NodeId, SystemId),
    Compare(Comparison, NodeId, NodeId, SystemId),
    /// With a system, a variable's second place among the arguments is a term that equals it.
    Call(InputId, Vec<NodeId>, Option<SystemId>),
    Not(NodeId),
    Reverse(NodeId),
    Connect(Connective, NodeId, NodeId),
    Quantify(Quantifier, Vec<Variable>, NodeId),
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Deserialize)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub(crate) enum Connective {
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

#[derive(Clone, Copy, Deserialize)]
pub(crate) enum Quantifier {
    Exists,
    ForAll,
    InfinitelyMany,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

#[derive(Deserialize)]
pub(crate) enum TrackSpec {
    Digits(Vec<i32>),
    System(SystemSpec),
}

#[derive(Clone, PartialEq, Deserialize)]
pub(crate) struct SystemSpec {
    pub direction: Direction,
    pub name: String,
    pub source: Source,
}

/// An input, and the direction in which it reads.
pub(crate) type File = (InputId, Direction);

#[derive(Clone, PartialEq, Deserialize)]
pub(crate) enum Source {
    BuiltIn,
    Ostrowski { preperiod: Vec<u32>, period: Vec<u32> },
    Files { adder: File, valid: Option<File>, less_than: Option<File>, base_change: Option<File> },
}

#[derive(Deserialize)]
pub(crate) enum SystemPart {
    Valid,
    Adder,
}

#[derive(Deserialize)]
pub(crate) struct Answer {
    pub value: Value,
    pub witness: Vec<Binding>,
    pub message: Option<Note>,
    _warnings: Vec<Note>,
}

#[derive(PartialEq, Deserialize)]
pub(crate) enum Value {
    Verdict(bool),
    Automaton { digest: Digest, states: u64 },
    Done,
    Invalid(Note),
}

#[derive(PartialEq, Deserialize)]
pub(crate) struct Binding {
    pub variable: Variable,
    pub decimal: Option<String>,
    pub digits: String,
    pub track: String,
}

#[derive(PartialEq, Deserialize)]
pub(crate) struct Note {
    pub text: String,
    place: Option<NodeId>,
    see: Option<InputId>,
}
