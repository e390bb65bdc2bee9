//! The commands of a script, with their names not yet resolved.

mod arguments;
mod help;
mod statement;

pub(crate) use statement::parse;

use crate::{Diagnostic, Macro, Morphism, Place, Span, SystemName, Text};

/// A command with what stands around it. All but `command` is filled in as far as it could be read.
#[derive(Clone, Debug)]
pub struct Statement {
    pub place: Place,
    pub keyword: String,
    /// The name that it defines, or else the one that it is about.
    pub name: Option<Name>,
    /// Where `name` is defined.
    pub defines: Option<Space>,
    /// What an `# expect:` comment says.
    pub expected: Option<bool>,
    /// What `export`, or `[export]` before the command, asks for.
    pub exports: Vec<Export>,
    pub warnings: Vec<Diagnostic>,
    pub command: Result<Command, Diagnostic>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// Each kind of thing has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Space {
    Automaton,
    Word,
    Morphism,
    Macro,
    Transducer,
    System,
}

/// An automaton or a word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand {
    pub name: Name,
    pub space: Space,
}

#[derive(Clone, Debug)]
pub enum Command {
    /// `def` and `eval`. The formula is parsed once its macros are known.
    Formula {
        /// The variables by which a linear representation counts.
        counted: Vec<Name>,
        text: Text,
    },
    /// Any other command that computes.
    Apply(Operator, Vec<Operand>),
    Morphism(Morphism),
    Macro(Macro),
    Ostrowski {
        preperiod: Vec<u32>,
        period: Vec<u32>,
    },
    Export(Operand),
    Load(Name),
    /// With its answer.
    Help(String),
    Clear,
    Exit,
}

#[derive(Clone, Debug)]
pub enum Operator {
    /// `pattern` has no white space, but for a space between the digits of a class, as in `[0 2]`.
    Regex {
        tracks: Vec<Track>,
        pattern: String,
    },
    Union,
    Intersect,
    Concat,
    Star,
    RightQuotient,
    LeftQuotient,
    Alphabet(Vec<Track>),
    FixLeadingZeros,
    FixTrailingZeros,
    Reverse,
    Minimize,
    Convert {
        is_msd: bool,
        base: u32,
    },
    /// The value of each operand.
    Combine(Vec<i32>),
    /// The variables of each operand.
    Join(Vec<Vec<String>>),
    Promote(Name),
    Image(Name),
    Transduce(Name),
    Split {
        signs: Vec<Option<Sign>>,
        reverse: bool,
    },
    Infinite,
    FirstAccepted(u64),
    Describe,
}

#[derive(Clone, Debug)]
pub enum Track {
    /// Sorted, with no digit twice.
    Digits(Vec<i32>),
    System(SystemName, Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

/// A format of `export`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Export {
    Graphviz,
    Buchi,
    Text,
}
