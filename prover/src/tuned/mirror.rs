//! Evaluates a plan with its numbers read in the other direction, and reverses the result.
//!
//! In a Fibonacci-like system, the steps of a formula can be thousands of times larger lsd first than msd first, on the
//! way to a result that is small both ways. In a plain base either way may win. So a slow plan races its mirror image.
//! That costs one reversal, and so one determinization, for each leaf and for the result. The plan must be a relation on
//! numbers.

use std::rc::Rc;

use filbert_automata::{Alternative, Context, Direction, Exceeded, Limit, Track};

use super::eliminate;
use super::evaluate::Evaluator;
use super::mismatch::Mismatch;
use super::plan::{QueryPlan, Shape};
use super::sentence::Found;
use super::table::RelationTable;
use crate::commands::reverse::reverse;
use crate::error::{Error, Result};
use crate::hints::{Hints, Search, Wording};
use crate::logic::algebra::Tracks;
use crate::{StepAction, Strategy};

/// The moves that an lsd plan in a Fibonacci-like system may visit before its mirror image races it. The steps that it
/// finishes stay cached.
const HEAD_START: u64 = 1 << 20;
/// The same for a plain base.
const HEAD_START_IN_A_BASE: u64 = 1 << 25;

impl Evaluator {
    /// As [`Self::table_on`]. Its hints start with whether it was mirrored.
    pub(super) fn table_either_way(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<RelationTable> {
        self.either_way(
            plan,
            |this| this.table_on(plan, tracks).map(|table| directed(table, false)),
            |this| this.table_mirrored(plan, tracks),
        )
    }

    /// As [`Self::first_word`].
    pub(super) fn first_word_either_way(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Found> {
        self.either_way(
            plan,
            |this| this.first_word(plan, tracks),
            |this| this.first_word_mirrored(plan, tracks),
        )
    }

    pub(super) fn table_mirrored(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<RelationTable> {
        self.reversed_table(&mirrored(plan, &self.engine.context)?, tracks)
    }

    pub(super) fn first_word_mirrored(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Found> {
        let mirror = mirrored(plan, &self.engine.context)?;
        let mut refutation = Hints::of(Search::Unsatisfiable as usize);
        let verdict = self.table(&eliminate::exists(mirror.free(), &mirror, &mut refutation))?;
        if verdict.is_empty() {
            return Ok((None, refutation.then(&directed(verdict, true).hints)));
        }
        // Which word is first depends on the direction.
        let table = self.reversed_table(&mirror, tracks)?;
        let word = table.automaton.first_word(&self.engine.context)?;
        Ok((word, Hints::of(Search::InTable as usize).then(&table.hints)))
    }

    /// The table on `tracks` of the plan whose mirror image is `mirror`.
    fn reversed_table(&mut self, mirror: &QueryPlan, tracks: &Tracks) -> Result<RelationTable> {
        let context = self.engine.context.clone();
        let flipped = tracks.iter().map(|(&variable, track)| Ok((variable, track.reversed(&context)?)));
        let mut table = directed(self.table_on(mirror, &flipped.collect::<Result<_>>()?)?, true);
        if !tracks.is_empty() {
            let start = self.engine.context.now();
            table.automaton = reverse(&table.automaton, &context)?;
            self.log(StepAction::Reverse, tracks.len(), table.automaton.state_count(), start);
        }
        Ok(table)
    }

    fn either_way<T: Send>(
        &mut self,
        plan: &QueryPlan,
        forwards: impl Fn(&mut Self) -> Result<T> + Sync,
        backwards: impl Fn(&mut Self) -> Result<T> + Sync,
    ) -> Result<T> {
        let head_start = match self.engine.context.strategy() {
            Strategy::Mirror if projects_on(plan, &|_| true) => return backwards(self),
            Strategy::Portfolio if projects_on(plan, &|track| has_invalid_words(track, Direction::Lsd)) => {
                HEAD_START
            }
            Strategy::Portfolio if projects_on(plan, &|_| true) && !is_long_shot(plan) => {
                HEAD_START_IN_A_BASE
            }
            _ => return forwards(self),
        };
        let (engine, splitting, explains) =
            (self.engine.clone(), self.splitting.clone(), self.steps.is_some());
        let is_mirror_likelier = head_start == HEAD_START;
        let attempt = |way: &dyn Fn(&mut Self) -> Result<T>, is_likelier: bool, context: &Context| {
            let steps = explains.then(Rc::default);
            let mut evaluator = Self::new(engine.under(context), steps.clone());
            evaluator.splitting = if is_likelier { splitting.clone() } else { splitting.without_offers() };
            let result = way(&mut evaluator)?;
            Ok(Some((result, steps.map(|steps| steps.take()).unwrap_or_default())))
        };
        let logged = self.logged();
        match forwards(&mut self.under(&engine.context.with_work(head_start))) {
            // The allowance that ran out may be the caller's.
            Err(Error::Exceeded(Exceeded { limit: Limit::Work | Limit::Memory, .. }, _)) => {
                engine.context.meter().hold(0, 0)?;
            }
            result => return result,
        }
        let ways: Vec<Alternative<_, Error>> = vec![
            Alternative::new(1, |context| attempt(&backwards, is_mirror_likelier, context)),
            Alternative::new(if is_mirror_likelier { 1 } else { 2 }, |context| {
                attempt(&forwards, !is_mirror_likelier, context)
            }),
        ];
        let (result, steps) = engine.context.race(ways)?.expect("neither way gives up");
        self.replace_steps(logged, steps);
        Ok(result)
    }
}

/// The table of a whole formula, whose hints start with whether it was mirrored.
pub(super) fn directed(table: RelationTable, is_mirrored: bool) -> RelationTable {
    let hints = Hints::of(if is_mirrored { Wording::Mirrored } else { Wording::AsWritten } as usize)
        .then(&table.hints);
    table.with_hints(hints)
}

/// Whether `plan` has a quantifier, and a mirror image that seldom wins, and so does not race it.
pub(super) fn is_long_shot(plan: &QueryPlan) -> bool {
    // Factor equality is guessed and verified, which is no easier lsd first.
    let is_mismatch = |part: &QueryPlan| matches!(part.shape(), Shape::Exists(bound, body) if Mismatch::of(bound, body).is_some());
    projects_on(plan, &|track| has_invalid_words(track, Direction::Msd))
        || (projects_on(plan, &|track| track.direction() == Some(Direction::Msd))
            && plan.parts().into_iter().any(is_mismatch))
}

fn has_invalid_words(track: &Track, direction: Direction) -> bool {
    track.direction() == Some(direction) && track.valid().is_some()
}

/// Whether `plan` has a quantifier, and a track that `fits`.
fn projects_on(plan: &QueryPlan, fits: &dyn Fn(&Track) -> bool) -> bool {
    let parts = plan.parts();
    let reads = |part: &&QueryPlan| match part.shape() {
        Shape::Constraint(constraint) => fits(constraint.system.track()),
        Shape::Table(table, _) => table.automaton.alphabet().tracks().iter().any(fits),
        _ => false,
    };
    parts.iter().any(|part| matches!(part.shape(), Shape::Exists(..))) && parts.iter().any(reads)
}

/// The same relation on numbers, with each of them read in the other direction.
fn mirrored(plan: &QueryPlan, context: &Context) -> Result<QueryPlan> {
    plan.with_leaves(|leaf| {
        Ok(match leaf {
            Shape::Constraint(constraint) => {
                let mut mirror = constraint.clone();
                mirror.system = constraint.system.mirrored(context)?;
                Some(Shape::Constraint(mirror))
            }
            Shape::Table(RelationTable { automaton, variables, .. }, letters) => Some(Shape::Table(
                RelationTable::new(reverse(automaton, context)?, variables.clone()),
                letters.as_ref().map(|letters| letters.mirrored(context)).transpose()?,
            )),
            _ => None,
        })
    })
}
