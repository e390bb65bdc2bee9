//! Builds a plan. A block is built by bucket elimination (early quantification): the conjuncts that read a variable are
//! joined, and the variable is projected away before the others come in.
//!
//! That takes one product for each conjunct and at most one determinization for each bound variable. The plan must be a
//! relation on numbers.

use std::time::Duration;

use filbert_automata::Automaton;

use super::engine::{Engine, Projection};
use super::mismatch::Mismatch;
use super::operand::Operand;
use super::order;
use super::plan::{QueryPlan, Shape};
use super::step_monitor::Splitting;
use super::steps::StepLog;
use super::table::{Layout, RelationTable};
use crate::error::Result;
use crate::hints::ConjunctionHints;
use crate::logic::algebra::Tracks;
use crate::{Connective, NodeId, StepAction, TimedStep, Variable};

/// A block that lacks only its last projection, or one that is seen to be empty.
pub(super) enum LastStep {
    Project(Box<Projection>, ConjunctionHints),
    Empty(RelationTable),
}

/// Builds plans, and logs its steps if asked.
pub(super) struct Evaluator {
    pub(super) engine: Engine,
    pub(super) steps: Option<StepLog>,
    pub(super) splitting: Splitting,
    /// The innermost labelled plan being built.
    pub(super) place: Option<NodeId>,
}

impl Evaluator {
    pub(super) fn new(engine: Engine, steps: Option<StepLog>) -> Self {
        Self { engine, steps, splitting: Splitting::Off, place: None }
    }

    /// The same, with other limits. They share the log.
    pub(super) fn under(&self, share: &filbert_automata::Context) -> Self {
        let (steps, splitting) = (self.steps.clone(), self.splitting.clone());
        Self { engine: self.engine.under(share), steps, splitting, place: self.place }
    }

    /// The table on exactly `tracks`.
    pub(super) fn table_on(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<RelationTable> {
        let layout = Layout::new(tracks)?;
        let operand = self.operand(plan)?;
        let table = match operand.table.automaton.as_truth().map(|value| value != operand.negated) {
            Some(value) if tracks.is_empty() => RelationTable::truth(value),
            Some(false) => layout.clone().table(Automaton::empty(layout.alphabet)),
            Some(true) => self.engine.combine(Connective::And, &[], layout)?,
            None => self.engine.combine(Connective::And, &[&operand], layout)?,
        };
        Ok(table.with_hints(operand.table.hints))
    }

    /// A table on the free variables of `plan`, or one on none if it is a verdict.
    pub(super) fn table(&mut self, plan: &QueryPlan) -> Result<RelationTable> {
        let operand = self.operand(plan)?;
        if !operand.negated {
            return Ok(operand.table);
        }
        let hints = operand.table.hints.clone();
        let complement =
            self.at(plan, |this| this.step(StepAction::Not, |engine| engine.join(vec![operand])))?;
        Ok(complement.with_hints(hints))
    }

    pub(super) fn operand(&mut self, plan: &QueryPlan) -> Result<Operand> {
        if let Some(table) = self.ready(plan)? {
            return Ok(table.into());
        }
        self.at_step(plan, |this| match plan.shape() {
            Shape::Truth(value) => Ok(RelationTable::truth(*value).into()),
            Shape::Table(table, _) => Ok(table.clone().with_hints(Default::default()).into()),
            Shape::Constraint(constraint) => {
                let table = this.step(StepAction::Atom, |engine| constraint.table(&engine.context))?;
                Ok(Operand { table, negated: false, constraint: Some(constraint.clone()) })
            }
            Shape::Not(operand) => {
                let table = this.table(operand)?;
                Ok(match table.automaton.as_truth() {
                    Some(value) => RelationTable::truth(!value).with_hints(table.hints).into(),
                    None => Operand { table, negated: true, constraint: None },
                })
            }
            Shape::And(members) => {
                let mut hints = ConjunctionHints::new(members.len());
                let joined = match this.operands(members.iter().enumerate(), &mut hints)? {
                    Some(operands) if operands.is_empty() => RelationTable::truth(true),
                    Some(operands) => this.step(StepAction::And, |engine| engine.join(operands))?,
                    None => RelationTable::truth(false),
                };
                Ok(concluded(joined, &hints).into())
            }
            Shape::Or(members) => this.union(members),
            Shape::Iff(left, right) => {
                let sides = [this.operand(left)?, this.operand(right)?];
                this.combined(StepAction::Iff, Connective::Iff, sides)
            }
            Shape::Exists(variables, body) => {
                let table = match plan.free() {
                    [] => this.satisfiability(body)?,
                    _ => match this.last_step(variables, body)? {
                        LastStep::Project(projection, hints) => concluded(
                            this.step(StepAction::Exists, |engine| engine.project(&projection))?,
                            &hints,
                        ),
                        LastStep::Empty(table) => table,
                    },
                };
                Ok(plan.built().get_or_init(|| table).clone().into())
            }
        })
    }

    /// The table of a block that is built already, or that follows from a factor equality that is.
    pub(super) fn ready(&mut self, plan: &QueryPlan) -> Result<Option<RelationTable>> {
        if let (None, Shape::Exists(variables, body)) = (plan.built().get(), plan.shape())
            && let Some(mismatch) = Mismatch::of(variables, body)
            && let Some(equality) = self.engine.known_factor_equality(&mismatch.word)
        {
            let variables = mismatch.variables.clone();
            let build = |engine: &Engine| {
                Ok(RelationTable::new(mismatch_automaton(engine, &mismatch, &equality)?, variables))
            };
            let table = self.at(plan, |this| this.step(StepAction::Exists, build))?;
            plan.built().get_or_init(|| table);
        }
        Ok(plan.built().get().cloned())
    }

    /// Of the conjuncts at these positions, those that have a track, or `None` as soon as one is seen to be false.
    pub(super) fn operands<'a>(
        &mut self,
        conjuncts: impl IntoIterator<Item = (usize, &'a QueryPlan)>,
        hints: &mut ConjunctionHints,
    ) -> Result<Option<Vec<Operand>>> {
        let mut conjuncts: Vec<(usize, &QueryPlan)> = conjuncts.into_iter().collect();
        let postponed = self.engine.postpone.among(&Vec::from_iter(conjuncts.iter().map(|own| own.1)));
        postponed.iter().for_each(|&at| self.splitting.withhold(conjuncts[at].1));
        let postponed: Vec<usize> = postponed.into_iter().map(|at| conjuncts[at].0).collect();
        conjuncts.sort_by_key(|(position, _)| postponed.iter().position(|other| other == position));
        let mut operands = Vec::new();
        for (position, conjunct) in conjuncts {
            if postponed.contains(&position)
                && let Some(table) = self.under_context((position, conjunct), &mut operands)?
            {
                if table.is_empty() {
                    hints.settle(&table.hints);
                    return Ok(None);
                }
                operands.push(table.into());
                continue;
            }
            let mut operand = self.operand(conjunct)?;
            operand.table.hints = hints.built(position, &operand.table.hints);
            if !operand.negated && operand.table.is_empty() {
                return Ok(None);
            }
            if !operand.table.variables.is_empty() {
                operands.push(self.complemented_if_dense(operand)?);
            }
        }
        Ok(Some(operands))
    }

    /// Builds a complement if the automaton has most of its moves, so that this is cheap. A built one has no dead
    /// states, which prunes every product that it enters.
    pub(super) fn complemented_if_dense(&mut self, operand: Operand) -> Result<Operand> {
        let automaton = &operand.table.automaton;
        let full = automaton.alphabet().size().saturating_mul(automaton.state_count() as u64);
        if !operand.negated || full > 3 * automaton.move_count() as u64 {
            return Ok(operand);
        }
        Ok(self.step(StepAction::Not, |engine| engine.join(vec![operand]))?.into())
    }

    /// In a balanced tree, so that a long disjunction does not copy its growing union at each step.
    fn union(&mut self, members: &[QueryPlan]) -> Result<Operand> {
        if let [member] = members {
            return self.operand(member);
        }
        let (left, right) = members.split_at(members.len() / 2);
        let sides = [self.union(left)?, self.union(right)?];
        self.combined(StepAction::Or, Connective::Or, sides)
    }

    fn combined(
        &mut self,
        action: StepAction,
        operator: Connective,
        mut sides: [Operand; 2],
    ) -> Result<Operand> {
        let hints = sides[0].table.hints.clone().then(&sides[1].table.hints);
        sides.sort_by_key(|side| side.table.variables.len());
        let [fewer, more] = sides;
        let mut both: Operand = match (fewer.table.automaton.as_truth(), more.table.automaton.as_truth()) {
            (Some(value), Some(other)) => RelationTable::truth(operator.holds(value, other)).into(),
            (Some(value), None) => match [false, true].map(|other| operator.holds(value, other)) {
                [if_false, if_true] if if_false == if_true => RelationTable::truth(if_true).into(),
                [if_false, _] => {
                    Operand { table: more.table, negated: more.negated != if_false, constraint: None }
                }
            },
            (None, _) => {
                let layout = Layout::covering([&fewer.table, &more.table])?;
                self.step(action, |engine| engine.combine(operator, &[&more, &fewer], layout))?.into()
            }
        };
        both.table.hints = hints;
        Ok(both)
    }

    /// Takes a block up to its last step.
    pub(super) fn last_step(&mut self, variables: &[Variable], body: &QueryPlan) -> Result<LastStep> {
        let mismatch = Mismatch::of(variables, body);
        let mut hints = ConjunctionHints::new(body.conjuncts().len());
        let Some(mut operands) = self.operands(body.conjuncts().iter().enumerate(), &mut hints)? else {
            return Ok(LastStep::Empty(concluded(RelationTable::truth(false), &hints)));
        };
        loop {
            let bucket = match order::cheapest_variable(variables, &operands) {
                Some(variable) => operands.extract_if(.., |operand| operand.reads(variable)).collect(),
                None => std::mem::take(&mut operands),
            };
            let projection = self.local_projection(bucket, variables, &operands)?;
            if projection.joined.is_empty() {
                return Ok(LastStep::Empty(concluded(projection.joined, &hints)));
            }
            if operands.is_empty() {
                let mismatch = mismatch.filter(|mismatch| mismatch.variables == projection.kept());
                return Ok(LastStep::Project(Box::new(Projection { mismatch, ..projection }), hints));
            }
            match self.project_as_step(&projection)? {
                verdict if verdict.variables.is_empty() => hints.settle(&verdict.hints),
                projected => operands.push(projected.into()),
            }
        }
    }

    /// Joins `bucket`, to drop those of `variables` that none of `others` reads.
    pub(super) fn local_projection(
        &mut self,
        bucket: Vec<Operand>,
        variables: &[Variable],
        others: &[Operand],
    ) -> Result<Projection> {
        let joined = self.step(StepAction::And, |engine| engine.join(bucket.clone()))?;
        let is_local =
            |&variable: &Variable| variables.contains(&variable) && !others.iter().any(|f| f.reads(variable));
        let dropped = joined.variables.iter().copied().filter(is_local).collect();
        Ok(Projection { operands: bucket, joined, dropped, mismatch: None })
    }

    /// Runs `build` with its errors and steps attributed to the subformula of `plan`.
    pub(super) fn at<T>(
        &mut self,
        plan: &QueryPlan,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.place;
        self.place = plan.place().or(outer);
        let result =
            build(self).map_err(|error| plan.place().into_iter().fold(error, |error, place| error.at(place)));
        self.place = outer;
        result
    }

    pub(super) fn step(
        &self,
        action: StepAction,
        build: impl FnOnce(&Engine) -> Result<RelationTable>,
    ) -> Result<RelationTable> {
        let start = self.engine.context.now();
        let table = build(&self.engine)?;
        self.log(action, table.variables.len(), table.automaton.state_count(), start);
        Ok(table)
    }

    /// How many steps the log has.
    pub(super) fn logged(&self) -> usize {
        self.steps.as_ref().map_or(0, |steps| steps.borrow().len())
    }

    /// Puts the steps of the way that won in place of all but the first `kept`.
    pub(super) fn replace_steps(&self, kept: usize, later: Vec<TimedStep>) {
        if let Some(steps) = &self.steps {
            steps.borrow_mut().truncate(kept);
            steps.borrow_mut().extend(later);
        }
    }

    /// `start` is the time at which the step began, if there is a clock.
    pub(super) fn log(&self, action: StepAction, tracks: usize, states: usize, start: Option<Duration>) {
        if let Some(steps) = &self.steps {
            let seconds = self.engine.context.seconds_since(start);
            steps.borrow_mut().push(TimedStep::new(self.place, action, tracks, states, seconds));
        }
    }
}

/// The last table of a conjunction, with the hints of the whole. As in the checker, an empty one has no variable.
pub(super) fn concluded(last: RelationTable, conjunction: &ConjunctionHints) -> RelationTable {
    let hints = conjunction.finish([&last.hints]);
    if last.is_empty() { RelationTable::truth(false) } else { last }.with_hints(hints)
}

/// The automaton of a block on its free variables, from the factor `equality` of its word.
pub(super) fn mismatch_automaton(
    engine: &Engine,
    mismatch: &Mismatch,
    equality: &Automaton,
) -> Result<Automaton> {
    let tracks = mismatch.tracks(&mismatch.variables);
    Ok(Evaluator::new(engine.without_guessing(), None).table_on(&mismatch.plan(equality), &tracks)?.automaton)
}
