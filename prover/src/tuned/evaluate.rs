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
use super::steps::StepLog;
use super::table::{Layout, RelationTable};
use crate::error::Result;
use crate::logic::algebra::Tracks;
use crate::{Connective, NodeId, StepAction, TimedStep, Variable};

/// Builds plans, and logs its steps if asked.
pub(super) struct Evaluator {
    pub(super) engine: Engine,
    pub(super) steps: Option<StepLog>,
    /// The innermost labelled plan being built.
    place: Option<NodeId>,
}

impl Evaluator {
    pub(super) fn new(engine: Engine, steps: Option<StepLog>) -> Self {
        Self { engine, steps, place: None }
    }

    /// The minimal automaton on exactly `tracks`.
    pub(super) fn automaton(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Automaton> {
        let layout = Layout::new(tracks)?;
        let operand = self.operand(plan)?;
        let operands = match operand.table.automaton.as_truth().map(|value| value != operand.negated) {
            Some(value) if tracks.is_empty() => return Ok(Automaton::truth(value)),
            Some(false) => return Ok(Automaton::empty(layout.alphabet)),
            Some(true) => Vec::new(),
            None => vec![&operand],
        };
        Ok(self.engine.combine(Connective::And, &operands, layout)?.automaton)
    }

    /// A table on the free variables of `plan`, or one on none if it is a verdict.
    pub(super) fn table(&mut self, plan: &QueryPlan) -> Result<RelationTable> {
        let operand = self.operand(plan)?;
        if !operand.negated {
            return Ok(operand.table);
        }
        self.at(plan, |this| this.step(StepAction::Not, |engine| engine.join(vec![operand])))
    }

    pub(super) fn operand(&mut self, plan: &QueryPlan) -> Result<Operand> {
        if let Some(table) = self.ready(plan)? {
            return Ok(table.into());
        }
        self.at(plan, |this| match plan.shape() {
            Shape::Truth(value) => Ok(RelationTable::truth(*value).into()),
            Shape::Table(table, _) => Ok(table.clone().into()),
            Shape::Constraint(constraint) => {
                let table = this.step(StepAction::Atom, |engine| constraint.table(&engine.context))?;
                Ok(Operand { table, negated: false, constraint: Some(constraint.clone()) })
            }
            Shape::Not(operand) => {
                let table = this.table(operand)?;
                Ok(match table.automaton.as_truth() {
                    Some(value) => RelationTable::truth(!value).into(),
                    None => Operand { table, negated: true, constraint: None },
                })
            }
            Shape::And(members) => match this.operands(members)? {
                Some(operands) if operands.is_empty() => Ok(RelationTable::truth(true).into()),
                Some(operands) => Ok(this.step(StepAction::And, |engine| engine.join(operands))?.into()),
                None => Ok(RelationTable::truth(false).into()),
            },
            Shape::Or(members) => this.union(members),
            Shape::Iff(left, right) => {
                let sides = [this.operand(left)?, this.operand(right)?];
                this.combined(StepAction::Iff, Connective::Iff, sides)
            }
            Shape::Exists(variables, body) => {
                let table = match plan.free() {
                    [] => RelationTable::truth(this.is_satisfiable(body)?),
                    _ => match this.last_projection(variables, body)? {
                        Some(projection) => {
                            this.step(StepAction::Exists, |engine| engine.project(&projection))?
                        }
                        None => RelationTable::truth(false),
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
                Ok(RelationTable { automaton: mismatch_automaton(engine, &mismatch, &equality)?, variables })
            };
            let table = self.at(plan, |this| this.step(StepAction::Exists, build))?;
            plan.built().get_or_init(|| table);
        }
        Ok(plan.built().get().cloned())
    }

    /// The conjuncts that have a track, or `None` as soon as one is seen to be false.
    pub(super) fn operands<'a>(
        &mut self,
        conjuncts: impl IntoIterator<Item = &'a QueryPlan>,
    ) -> Result<Option<Vec<Operand>>> {
        let mut operands = Vec::new();
        for conjunct in conjuncts {
            let operand = self.operand(conjunct)?;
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
        sides.sort_by_key(|side| side.table.variables.len());
        let [fewer, more] = sides;
        if let Some(value) = fewer.table.automaton.as_truth() {
            let (if_false, if_true) = (operator.holds(value, false), operator.holds(value, true));
            return Ok(match more.table.automaton.as_truth() {
                Some(other) => RelationTable::truth(operator.holds(value, other)).into(),
                None if if_false == if_true => RelationTable::truth(if_true).into(),
                None => Operand { table: more.table, negated: more.negated != if_false, constraint: None },
            });
        }
        let layout = Layout::covering([&fewer.table, &more.table])?;
        Ok(self.step(action, |engine| engine.combine(operator, &[&more, &fewer], layout))?.into())
    }

    /// Takes a block up to its last step. `None` if it is seen to be empty.
    pub(super) fn last_projection(
        &mut self,
        variables: &[Variable],
        body: &QueryPlan,
    ) -> Result<Option<Projection>> {
        let mismatch = Mismatch::of(variables, body);
        let Some(mut operands) = self.operands(body.conjuncts())? else { return Ok(None) };
        loop {
            let bucket = match order::cheapest_variable(variables, &operands) {
                Some(variable) => operands.extract_if(.., |operand| operand.reads(variable)).collect(),
                None => std::mem::take(&mut operands),
            };
            let projection = self.local_projection(bucket, variables, &operands)?;
            if projection.joined.is_empty() {
                return Ok(None);
            }
            if operands.is_empty() {
                let mismatch = mismatch.filter(|mismatch| mismatch.variables == projection.kept());
                return Ok(Some(Projection { mismatch, ..projection }));
            }
            let projected = self.step(StepAction::Exists, |engine| engine.project(&projection))?;
            operands.extend((!projected.variables.is_empty()).then(|| projected.into()));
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

    /// `start` is the time at which the step began, if there is a clock.
    pub(super) fn log(&self, action: StepAction, tracks: usize, states: usize, start: Option<Duration>) {
        if let Some(steps) = &self.steps {
            let seconds = self.engine.context.seconds_since(start);
            steps.borrow_mut().push(TimedStep::new(self.place, action, tracks, states, seconds));
        }
    }
}

/// The automaton of a block on its free variables, from the factor `equality` of its word.
pub(super) fn mismatch_automaton(
    engine: &Engine,
    mismatch: &Mismatch,
    equality: &Automaton,
) -> Result<Automaton> {
    let tracks = mismatch.tracks(&mismatch.variables);
    Evaluator::new(engine.without_guessing(), None).automaton(&mismatch.plan(equality), &tracks)
}
