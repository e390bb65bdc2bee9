//! From a nondeterministic automaton to the minimal deterministic one.
//!
//! No method wins on every input, so after a short try of the cheapest they race. The result is the same
//! whichever wins.

mod answers;
mod expansion;
mod guess;
mod inclusion;
mod lessons;
mod merging;
mod simulation;
mod subset;
mod successors;
mod suffixes;

use crate::{Automaton, Budget, Exceeded, Limit, Nfa, Promise, Rival, StateId, Stop, race};

pub use guess::Guesser;
pub use lessons::Reading;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The subset construction, then minimization.
    Subsets,
    /// The subset construction on the mirror image, and again on the mirror image of its minimal form.
    Reversal,
    /// The subset construction, leaving out of each set the states that another member simulates.
    Simulation,
    /// The subset construction, minimized as it goes, so that sets between equivalent ones are never expanded.
    Merging,
}

impl Nfa {
    /// The minimal automaton of the same language.
    pub fn determinize(&self, budget: &Budget) -> Result<Automaton, Exceeded> {
        self.determinize_with(Vec::new(), budget)
    }

    /// As [`Self::determinize`], with the caller's own `rivals` in the race.
    pub fn determinize_with<'a, T: From<Automaton> + Send, E: Stop + From<Exceeded>>(
        &'a self,
        mut rivals: Vec<Rival<'a, T, E>>,
        budget: &Budget,
    ) -> Result<T, E> {
        let mut meter = budget.meter();
        meter.hold(self.state_count(), self.uncounted_bytes())?;
        // Nearly every step ends within this, and starts no thread.
        let mut subsets = subset::Subsets::new(self);
        let quick = 100_000 + 4 * self.move_count() as u64;
        // A favourite need not wait for the end of that, if it can run beside it.
        let starts_early =
            rivals.iter().any(|rival| rival.is_favourite) && !budget.is_racing() && budget.idle_cores() > 0;
        let alone = if starts_early { quick / 16 } else { quick };
        match subsets.advance(&budget.with_work(alone)) {
            Ok(()) => return Ok(subsets.finish().into_minimal(budget)?.into()),
            Err(Exceeded { limit: Limit::Work | Limit::Memory, .. }) => {
                meter.hold(0, self.uncounted_bytes())?
            }
            Err(exceeded) => return Err(exceeded.into()),
        }
        let begun = std::sync::Mutex::new(Some(subsets));
        let by_subsets = Rival::new(1, move |budget| {
            let begun = begun.lock().ok().and_then(|mut begun| begun.take());
            let mut subsets = begun.unwrap_or_else(|| subset::Subsets::new(self));
            let uninterrupted = budget.without_turns();
            if starts_early && subsets.advance(&uninterrupted.with_work(quick - alone)).is_ok() {
                return Ok(Some(subsets.finish().into_minimal(&uninterrupted)?.into()));
            }
            subsets.advance(budget)?;
            budget.set_promise(Promise::Ending);
            Ok(Some(subsets.finish().into_minimal(budget)?.into()))
        });
        rivals.insert(if starts_early { 0 } else { rivals.len() }, by_subsets);
        rivals.push(Rival::new(1, |budget| Ok(Some(self.determinize_by(Method::Reversal, budget)?.into()))));
        let share = if simulation::is_cheap(self) { 3 } else { 1 };
        rivals.push(Rival::new(share, |budget| Ok(simulation::determinize(self, budget)?.map(T::from))));
        // It seldom beats plain subsets, so it gets time only where all the others are slow.
        rivals.push(Rival::late(|budget| Ok(Some(merging::determinize(self, budget)?.into()))));
        if starts_early {
            rivals[1..].iter_mut().filter(|rival| !rival.is_favourite).for_each(Rival::hold_back);
        }
        race(rivals, budget).map(|winner| winner.expect("the subset construction never gives up"))
    }

    pub fn determinize_by(&self, method: Method, budget: &Budget) -> Result<Automaton, Exceeded> {
        match method {
            Method::Subsets => {
                let mut subsets = subset::Subsets::new(self);
                subsets.advance(budget)?;
                subsets.finish().into_minimal(budget)
            }
            Method::Simulation => match simulation::determinize(self, budget)? {
                Some(automaton) => Ok(automaton),
                None => self.determinize_by(Method::Subsets, budget),
            },
            Method::Merging => merging::determinize(self, budget),
            Method::Reversal => {
                let mirror = self.reversed(budget)?.determinize_by(Method::Subsets, budget)?;
                budget.set_promise(Promise::Assured);
                mirror.reverse_words(budget)
            }
        }
    }
}

/// Both are in increasing order.
fn is_subset(small: &[StateId], large: &[StateId]) -> bool {
    let mut large = large.iter();
    small.iter().all(|member| large.find(|&other| other >= member) == Some(member))
}
