//! What comes of a task. It speaks of variables and inputs by number, since a task has no names.

use filbert_automata::{Artifact, Digest, Limit};
use serde::{Deserialize, Serialize};

use crate::{InputId, NodeId, Variable};

/// An answer with its automaton, if it has one.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub answer: Answer,
    pub artifact: Option<Artifact>,
}

/// A function of the task alone, so it may be stored under the task's key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answer {
    pub value: Value,
    /// A counterexample to a FALSE `A` sentence, or an example of a TRUE `E` sentence.
    pub witness: Vec<Binding>,
    /// What `test`, `inf` and `describe` have to say.
    pub message: Option<Note>,
    pub warnings: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Value {
    Verdict(bool),
    Automaton {
        digest: Digest,
        states: u64,
    },
    Done,
    /// The command is an error, and would be on any machine with any budget.
    Invalid(Note),
}

impl Value {
    /// The digest under which this is the input of another task. For a verdict, that of [`Artifact::truth`].
    pub fn digest(&self) -> Option<Digest> {
        match self {
            Self::Verdict(verdict) => Some(Artifact::truth(*verdict).digest()),
            Self::Automaton { digest, .. } => Some(*digest),
            Self::Done | Self::Invalid(_) => None,
        }
    }
}

impl Answer {
    /// Whether the two say the same: the value, the witness, and the words that `test` lists. Releases that share a
    /// store may word their errors, messages and warnings differently, so none of that is compared.
    pub fn agrees_with(&self, other: &Self) -> bool {
        matches!((&self.value, &other.value), (Value::Invalid(_), Value::Invalid(_)))
            || (self.value == other.value
                && self.witness == other.witness
                && self.listed().eq(other.listed()))
    }

    /// The lines of the message that hold digits and no prose.
    fn listed(&self) -> impl Iterator<Item = &str> {
        let lines = self.message.iter().flat_map(|note| note.text.lines());
        lines.filter(|line| line.contains(char::is_numeric) && !line.contains(char::is_alphabetic))
    }
}

impl From<Value> for Answer {
    fn from(value: Value) -> Self {
        Self { value, witness: Vec::new(), message: None, warnings: Vec::new() }
    }
}

/// The value of one variable in a witness.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binding {
    pub variable: Variable,
    /// In decimal, if the track has a number system and the word is valid in it.
    pub decimal: Option<String>,
    /// The digits as the automaton reads them.
    pub digits: String,
    /// The track as the text format writes it.
    pub track: String,
}

/// A message in which `{v3}` stands for the name of variable 3, and `{i0}` for that of input 0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    pub text: String,
    /// The part of the formula to mark.
    pub place: Option<NodeId>,
    /// An input whose definition explains the message, as after a wrong number of arguments.
    pub see: Option<InputId>,
}

impl Note {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), place: None, see: None }
    }
}

/// A task ended with no answer. Another try may give one, so this is never stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    /// `place` is the subformula that grew, and `states` the size that it had reached.
    Exceeded { limit: Limit, states: u64, place: Option<NodeId> },
    /// The fault lies with Filbert or a machine, not with the script.
    Broken(String),
}
