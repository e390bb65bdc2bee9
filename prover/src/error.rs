//! Why a computation inside the prover gave no automaton.

use filbert_automata::Exceeded;

use crate::{NodeId, Note};

#[derive(Clone, Debug)]
pub(crate) enum Error {
    /// The command makes no sense. This depends on the task alone, so it is an answer.
    Invalid(Note),
    /// A limit was hit, while building this part of the formula if one is given.
    Exceeded(Exceeded, Option<NodeId>),
    /// A check of the prover's own work failed, or a search gave up.
    Broken(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn invalid(text: impl Into<String>) -> Self {
        Self::Invalid(Note::new(text))
    }

    /// No automaton was found, which does not prove that there is none. So it is no answer, and is never stored.
    pub(crate) fn gave_up(text: String) -> Self {
        Self::Broken(text)
    }

    /// Blames `node`, unless a part of it is blamed already.
    pub(crate) fn at(mut self, node: NodeId) -> Self {
        if let Self::Invalid(Note { place, .. }) | Self::Exceeded(_, place) = &mut self {
            place.get_or_insert(node);
        }
        self
    }
}

impl From<Exceeded> for Error {
    fn from(exceeded: Exceeded) -> Self {
        Self::Exceeded(exceeded, None)
    }
}

impl filbert_automata::LimitError for Error {
    fn exceeded(&self) -> Option<Exceeded> {
        if let Self::Exceeded(exceeded, _) = self { Some(*exceeded) } else { None }
    }
}
