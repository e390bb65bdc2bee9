//! One input of an automaton: its digits and, if it stands for a number, the system it is written in.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Alphabet, Automaton, Context, Exceeded};

/// A digit, which may be negative.
pub type Digit = i32;

/// Which end of a number an automaton reads first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Direction {
    /// The most significant digit first.
    Msd,
    /// The least significant digit first.
    Lsd,
}

impl Direction {
    /// The other direction.
    pub fn flipped(self) -> Self {
        match self {
            Self::Msd => Self::Lsd,
            Self::Lsd => Self::Msd,
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Msd { "msd" } else { "lsd" })
    }
}

/// What a track knows of its number system. It carries its valid words, so that an automaton can be
/// complemented or reversed with no library at hand.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct System {
    /// Which end of a number is read first.
    pub direction: Direction,
    /// The name after `msd_` or `lsd_`, such as `2`, `neg_2` or `fib`.
    pub name: String,
    /// Minimal, on one track of bare digits, and reading in `direction`. `None` when every word is valid.
    pub valid: Option<Automaton>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Parts {
    digits: Vec<Digit>,
    system: Option<System>,
    has_custom_order: bool,
}

/// A set of digits with an optional number system. Cheap to clone. It displays as in the text format.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Track(Arc<Parts>);

impl Track {
    /// A track with no number system. `digits` must not be empty.
    pub fn of_digits(digits: impl IntoIterator<Item = Digit>) -> Self {
        let mut digits: Vec<Digit> = digits.into_iter().collect();
        digits.sort_unstable();
        digits.dedup();
        assert!(!digits.is_empty(), "a track has at least one digit");
        Self(Arc::new(Parts { digits, system: None, has_custom_order: false }))
    }

    /// `msd_k` or `lsd_k`.
    pub fn base(direction: Direction, base: u32) -> Self {
        Self::of_digits(0..base as Digit).labelled(System { direction, name: base.to_string(), valid: None })
    }

    /// These digits in the system `name`. `valid` has one track with the same digits, and reads in `direction`.
    pub fn in_system(
        &self,
        direction: Direction,
        name: &str,
        valid: Option<&Automaton>,
        context: &Context,
    ) -> Result<Self, Exceeded> {
        let bare = Alphabet::new(vec![self.bare()])?;
        let valid = valid.map(|valid| valid.minimize(context)).transpose()?;
        let valid = valid.filter(|valid| !valid.accepts_everything()).map(|valid| valid.relabelled(bare));
        Ok(self.labelled(System { direction, name: name.to_owned(), valid }))
    }

    pub(crate) fn labelled(&self, system: System) -> Self {
        Self(Arc::new(Parts { digits: self.0.digits.clone(), system: Some(system), has_custom_order: false }))
    }

    /// The same track, marked as one whose system orders its words in a way of its own, such as a Gray code.
    /// A track with no system is left as it is.
    pub fn with_custom_order(&self) -> Self {
        let system = self.system().map(|system| System {
            direction: system.direction,
            name: system.name.clone(),
            valid: system.valid.clone(),
        });
        Self(Arc::new(Parts { digits: self.0.digits.clone(), has_custom_order: system.is_some(), system }))
    }

    /// Whether the number that a word stands for cannot be told from the track alone.
    pub fn has_custom_order(&self) -> bool {
        self.0.has_custom_order
    }

    /// The same digits with no system.
    pub fn bare(&self) -> Self {
        Self(Arc::new(Parts { digits: self.0.digits.clone(), system: None, has_custom_order: false }))
    }

    /// The track that reads the same numbers from the other end.
    pub fn reversed(&self, context: &Context) -> Result<Self, Exceeded> {
        let Some(system) = self.system() else { return Ok(self.clone()) };
        let valid = system.valid.as_ref().map(|valid| valid.reverse_words(context)).transpose()?;
        let reversed = self.in_system(system.direction.flipped(), &system.name, valid.as_ref(), context)?;
        Ok(if self.has_custom_order() { reversed.with_custom_order() } else { reversed })
    }

    /// The digits, in increasing order.
    #[inline]
    pub fn digits(&self) -> &[Digit] {
        &self.0.digits
    }

    /// The position of `digit` in [`Self::digits`].
    pub fn index_of(&self, digit: Digit) -> Option<usize> {
        self.0.digits.binary_search(&digit).ok()
    }

    /// Its number system, unless it is a bare set of digits.
    pub fn system(&self) -> Option<&System> {
        self.0.system.as_ref()
    }

    /// The direction of its number system, if it has one.
    pub fn direction(&self) -> Option<Direction> {
        self.system().map(|system| system.direction)
    }

    /// The valid words, or `None` when every word is valid.
    pub fn valid(&self) -> Option<&Automaton> {
        self.system()?.valid.as_ref()
    }
}

impl fmt::Display for Track {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.system() {
            Some(system) => write!(f, "{}_{}", system.direction, system.name),
            None => {
                let digits: Vec<String> = self.digits().iter().map(Digit::to_string).collect();
                write!(f, "{{{}}}", digits.join(", "))
            }
        }
    }
}

impl fmt::Debug for Track {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
