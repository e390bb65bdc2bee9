//! Every command that computes, in normal form. Its automata are the inputs of the task.

use filbert_automata::{Digit, Direction, Output};
use serde::{Deserialize, Serialize};

use crate::Formula;

/// A position in [`crate::Task::inputs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct InputId(pub u32);

/// A position in [`Formula::systems`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SystemId(pub u32);

/// The operands of a command are its first inputs, in the order written. The files of systems follow them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation {
    /// `def` and `eval`.
    Formula(Formula),
    /// `pattern` has no white space.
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
    Alphabet {
        tracks: Vec<TrackSpec>,
    },
    FixLeadingZeros,
    FixTrailingZeros,
    Reverse,
    Minimize,
    /// The result is a word if `to_word`, else a relation.
    Convert {
        direction: Direction,
        base: u32,
        to_word: bool,
    },
    /// One value for each input.
    Combine {
        values: Vec<Output>,
    },
    /// For each input, the track of the result on which each of its own tracks lies.
    Join {
        tracks: Vec<Vec<u32>>,
    },
    Promote(Morphism),
    /// Of `systems`, the word takes the one that its track names. If there is none, it takes the built-in one.
    Image {
        morphism: Morphism,
        systems: Vec<SystemSpec>,
    },
    Transduce(Transducer),
    /// `split`, or `rsplit` if `reverse`. Of `systems`, each signed track takes the positive and the negative one
    /// that bear its name.
    Split {
        signs: Vec<Option<Sign>>,
        reverse: bool,
        systems: Vec<SystemSpec>,
    },
    /// `inf`
    Infinite,
    /// `test`
    FirstAccepted {
        count: u64,
    },
    Describe,
    /// One of the files of a system, for `ost` to write.
    SystemPart {
        system: SystemSpec,
        part: SystemPart,
    },
    /// Whether a user's system is sound. What fails comes back as warnings.
    CheckSystem(SystemSpec),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TrackSpec {
    /// Sorted, with no digit twice.
    Digits(Vec<Digit>),
    System(SystemSpec),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SystemSpec {
    pub direction: Direction,
    /// The name after `msd_` or `lsd_`. It is part of the task because it is written on the result's tracks.
    pub name: String,
    pub definition: SystemDefinition,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SystemDefinition {
    /// Base k, base −k or a named system, as the name says.
    BuiltIn,
    /// The continued fraction as `ost` gives it.
    Ostrowski { preperiod: Vec<u32>, period: Vec<u32> },
    /// Each part is an input and the direction in which its file reads. Only the digits of its tracks count.
    Files {
        adder: (InputId, Direction),
        valid: Option<(InputId, Direction)>,
        less_than: Option<(InputId, Direction)>,
        base_change: Option<(InputId, Direction)>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SystemPart {
    Valid,
    Adder,
}

/// Each letter with its image, in increasing order of letter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Morphism(pub Vec<(Output, Vec<Output>)>);

/// State 0 is initial. For each state, its moves as (letter read, next state, letter written), sorted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transducer(pub Vec<Vec<(Output, u32, Output)>>);
