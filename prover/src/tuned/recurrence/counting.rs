//! What an induction counts with. Among the words of one length, `next` leads from `start` to all the others.

use filbert_automata::{Automaton, Budget, Track};

use crate::error::Result;
use crate::numeration::{Atom, Numeration, Relate, lexicographic, successor, zero};

pub(super) struct Counting {
    /// x ≤ 0
    pub(super) start: Automaton,
    /// y = x + 1
    pub(super) next: Automaton,
}

impl Counting {
    /// The valid words of `track` in lexicographic order. On the naturals that is the order of the numbers.
    pub(super) fn by_digits(track: &Track, budget: &Budget) -> Result<Self> {
        Ok(Self { start: zero(track, budget)?, next: successor(track, budget)? })
    }
}

pub(in crate::tuned) struct Order {
    /// x < y
    pub(super) less: Automaton,
    pub(super) counting: Counting,
}

impl Order {
    pub(super) fn by_digits(track: &Track, budget: &Budget) -> Result<Self> {
        Ok(Self { less: lexicographic(track, budget)?, counting: Counting::by_digits(track, budget)? })
    }

    /// `system` must obey arithmetic. A signed one then has a built-in's place values, so the integers that have
    /// words of one length are an interval around 0.
    pub(in crate::tuned) fn by_value(system: &Numeration, budget: &Budget) -> Result<Self> {
        if !system.is_signed() {
            return Self::by_digits(system.track(), budget);
        }
        let not_positive = Atom { coefficients: vec![1.into()], relate: Relate::AtMost, constant: 0.into() };
        let (start, next) = (system.atom(&not_positive, budget)?, system.equation(&[-1, 1], 1, budget)?);
        Ok(Self { less: system.less_than(budget)?, counting: Counting { start, next } })
    }
}
