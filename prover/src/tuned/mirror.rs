//! Evaluates a plan with its numbers read in the other direction, and reverses the result.
//!
//! In a Fibonacci-like system, the steps of a formula can be thousands of times larger lsd first than msd first, on the
//! way to a result that is small both ways. So a slow lsd plan races its mirror image. That costs one reversal, and so
//! one determinization, for each leaf and for the result. The plan must be a relation on numbers.

use std::rc::Rc;

use filbert_automata::{Alternative, Context, Direction, Exceeded, Limit, Track};

use super::eliminate;
use super::evaluate::Evaluator;
use super::plan::{QueryPlan, Shape};
use super::sentence::Found;
use super::table::RelationTable;
use crate::commands::reverse::reverse;
use crate::error::{Error, Result};
use crate::hints::{Hints, Search};
use crate::logic::algebra::Tracks;
use crate::{StepAction, Strategy};

/// The moves that a plan may visit before its mirror image is tried too. The steps that it finishes stay cached.
const HEAD_START: u64 = 1 << 20;

impl Evaluator {
    /// As [`Self::table_on`]. Its hints start with whether it was mirrored.
    pub(super) fn table_either_way(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<RelationTable> {
        self.either_way(
            plan,
            |this| this.table_on(plan, tracks).map(|table| directed(table, false)),
            |this| this.reversed_table(&mirrored(plan, &this.engine.context)?, tracks),
        )
    }

    /// As [`Self::first_word`].
    pub(super) fn first_word_either_way(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Found> {
        self.either_way(
            plan,
            |this| this.first_word(plan, tracks),
            |this| {
                let mirror = mirrored(plan, &this.engine.context)?;
                let mut refutation = Hints::of(Search::Unsatisfiable as usize);
                let verdict = this.table(&eliminate::exists(mirror.free(), &mirror, &mut refutation))?;
                if verdict.is_empty() {
                    return Ok((None, refutation.then(&directed(verdict, true).hints)));
                }
                // Which word is first depends on the direction.
                let table = this.reversed_table(&mirror, tracks)?;
                let word = table.automaton.first_word(&this.engine.context)?;
                Ok((word, Hints::of(Search::InTable as usize).then(&table.hints)))
            },
        )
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
        // In a plain base, carries are as cheap lsd first.
        let is_costly = |track: &Track| track.direction() == Some(Direction::Lsd) && track.valid().is_some();
        match self.engine.context.strategy() {
            Strategy::Mirror if projects_on(plan, &|_| true) => return backwards(self),
            Strategy::Portfolio if projects_on(plan, &is_costly) => {}
            _ => return forwards(self),
        }
        let (engine, splitting, explains) =
            (self.engine.clone(), self.splitting.clone(), self.steps.is_some());
        let attempt = |way: &dyn Fn(&mut Self) -> Result<T>, context: &Context| {
            let steps = explains.then(Rc::default);
            let mut evaluator = Self::new(engine.under(context), steps.clone());
            evaluator.splitting = splitting.clone();
            let result = way(&mut evaluator)?;
            Ok(Some((result, steps.map(|steps| steps.take()).unwrap_or_default())))
        };
        let result = match attempt(&forwards, &engine.context.with_work(HEAD_START)) {
            Err(Error::Exceeded(Exceeded { limit: Limit::Work | Limit::Memory, .. }, _)) => {
                let forwards = Alternative::new(1, |context| attempt(&forwards, context));
                engine
                    .context
                    .race(vec![Alternative::new(1, |context| attempt(&backwards, context)), forwards])
            }
            result => result,
        };
        let (result, steps) = result?.expect("neither way gives up");
        self.steps.iter().for_each(|own| own.borrow_mut().extend_from_slice(&steps));
        Ok(result)
    }
}

/// The table of a whole formula, whose hints start with whether it was mirrored.
pub(super) fn directed(table: RelationTable, is_mirrored: bool) -> RelationTable {
    let hints = Hints::of(is_mirrored.into()).then(&table.hints);
    table.with_hints(hints)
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
