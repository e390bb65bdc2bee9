//! Chooses among the ways to work out a whole formula: as written, reworded, mirrored, or by trying numbers.
//!
//! Sizes cannot be predicted well. So the likeliest way leads, and the others challenge it with a share of its work
//! that doubles as it goes on. The cost is the winner's, divided by its share. The plan must be a relation on numbers.

use std::rc::Rc;

use filbert_automata::{Challenger, Context, Exceeded, Limit};

use super::engine::Engine;
use super::evaluate::Evaluator;
use super::plan::QueryPlan;
use super::postpone::Postpone;
use super::sentence::Found;
use super::table::RelationTable;
use super::{constants, eliminate, enumerate, mirror, reword};
use crate::error::{Error, Result};
use crate::hints::{Hints, Search, Wording};
use crate::logic::algebra::Tracks;
use crate::{StepAction, Strategy, TimedStep};

/// The moves that a plan may visit as written before its rewording takes the lead.
const HEAD_START: u64 = 1 << 16;

/// A way that does not lead: the leader's work before its first try, and the divisor of its share.
type Pace = (u64, u64);
const AS_WRITTEN: Pace = (1 << 21, 8);
const ENUMERATION: Pace = (1 << 20, 32);
const MIRROR: Pace = (1 << 28, 16);

/// Trying numbers may never end, so where all else has failed it gets only this much.
const LAST_ENUMERATION: u64 = 1 << 24;

type Way<T> = fn(&mut Evaluator, &QueryPlan, &Tracks) -> Result<T>;

/// A result, with the steps that led to it if those are not in the log yet.
type Logged<T> = (T, Option<Vec<TimedStep>>);
type Challengers<T> = Vec<Challenger<Logged<T>, Error>>;

impl Evaluator {
    /// As [`Self::table_on`], with the hints of a whole formula.
    pub(super) fn best_table(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<RelationTable> {
        let reworded = self.rewording(plan).map(|(plan, hints)| {
            move |this: &mut Self| {
                let table = this.table_either_way(&plan, tracks)?;
                let hints = hints.then(&table.hints);
                Ok(table.with_hints(hints))
            }
        });
        let ways = (Self::table_either_way as Way<_>, Self::table_mirrored as Way<_>);
        self.best(plan, tracks, ways, reworded, Vec::new())
    }

    /// As [`Self::first_word`].
    pub(super) fn best_first_word(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Found> {
        let mut refutation = Hints::of(Search::Unsatisfiable as usize);
        let sentence = eliminate::exists(plan.free(), plan, &mut refutation);
        // No automaton is worth building where there is one candidate, or algebra alone shows that there is a witness.
        let first_try = match self.engine.context.strategy() {
            Strategy::Enumeration => 1 << 16,
            Strategy::Portfolio if constants::has_one_candidate(plan) => 1 << 20,
            Strategy::Portfolio if sentence.is_true() => 1 << 12,
            _ => 0,
        };
        if first_try > 0 {
            let found = self.under(&self.engine.context.with_work(first_try)).enumerated(plan, tracks);
            if let Some(Some(found)) = self.unless_too_large(found)? {
                return Ok(found);
            }
        }
        let reworded = self.rewording(&sentence).map(|(sentence, hints)| {
            move |this: &mut Self| {
                let verdict = this.at(plan, |this| this.table_either_way(&sentence, &Tracks::new()))?;
                if verdict.is_empty() {
                    return Ok((None, refutation.then(&hints).then(&verdict.hints)));
                }
                let Some((plan, hints)) = reword::reworded(plan, this.is_eager()) else {
                    return this.witness(plan, tracks);
                };
                let (word, search) = this.witness(&plan, tracks)?;
                Ok((word, Hints::of(Search::Reworded as usize).then(&hints).then(&search)))
            }
        });
        let enumeration = self.challenger(ENUMERATION, plan, tracks, Self::enumerated);
        let ways = (Self::first_word_either_way as Way<_>, Self::first_word_mirrored as Way<_>);
        self.best(plan, tracks, ways, reworded, vec![enumeration.with_last_try(LAST_ENUMERATION)])
    }

    fn is_eager(&self) -> bool {
        self.engine.context.strategy() == Strategy::Rewording
    }

    fn postpone(&self) -> Postpone {
        if self.is_eager() { Postpone::WherePossible } else { Postpone::WhereCostly }
    }

    /// The plan to build with its conjuncts under their contexts, and the start of its hints as a whole formula.
    /// `None` if that would be no other way than as written.
    fn rewording(&self, plan: &QueryPlan) -> Option<(QueryPlan, Hints)> {
        if !matches!(self.engine.context.strategy(), Strategy::Portfolio | Strategy::Rewording) {
            return None;
        }
        match reword::reworded(plan, self.is_eager()) {
            Some((plan, hints)) => Some((plan, Hints::of(Wording::Reworded as usize).then(&hints))),
            None => self.postpone().applies_within(plan).then(|| (plan.clone(), Hints::default())),
        }
    }

    fn enumerated(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Option<Found>> {
        let start = self.engine.context.now();
        self.at(plan, |this| {
            // In other words, its conjuncts may read fewer variables, and so cut the search short sooner.
            let (plan, hints) = match reword::reworded(plan, false) {
                Some((other, hints)) if other.conjuncts().len() > plan.conjuncts().len() => {
                    (other, Hints::of(Search::Reworded as usize).then(&hints))
                }
                _ => (plan.clone(), Hints::default()),
            };
            let found = enumerate::first_word(&plan, tracks, &this.engine.context)?;
            this.log(StepAction::Enumerate, tracks.len(), 0, start);
            Ok(found.map(|(word, search)| (word, hints.then(&search))))
        })
    }

    fn best<T: Send + 'static>(
        &mut self,
        plan: &QueryPlan,
        tracks: &Tracks,
        (as_written, mirrored): (Way<T>, Way<T>),
        reworded: Option<impl FnOnce(&mut Self) -> Result<T>>,
        mut challengers: Challengers<T>,
    ) -> Result<T> {
        let is_portfolio = self.engine.context.strategy() == Strategy::Portfolio;
        let way = |way: Way<T>| {
            move |this: &mut Self, plan: &QueryPlan, tracks: &Tracks| way(this, plan, tracks).map(Some)
        };
        let Some(reworded) = reworded else {
            if !is_portfolio {
                return as_written(self, plan, tracks);
            }
            if mirror::is_long_shot(plan) {
                challengers.push(self.challenger(MIRROR, plan, tracks, way(mirrored)));
            }
            return self.challenged(|this| as_written(this, plan, tracks), challengers);
        };
        if is_portfolio {
            let (logged, share) = (self.logged(), self.engine.context.with_work(HEAD_START));
            match as_written(&mut self.under(&share), plan, tracks) {
                Err(Error::Exceeded(Exceeded { limit, .. }, _))
                    if !matches!(limit, Limit::Time | Limit::Cancelled) =>
                {
                    self.replace_steps(logged, Vec::new());
                }
                result => return result,
            }
            challengers.push(self.challenger(AS_WRITTEN, plan, tracks, way(as_written)));
        } else {
            challengers.clear();
        }
        let postpone = self.postpone();
        let leader = |this: &mut Self| {
            this.engine.postpone = postpone;
            this.at(plan, |this| {
                this.log(StepAction::Reword, tracks.len(), 0, None);
                Ok(())
            })?;
            reworded(this)
        };
        self.challenged(leader, challengers)
    }

    /// It makes no tasks of its steps: it could not wait for one that the leader has claimed.
    fn challenger<T: 'static>(
        &self,
        (after, divisor): Pace,
        plan: &QueryPlan,
        tracks: &Tracks,
        way: impl Fn(&mut Self, &QueryPlan, &Tracks) -> Result<Option<T>> + Send + 'static,
    ) -> Challenger<Logged<T>, Error> {
        let (engine, explains): (Engine, bool) = (self.engine.clone(), self.steps.is_some());
        let (plan, tracks) = (plan.clone(), tracks.clone());
        Challenger::new(after, divisor, move |context: &Context| {
            let steps = explains.then(Rc::default);
            let result = way(&mut Self::new(engine.under(context), steps.clone()), &plan, &tracks)?;
            Ok(result.map(|result| (result, steps.map(|steps| steps.take()))))
        })
    }

    /// The log gets the steps of the winner, or the leader's if there is none.
    fn challenged<T: Send + 'static>(
        &mut self,
        leader: impl FnOnce(&mut Self) -> Result<T>,
        challengers: Challengers<T>,
    ) -> Result<T> {
        let logged = self.logged();
        let lead = |context: &Context| Ok((leader(&mut self.under(context))?, None));
        let (result, steps) = self.engine.context.challenged(lead, challengers)?;
        steps.into_iter().for_each(|steps| self.replace_steps(logged, steps));
        Ok(result)
    }
}
