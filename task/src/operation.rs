//! Every command that computes, in normal form. Its automata are the inputs of the task.

use filbert_automata::{Digit, Direction, Output};
use serde::{Deserialize, Serialize};

use crate::{Formula, SystemSpec};

/// The operands of a command are its first inputs, in the order written. The files of systems follow them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation {
    /// `def` and `eval`.
    Formula(Formula),
    /// `pattern` has no white space.
    Regex {
        /// Those of the result.
        tracks: Vec<TrackSpec>,
        /// The regular expression of `reg`.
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
    /// `alphabet`
    Alphabet {
        /// Those of the result.
        tracks: Vec<TrackSpec>,
    },
    /// `fixleadzero`
    FixLeadingZeros,
    /// `fixtrailzero`
    FixTrailingZeros,
    /// `reverse`
    Reverse,
    /// `minimize`
    Minimize,
    /// The result is a word if `to_word`, else a relation.
    Convert {
        /// The end from which the result reads.
        direction: Direction,
        /// That of the result.
        base: u32,
        /// Whether the result is a word.
        to_word: bool,
    },
    /// One value for each input.
    Combine {
        /// The output where each input accepts.
        values: Vec<Output>,
    },
    /// For each input, the track of the result on which each of its own tracks lies.
    Join {
        /// By input, and then by its track.
        tracks: Vec<Vec<u32>>,
    },
    /// `promote`
    Promote(Morphism),
    /// Of `systems`, the word takes the one that its track names. If there is none, it takes the built-in one.
    Image {
        /// It must be uniform.
        morphism: Morphism,
        /// Those that the word's track may name.
        systems: Vec<SystemSpec>,
    },
    /// `transduce`
    Transduce(Transducer),
    /// `split`, or `rsplit` if `reverse`. Of `systems`, each signed track takes the positive and the negative one
    /// that bear its name.
    Split {
        /// For each track, its sign, or `None` to leave it as it is.
        signs: Vec<Option<Sign>>,
        /// Whether this is `rsplit`.
        reverse: bool,
        /// Those that the tracks may name.
        systems: Vec<SystemSpec>,
    },
    /// `inf`
    Infinite,
    /// `test`
    FirstAccepted {
        /// How many words to list.
        count: u64,
    },
    /// `describe`
    Describe,
    /// One of the files of a system, for `ost` to write.
    SystemPart {
        /// The system that `ost` defines.
        system: SystemSpec,
        /// Which of its files.
        part: SystemPart,
    },
    /// Whether a user's system is sound. What fails comes back as warnings.
    CheckSystem(SystemSpec),
}

/// Which half of the integers a track of `split` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sign {
    /// n, for each natural number n.
    Plus,
    /// −n, for each natural number n.
    Minus,
}

/// A track as a command gives it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TrackSpec {
    /// Sorted, with no digit twice.
    Digits(Vec<Digit>),
    /// The digits and valid words of a number system.
    System(SystemSpec),
}

/// One of the automata that define a number system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SystemPart {
    /// Its valid words.
    Valid,
    /// x + y = z
    Adder,
}

/// Each letter with its image, in increasing order of letter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Morphism(pub Vec<(Output, Vec<Output>)>);

/// State 0 is initial. For each state, its moves as (letter read, next state, letter written), sorted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transducer(pub Vec<Vec<(Output, u32, Output)>>);
