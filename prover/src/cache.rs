//! What the jobs of one worker share: number systems, their linear atoms, and the steps of formulas.

use std::fmt;
use std::sync::Arc;

use filbert_automata::{Alphabet, Automaton, Track};

use crate::Connective;
use crate::memo::Memo;
use crate::numeration::Systems;
use crate::strategy::Strategy;

/// Results that later jobs can use again. Clones share them, also across threads.
///
/// It holds only what this process has computed, so it changes no answer. When it is full, what was used least
/// recently goes. A job with a limit on memory shrinks it to under a fifth of that limit.
#[derive(Clone)]
pub struct Cache(Arc<Memos>);

struct Memos {
    systems: Systems,
    steps: Memo<StepKey, Automaton>,
}

impl Cache {
    /// An empty cache of at most about `bytes`. The default is 192 MiB.
    pub fn with_capacity(bytes: usize) -> Self {
        Self(Arc::new(Memos { systems: Systems::new(bytes / 3 * 2), steps: Memo::new(bytes / 3) }))
    }

    pub(crate) fn systems(&self) -> &Systems {
        &self.0.systems
    }

    pub(crate) fn steps(&self) -> &Memo<StepKey, Automaton> {
        &self.0.steps
    }
}

impl Default for Cache {
    fn default() -> Self {
        Self::with_capacity(192 << 20)
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").finish_non_exhaustive()
    }
}

/// All that the result of one step depends on. It has tracks in place of variables, so formulas can share it.
///
/// The strategy changes no result. It is here so that a cross-check runs each strategy for itself.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum StepKey {
    /// A product on an alphabet. Each operand has the tracks that it reads, and whether it is negated.
    Combine(Connective, Alphabet, Vec<(Automaton, Vec<usize>, bool)>),
    /// An automaton, and the tracks to project away.
    Project(Strategy, Automaton, Vec<usize>),
    /// An automaton, a track to project away, and the order in which a new last track bounds that one.
    ExistsBelow(Strategy, Automaton, usize, Automaton),
    /// Of a word.
    FactorEquality(Strategy, Automaton),
    /// Each valid word of a track with the next one in lexicographic order.
    Successor(Track),
}

impl StepKey {
    pub(crate) fn operand_bytes(&self) -> usize {
        match self {
            Self::Combine(_, _, operands) => operands.iter().map(|(automaton, ..)| automaton.bytes()).sum(),
            Self::Project(_, automaton, _)
            | Self::ExistsBelow(_, automaton, ..)
            | Self::FactorEquality(_, automaton) => automaton.bytes(),
            Self::Successor(_) => 0,
        }
    }
}
