//! How a task names its inputs and its number systems.

use filbert_automata::Direction;
use serde::{Deserialize, Serialize};

/// A position in [`crate::Task::inputs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct InputId(pub u32);

/// A number system, with all that is needed to build it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SystemSpec {
    /// The end from which its words are read.
    pub direction: Direction,
    /// The name after `msd_` or `lsd_`. It is part of the task because it is written on the result's tracks.
    pub name: String,
    /// Where its arithmetic comes from.
    pub definition: SystemDefinition,
}

impl SystemSpec {
    /// The inputs that define it, to be renumbered for another task.
    pub fn inputs_mut(&mut self) -> Vec<&mut InputId> {
        let SystemDefinition::Files { adder, valid, less_than, base_change } = &mut self.definition else {
            return Vec::new();
        };
        let optional = [valid, less_than, base_change].into_iter().flatten();
        std::iter::once(adder).chain(optional).map(|(input, _)| input).collect()
    }
}

/// How a number system is given.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SystemDefinition {
    /// Base k, base −k or a named system, as the name says.
    BuiltIn,
    /// The continued fraction as `ost` gives it.
    Ostrowski {
        /// The terms before the period.
        preperiod: Vec<u32>,
        /// The terms that repeat.
        period: Vec<u32>,
    },
    /// Each part is an input and the direction in which its file reads. Only the digits of its tracks count.
    Files {
        /// x + y = z
        adder: (InputId, Direction),
        /// The valid words. With none, all are.
        valid: Option<(InputId, Direction)>,
        /// x < y. With none, the order is lexicographic.
        less_than: Option<(InputId, Direction)>,
        /// For a signed system, equality with the positive system of its name.
        base_change: Option<(InputId, Direction)>,
    },
}
