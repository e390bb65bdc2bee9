//! What comes of a task. It speaks of variables and inputs by number, since a task has no names.

use filbert_automata::{Artifact, Digest, Limit};
use serde::{Deserialize, Serialize};

use crate::{InputId, NodeId, Variable};

/// An answer with its automaton, if it has one.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// What the task gave.
    pub answer: Answer,
    /// The automaton that the answer names by its digest.
    pub artifact: Option<Artifact>,
}

/// A function of the task alone, so it may be stored under the task's key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answer {
    /// The verdict, the automaton or the error.
    pub value: Value,
    /// A counterexample to a FALSE `A` sentence, or an example of a TRUE `E` sentence.
    pub witness: Vec<Binding>,
    /// What `test`, `inf` and `describe` have to say.
    pub message: Option<Note>,
    /// Reasons why the result may not say what the writer meant.
    pub warnings: Vec<Note>,
}

/// The main part of an answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Value {
    /// Of a sentence, or of `inf`.
    Verdict(bool),
    /// A minimal automaton, which is kept apart.
    Automaton {
        /// That of its artifact.
        digest: Digest,
        /// Its size, as reports give it.
        states: u64,
    },
    /// The command has only a message or warnings to give.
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
    /// The variable that has this value.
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
    /// The message, with those placeholders.
    pub text: String,
    /// The part of the formula to mark.
    pub place: Option<NodeId>,
    /// An input whose definition explains the message, as after a wrong number of arguments.
    pub see: Option<InputId>,
}

impl Note {
    /// A note that points at nothing.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), place: None, see: None }
    }
}

/// A task ended with no answer. Another try may give one, so this is never stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    /// A limit was hit.
    Exceeded {
        /// Which limit.
        limit: Limit,
        /// The size that the automaton under construction had reached.
        states: u64,
        /// The subformula that grew.
        place: Option<NodeId>,
    },
    /// The fault lies with Filbert or a machine, not with the script.
    Broken(String),
}
