//! Determinization: from a nondeterministic automaton to the minimal deterministic one.
//!
//! Every method takes up to 2ⁿ states for n, and none wins on every input. So after a short try of the subset
//! construction they race. The result is the same whichever wins.

mod counterexamples;
mod expansion;
mod guess;
mod inclusion;
mod learning;
mod merging;
mod observations;
mod simulation;
mod subset;
mod successors;
mod suffixes;

use crate::{Alternative, Automaton, Context, Exceeded, Limit, LimitError, Nfa, Outlook, StateId};

pub use counterexamples::LetterMap;
pub use guess::Guesser;

/// One way to determinize, for [`Nfa::determinize_by`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The subset construction, then minimization.
    Subsets,
    /// Brzozowski's double reversal: the subset construction on the mirror image, and again on the mirror image of
    /// that.
    Reversal,
    /// The subset construction, leaving out of each set the states that another member simulates.
    Simulation,
    /// The subset construction, minimized as it goes, so that sets between equivalent ones are never expanded.
    Merging,
    /// A guess by L*, proved by antichains up to simulation. It does not race, and leads for a large automaton from a file.
    Learning,
}

impl Nfa {
    /// The minimal automaton of the same language.
    pub fn determinize(&self, context: &Context) -> Result<Automaton, Exceeded> {
        self.determinize_racing(Vec::new(), context)
    }

    /// As [`Self::determinize`], with the caller's own `alternatives` in the race.
    pub fn determinize_racing<'a, T: From<Automaton> + Send, E: LimitError + From<Exceeded>>(
        &'a self,
        alternatives: Vec<Alternative<'a, T, E>>,
        context: &Context,
    ) -> Result<T, E> {
        self.race_methods(alternatives, true, &|automaton, _| automaton.into(), context)
    }

    /// As [`Self::determinize_racing`], and `result` is told which method won. Only if `may_merge` can that be
    /// [`Method::Merging`].
    pub fn race_methods<'a, T: Send, E: LimitError + From<Exceeded>>(
        &'a self,
        mut alternatives: Vec<Alternative<'a, T, E>>,
        may_merge: bool,
        result: &'a (dyn Fn(Automaton, Method) -> T + Sync),
        context: &Context,
    ) -> Result<T, E> {
        let mut meter = context.meter();
        meter.hold(self.state_count(), self.uncounted_bytes())?;
        let mut subsets = subset::Subsets::new(self);
        // Nearly every step ends within this much work, and needs no race.
        let quick = 100_000 + 4 * self.move_count() as u64;
        // With an idle core, a preferred alternative runs beside most of that first try.
        let starts_early =
            alternatives.iter().any(|alternative| alternative.is_preferred) && context.can_race_in_parallel();
        let alone = if starts_early { quick / 16 } else { quick };
        match subsets.advance(&context.with_work(alone)) {
            Ok(()) => return Ok(result(subsets.finish().into_minimal(context)?, Method::Subsets)),
            Err(Exceeded { limit: Limit::Work | Limit::Memory, .. }) => {
                meter.hold(0, self.uncounted_bytes())?
            }
            Err(exceeded) => return Err(exceeded.into()),
        }
        let begun = std::sync::Mutex::new(Some(subsets));
        let by_subsets = Alternative::new(1, move |context| {
            let begun = begun.lock().ok().and_then(|mut begun| begun.take());
            let mut subsets = begun.unwrap_or_else(|| subset::Subsets::new(self));
            let uninterrupted = context.without_turns();
            if starts_early && subsets.advance(&uninterrupted.with_work(quick - alone)).is_ok() {
                return Ok(Some(result(subsets.finish().into_minimal(&uninterrupted)?, Method::Subsets)));
            }
            subsets.advance(context)?;
            context.set_outlook(Outlook::Ending);
            Ok(Some(result(subsets.finish().into_minimal(context)?, Method::Subsets)))
        });
        alternatives.insert(if starts_early { 0 } else { alternatives.len() }, by_subsets);
        alternatives.push(Alternative::new(1, move |context| {
            Ok(Some(result(self.determinize_by(Method::Reversal, context)?, Method::Reversal)))
        }));
        let weight = if simulation::is_cheap(self) { 3 } else { 1 };
        alternatives.push(Alternative::new(weight, move |context| {
            Ok(simulation::determinize(self, context)?.map(|automaton| result(automaton, Method::Simulation)))
        }));
        // Merging seldom beats plain subsets, so it gets time only where all the others are slow.
        alternatives.extend(may_merge.then(|| {
            Alternative::last_resort(move |context| {
                Ok(Some(result(merging::determinize(self, context)?, Method::Merging)))
            })
        }));
        if starts_early {
            alternatives[1..]
                .iter_mut()
                .filter(|alternative| !alternative.is_preferred)
                .for_each(Alternative::delay_by_a_turn);
        }
        context.race(alternatives).map(|winner| winner.expect("the subset construction never gives up"))
    }

    /// The minimal automaton of the same language, by `method` alone.
    pub fn determinize_by(&self, method: Method, context: &Context) -> Result<Automaton, Exceeded> {
        match method {
            Method::Subsets => {
                let mut subsets = subset::Subsets::new(self);
                subsets.advance(context)?;
                subsets.finish().into_minimal(context)
            }
            Method::Simulation => match simulation::determinize(self, context)? {
                Some(automaton) => Ok(automaton),
                None => self.determinize_by(Method::Subsets, context),
            },
            Method::Merging => merging::determinize(self, context),
            Method::Learning => learning::determinize(self, context),
            Method::Reversal => {
                let mirror = self.reversed(context)?.determinize_by(Method::Subsets, context)?;
                context.set_outlook(Outlook::Assured);
                mirror.reverse_words(context)
            }
        }
    }
}

/// Both lists must be in increasing order.
fn is_subset(small: &[StateId], large: &[StateId]) -> bool {
    let mut large = large.iter();
    small.iter().all(|member| large.find(|&other| other >= member) == Some(member))
}
