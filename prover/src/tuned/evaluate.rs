//! Builds a plan. A block is a join in which each variable is projected away as soon as its conjuncts are in.

use std::time::Instant;

use filbert_automata::Automaton;

use super::engine::{Engine, Factor, Projection};
use super::factors::Mismatch;
use super::order;
use super::plan::{Plan, Shape};
use super::steps::{Step, Steps};
use super::table::{Layout, Table};
use crate::error::Result;
use crate::logic::algebra::Tracks;
use crate::{Connective, NodeId, Variable};

pub(super) struct Evaluator {
    pub(super) engine: Engine,
    pub(super) steps: Option<Steps>,
    /// The innermost labelled plan being built.
    place: Option<NodeId>,
}

impl Evaluator {
    pub(super) fn new(engine: Engine, steps: Option<Steps>) -> Self {
        Self { engine, steps, place: None }
    }

    /// The minimal automaton on exactly `tracks`.
    pub(super) fn automaton(&mut self, plan: &Plan, tracks: &Tracks) -> Result<Automaton> {
        let layout = Layout::new(tracks)?;
        let factor = self.factor(plan)?;
        let factors = match factor.table.automaton.as_truth().map(|value| value != factor.negated) {
            Some(value) if tracks.is_empty() => return Ok(Automaton::truth(value)),
            Some(false) => return Ok(Automaton::empty(layout.alphabet)),
            Some(true) => Vec::new(),
            None => vec![&factor],
        };
        Ok(self.engine.combine(Connective::And, &factors, layout)?.automaton)
    }

    /// A table on the free variables of `plan`, or one on none if it is a verdict.
    pub(super) fn table(&mut self, plan: &Plan) -> Result<Table> {
        let factor = self.factor(plan)?;
        if !factor.negated {
            return Ok(factor.table);
        }
        self.at(plan, |this| this.step("not", |engine| engine.join(vec![factor])))
    }

    pub(super) fn factor(&mut self, plan: &Plan) -> Result<Factor> {
        if let Some(table) = self.ready(plan)? {
            return Ok(table.into());
        }
        self.at(plan, |this| match plan.shape() {
            Shape::Truth(value) => Ok(Table::truth(*value).into()),
            Shape::Table(table, _) => Ok(table.clone().into()),
            Shape::Constraint(constraint) => {
                let table = this.step("atom", |engine| constraint.table(&engine.budget))?;
                Ok(Factor { table, negated: false, constraint: Some(constraint.clone()) })
            }
            Shape::Not(operand) => {
                let table = this.table(operand)?;
                Ok(match table.automaton.as_truth() {
                    Some(value) => Table::truth(!value).into(),
                    None => Factor { table, negated: true, constraint: None },
                })
            }
            Shape::And(members) => match this.factors(members)? {
                Some(factors) if factors.is_empty() => Ok(Table::truth(true).into()),
                Some(factors) => Ok(this.step("and", |engine| engine.join(factors))?.into()),
                None => Ok(Table::truth(false).into()),
            },
            Shape::Or(members) => this.union(members),
            Shape::Iff(left, right) => {
                let sides = [this.factor(left)?, this.factor(right)?];
                this.combined("iff", Connective::Iff, sides)
            }
            Shape::Exists(variables, body) => {
                let table = match plan.free() {
                    [] => Table::truth(this.is_satisfiable(body)?),
                    _ => match this.last_projection(variables, body)? {
                        Some(projection) => this.step("exists", |engine| engine.project(&projection))?,
                        None => Table::truth(false),
                    },
                };
                Ok(plan.built().get_or_init(|| table).clone().into())
            }
        })
    }

    /// The table of a block that is built already, or that follows from a factor equality that is.
    pub(super) fn ready(&mut self, plan: &Plan) -> Result<Option<Table>> {
        if let (None, Shape::Exists(variables, body)) = (plan.built().get(), plan.shape())
            && let Some(mismatch) = Mismatch::of(variables, body)
            && let Some(equality) = mismatch.known_equality(&self.engine)
        {
            let variables = mismatch.variables.clone();
            let build =
                |engine: &Engine| Ok(Table { automaton: mismatch.automaton(engine, &equality)?, variables });
            let table = self.at(plan, |this| this.step("exists", build))?;
            plan.built().get_or_init(|| table);
        }
        Ok(plan.built().get().cloned())
    }

    /// The conjuncts that have a track, or `None` as soon as one is seen to be false.
    pub(super) fn factors<'a>(
        &mut self,
        conjuncts: impl IntoIterator<Item = &'a Plan>,
    ) -> Result<Option<Vec<Factor>>> {
        let mut factors = Vec::new();
        for conjunct in conjuncts {
            let factor = self.factor(conjunct)?;
            if !factor.negated && factor.table.is_empty() {
                return Ok(None);
            }
            if !factor.table.variables.is_empty() {
                factors.push(self.explicit_if_narrow(factor)?);
            }
        }
        Ok(Some(factors))
    }

    /// A built complement has its dead states trimmed, which prunes every product that it enters.
    pub(super) fn explicit_if_narrow(&mut self, factor: Factor) -> Result<Factor> {
        let automaton = &factor.table.automaton;
        let full = automaton.alphabet().size().saturating_mul(automaton.state_count() as u64);
        if !factor.negated || full > 3 * automaton.move_count() as u64 {
            return Ok(factor);
        }
        Ok(self.step("not", |engine| engine.join(vec![factor]))?.into())
    }

    /// In a balanced tree, so that a long disjunction does not copy its growing union at each step.
    fn union(&mut self, members: &[Plan]) -> Result<Factor> {
        if let [member] = members {
            return self.factor(member);
        }
        let (left, right) = members.split_at(members.len() / 2);
        let sides = [self.union(left)?, self.union(right)?];
        self.combined("or", Connective::Or, sides)
    }

    fn combined(
        &mut self,
        action: &'static str,
        operator: Connective,
        mut sides: [Factor; 2],
    ) -> Result<Factor> {
        sides.sort_by_key(|side| side.table.variables.len());
        let [fewer, more] = sides;
        if let Some(value) = fewer.table.automaton.as_truth() {
            let (if_false, if_true) = (operator.holds(value, false), operator.holds(value, true));
            return Ok(match more.table.automaton.as_truth() {
                Some(other) => Table::truth(operator.holds(value, other)).into(),
                None if if_false == if_true => Table::truth(if_true).into(),
                None => Factor { table: more.table, negated: more.negated != if_false, constraint: None },
            });
        }
        let layout = Layout::covering([&fewer.table, &more.table])?;
        Ok(self.step(action, |engine| engine.combine(operator, &[&more, &fewer], layout))?.into())
    }

    /// Takes a block up to its last step. `None` if it is seen to be empty.
    pub(super) fn last_projection(
        &mut self,
        variables: &[Variable],
        body: &Plan,
    ) -> Result<Option<Projection>> {
        let mismatch = Mismatch::of(variables, body);
        let Some(mut factors) = self.factors(body.conjuncts())? else { return Ok(None) };
        loop {
            let bucket = match order::cheapest_variable(variables, &factors) {
                Some(variable) => factors.extract_if(.., |factor| factor.reads(variable)).collect(),
                None => std::mem::take(&mut factors),
            };
            let projection = self.local_projection(bucket, variables, &factors)?;
            if projection.joined.is_empty() {
                return Ok(None);
            }
            if factors.is_empty() {
                let mismatch = mismatch.filter(|mismatch| mismatch.variables == projection.kept());
                return Ok(Some(Projection { mismatch, ..projection }));
            }
            let projected = self.step("exists", |engine| engine.project(&projection))?;
            factors.extend((!projected.variables.is_empty()).then(|| projected.into()));
        }
    }

    /// Joins `bucket`, to drop those of `variables` that none of `others` reads.
    pub(super) fn local_projection(
        &mut self,
        bucket: Vec<Factor>,
        variables: &[Variable],
        others: &[Factor],
    ) -> Result<Projection> {
        let joined = self.step("and", |engine| engine.join(bucket.clone()))?;
        let is_local =
            |&variable: &Variable| variables.contains(&variable) && !others.iter().any(|f| f.reads(variable));
        let dropped = joined.variables.iter().copied().filter(is_local).collect();
        Ok(Projection { factors: bucket, joined, dropped, mismatch: None })
    }

    /// Runs `build` with errors and steps laid at the place of `plan`.
    pub(super) fn at<T>(&mut self, plan: &Plan, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.place;
        self.place = plan.place().or(outer);
        let result =
            build(self).map_err(|error| plan.place().into_iter().fold(error, |error, place| error.at(place)));
        self.place = outer;
        result
    }

    pub(super) fn step(
        &self,
        action: &'static str,
        build: impl FnOnce(&Engine) -> Result<Table>,
    ) -> Result<Table> {
        let start = Instant::now();
        let table = build(&self.engine)?;
        self.note(action, table.variables.len(), table.automaton.state_count(), start);
        Ok(table)
    }

    pub(super) fn note(&self, action: &'static str, tracks: usize, states: usize, start: Instant) {
        if let Some(steps) = &self.steps {
            let seconds = start.elapsed().as_secs_f64();
            steps.borrow_mut().push(Step { place: self.place, action, tracks, states, seconds });
        }
    }
}
