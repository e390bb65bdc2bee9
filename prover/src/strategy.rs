//! Ways to determinize. The minimal automaton, and so every answer, is the same by each.

use serde::{Deserialize, Serialize};

/// How the prover determinizes a projection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Strategy {
    /// The others, raced at each step that does not end quickly.
    #[default]
    Portfolio,
    /// The subset construction.
    Subsets,
    /// Brzozowski's method: reverse and determinize, twice.
    Reversal,
    /// Guess and verify wherever there is a recurrence, and subsets elsewhere.
    Recurrence,
    /// Subsets, less the states that another of the set simulates.
    Simulation,
    /// Subsets that are minimized on the fly.
    Merging,
    /// The portfolio, with every number read from its other end.
    Mirror,
    /// The portfolio, after every rewording that applies, however small the formula.
    Rewording,
    /// The portfolio, after a short search of small numbers for each witness.
    Enumeration,
}

impl Strategy {
    /// The strategies that [`Self::Portfolio`] shares its time among, likeliest winner first.
    pub const RIVALS: &[Self] = &[
        Self::Recurrence,
        Self::Reversal,
        Self::Subsets,
        Self::Simulation,
        Self::Merging,
        Self::Mirror,
        Self::Rewording,
        Self::Enumeration,
    ];
}
