//! The commands of a script, with their names not yet resolved.

mod arguments;
mod help;
mod own;
mod statement;

pub use own::OwnCommand;
pub(crate) use statement::parse;

use crate::{Diagnostic, Macro, Morphism, Place, Span, SystemName, Text};

/// A command with what stands around it. All but `command` is filled in as far as it could be read.
#[derive(Clone, Debug)]
pub struct Statement {
    /// The whole command.
    pub place: Place,
    /// Its first word, such as `eval`.
    pub keyword: String,
    /// The name that it defines, or else the one that it is about.
    pub name: Option<Name>,
    /// Where `name` is defined.
    pub defines: Option<Space>,
    /// What an `# expect:` comment says.
    pub expected: Option<bool>,
    /// What `export`, or `[export]` before the command, asks for.
    pub exports: Vec<Export>,
    /// What may not be as its author meant.
    pub warnings: Vec<Diagnostic>,
    /// What it asks for, or why it cannot be read.
    pub command: Result<Command, Diagnostic>,
}

/// A name as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    /// With no `$` or `#` before it.
    pub text: String,
    /// Where it stands.
    pub span: Span,
}

/// Each kind of thing has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Space {
    /// A relation, as in `$name(x)`.
    Automaton,
    /// A sequence, as in `name[n]`.
    Word,
    /// A morphism, for `promote` and `image`.
    Morphism,
    /// A template, as in `#name(x)`.
    Macro,
    /// A transducer, for `transduce`.
    Transducer,
    /// A number system, by its name after `msd_` or `lsd_`.
    System,
}

/// An automaton or a word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand {
    /// As it was written.
    pub name: Name,
    /// [`Space::Automaton`] or [`Space::Word`].
    pub space: Space,
}

/// What a statement asks for.
#[derive(Clone, Debug)]
pub enum Command {
    /// `def` and `eval`. The formula is parsed once its macros are known. An [`OwnCommand`] has this form too.
    Formula {
        /// The variables by which a linear representation counts.
        counted: Vec<Name>,
        /// What stands between the quotes.
        text: Text,
    },
    /// Any other command that computes.
    Apply(Operator, Vec<Operand>),
    /// `morphism`
    Morphism(Morphism),
    /// `macro`
    Macro(Macro),
    /// `ost`, with the partial quotients of its continued fraction.
    Ostrowski {
        /// Those that come once.
        preperiod: Vec<u32>,
        /// Those that repeat.
        period: Vec<u32>,
    },
    /// `export` and `draw`. The formats are in [`Statement::exports`].
    Export(Operand),
    /// `load`, with the path of its script.
    Load(Name),
    /// With its answer.
    Help(String),
    /// Clears the screen.
    Clear,
    /// Ends the script.
    Exit,
}

/// A command on whole automata or words, less those operands.
#[derive(Clone, Debug)]
pub enum Operator {
    /// `pattern` has no white space, but for a space between the digits of a class, as in `[0 2]`.
    Regex {
        /// One for each component of a letter.
        tracks: Vec<Track>,
        /// The regular expression.
        pattern: String,
    },
    /// `union`
    Union,
    /// `intersect`
    Intersect,
    /// `concat`
    Concat,
    /// `star`
    Star,
    /// `rightquo`
    RightQuotient,
    /// `leftquo`
    LeftQuotient,
    /// `alphabet`, with the new tracks.
    Alphabet(Vec<Track>),
    /// `fixleadzero`
    FixLeadingZeros,
    /// `fixtrailzero`
    FixTrailingZeros,
    /// `reverse`
    Reverse,
    /// `minimize`
    Minimize,
    /// `convert`
    Convert {
        /// Whether the result reads the most significant digit first.
        is_msd: bool,
        /// The base of the result.
        base: u32,
    },
    /// The value of each operand.
    Combine(Vec<i32>),
    /// The variables of each operand.
    Join(Vec<Vec<String>>),
    /// `promote`, with its morphism.
    Promote(Name),
    /// `image`, with its morphism.
    Image(Name),
    /// `transduce`, with its transducer.
    Transduce(Name),
    /// `split` and `rsplit`.
    Split {
        /// For each track, its sign, or `None` to leave it as it is.
        signs: Vec<Option<Sign>>,
        /// Whether it is `rsplit`.
        reverse: bool,
    },
    /// `inf`
    Infinite,
    /// `test`, with the number of words to list.
    FirstAccepted(u64),
    /// `describe`
    Describe,
}

/// A track as `reg` and `alphabet` write it.
#[derive(Clone, Debug)]
pub enum Track {
    /// Sorted, with no digit twice.
    Digits(Vec<i32>),
    /// A number system, and where it is named.
    System(SystemName, Span),
}

/// The numbers that `split` keeps on a track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// `[+]`
    Plus,
    /// `[-]`
    Minus,
}

/// A format of `export`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Export {
    /// `gv`
    Graphviz,
    /// `ba`
    Buchi,
    /// `txt`, the format of a library's file.
    Text,
}
