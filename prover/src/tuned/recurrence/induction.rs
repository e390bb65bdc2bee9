//! The base and the step of an induction. Among the words of one length, `next` leads from `start` to all the others.

use filbert_automata::{Automaton, Track};

use crate::cache::StepKey;
use crate::error::Result;
use crate::numeration::{Atom, Numeration, Sense, covering, lexicographic, zero};
use crate::tuned::engine::Engine;

pub(super) struct Induction {
    /// x ≤ 0
    pub(super) start: Automaton,
    /// y = x + 1
    pub(super) next: Automaton,
}

impl Induction {
    /// The valid words of `track` in lexicographic order. On the naturals that is the order of the numbers.
    /// `track` must be regular, with 0 its least digit.
    pub(super) fn by_digits(track: &Track, engine: &Engine) -> Result<Self> {
        let context = &engine.context;
        let successor = || covering(&lexicographic(track, context)?, context);
        Ok(Self {
            start: zero(track, context)?,
            next: engine.shared(StepKey::Successor(track.clone()), successor)?,
        })
    }
}

/// An order with the induction that follows it.
pub(in crate::tuned) struct InductionOrder {
    /// x < y
    pub(super) less: Automaton,
    pub(super) induction: Induction,
}

impl InductionOrder {
    pub(super) fn by_digits(track: &Track, engine: &Engine) -> Result<Self> {
        let context = &engine.context;
        Ok(Self { less: lexicographic(track, context)?, induction: Induction::by_digits(track, engine)? })
    }

    /// `system` must obey arithmetic. A signed one then has a built-in's place values, so the integers that have
    /// words of one length are an interval around 0.
    pub(in crate::tuned) fn by_value(system: &Numeration, engine: &Engine) -> Result<Self> {
        let context = &engine.context;
        if !system.is_signed() {
            return Self::by_digits(system.track(), engine);
        }
        let not_positive = Atom { coefficients: vec![1.into()], sense: Sense::AtMost, constant: 0.into() };
        let (start, next) = (system.atom(&not_positive, context)?, system.equation(&[-1, 1], 1, context)?);
        Ok(Self { less: system.less_than(context)?, induction: Induction { start, next } })
    }
}
