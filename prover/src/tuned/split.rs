//! Takes the steps of a plan under a [`StepMonitor`], so that a costly one is stored, reused and shared as a task.
//!
//! This chooses no step. The plan is built as it would be otherwise, except that a table may come from elsewhere.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use filbert_automata::Artifact;

use super::engine::{Engine, Projection};
use super::evaluate::Evaluator;
use super::operand::Operand;
use super::plan::{QueryPlan, Shape};
use super::step_monitor::{Lookahead, SplitJob, Splitting, Step, StepMonitor, is_step, locked};
use super::table::RelationTable;
use super::{FactorEqualities, Tuned, eliminate};
use crate::context::Context;
use crate::error::Result;
use crate::logic::algebra::Tracks;
use crate::{Formula, StepAction, logic};

impl Tuned {
    /// Treats the costly steps of `formula` as tasks, if the context has a keeper for them. It must note no hints.
    pub(crate) fn splitting(mut self, formula: &Formula, inputs: &[Artifact]) -> Self {
        if let Some(keeper) = self.context().subtasks() {
            let lookahead = Lookahead { finishes, inner_sentences };
            let job = SplitJob::new(keeper.clone(), formula, inputs, self.context(), lookahead);
            self.evaluator.splitting = Splitting::On(Arc::new(job), None);
        }
        self
    }
}

fn finishes(plan: &QueryPlan, context: &Context) -> bool {
    let plan = match plan.shape() {
        Shape::Exists(variables, body) if plan.free().is_empty() => {
            eliminate::exists(variables, body, &mut Default::default())
        }
        _ => plan.clone(),
    };
    Tuned::new(context, FactorEqualities::default(), None).evaluator.operand(&plan).is_ok()
}

fn inner_sentences(formula: &Formula, inputs: &[Artifact], context: &Context) -> Vec<QueryPlan> {
    let sentences = Arc::<Mutex<Vec<_>>>::default();
    // With no sentence decided, the outcome means nothing.
    _ = logic::evaluate(formula, inputs, context, |context| {
        let mut tuned = Tuned::new(context, FactorEqualities::default(), None);
        tuned.evaluator.splitting = Splitting::ListSentences(sentences.clone());
        tuned
    });
    std::mem::take(&mut locked(&sentences))
}

/// What a step gives.
pub(super) trait StepResult: From<RelationTable> {
    /// The step's table as a plan, if it has built one.
    fn as_plan(&self) -> Option<QueryPlan>;
}

impl StepResult for RelationTable {
    fn as_plan(&self) -> Option<QueryPlan> {
        Some(QueryPlan::table(RelationTable::new(self.automaton.clone(), self.variables.clone())))
    }
}

impl StepResult for Operand {
    fn as_plan(&self) -> Option<QueryPlan> {
        self.table.as_plan().map(|table| if self.negated { table.negated() } else { table })
    }
}

impl Evaluator {
    /// As [`Self::at`], where `build` gives the table of `plan`.
    pub(super) fn at_step(
        &mut self,
        plan: &QueryPlan,
        build: impl Fn(&mut Self) -> Result<Operand>,
    ) -> Result<Operand> {
        if !is_step(plan) {
            return self.at(plan, build);
        }
        let operand = self.at(plan, |this| this.task_step(|| Step::Table(plan.clone()), build))?;
        if matches!(plan.shape(), Shape::Exists(..)) {
            plan.built().get_or_init(|| operand.table.clone());
        }
        Ok(operand)
    }

    /// Runs `race`, which may give the table of `block`.
    pub(super) fn raced_step<T: StepResult>(
        &mut self,
        block: &QueryPlan,
        race: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.task_step(|| Step::Raced(block.clone()), race)
    }

    /// A projection that is not the last of its block. Its task reads the tables that went into it.
    pub(super) fn project_as_step(&mut self, projection: &Projection) -> Result<RelationTable> {
        let conjunct = |operand: &Operand| match &operand.constraint {
            Some(constraint) if !operand.negated => Some(QueryPlan::constraint(constraint.clone())),
            _ => operand.as_plan(),
        };
        let step = || {
            let body = QueryPlan::and(projection.operands.iter().filter_map(conjunct));
            Step::Table(QueryPlan::block(projection.dropped.clone(), body))
        };
        self.task_step(step, |this| this.step(StepAction::Exists, |engine| engine.project(projection)))
    }

    /// Runs `build`, which builds each of `plans` in turn, so that the later ones can be offered to others.
    pub(super) fn each_as_step<'a, T>(
        &mut self,
        plans: impl Iterator<Item = &'a QueryPlan>,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Splitting::On(job, outer) = self.splitting.clone() else { return build(self) };
        let monitor = StepMonitor::begin(&job, outer.as_ref(), Step::Each(plans.cloned().collect()));
        self.watched(&job, &monitor, build).inspect(|_| monitor.withdraw_offers())
    }

    /// Whether `plan` holds of some numbers, or `None` if this evaluator has no step to make of that.
    pub(super) fn sentence_as_step(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Option<bool>> {
        let sentence = || QueryPlan::block(plan.free().to_vec(), plan.clone());
        match &self.splitting {
            Splitting::Off => return Ok(None),
            Splitting::On(job, _) => _ = job.sentences_begun.fetch_add(1, Relaxed),
            Splitting::ListSentences(sentences) => {
                locked(sentences).push(sentence());
                return Ok(Some(false));
            }
        }
        let decide =
            |this: &mut Self| Ok(RelationTable::truth(this.best_first_word(plan, tracks)?.0.is_some()));
        Ok(Some(!self.task_step(|| Step::Sentence(sentence()), decide)?.is_empty()))
    }

    fn task_step<T: StepResult>(
        &mut self,
        step: impl FnOnce() -> Step,
        build: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Splitting::On(job, outer) = self.splitting.clone() else { return build(self) };
        let step = step();
        // The job's own answer goes on record in any case.
        let is_whole = outer.is_none()
            && self.place == Some(job.root())
            && matches!(&step, Step::Table(plan) if !plan.free().is_empty());
        let monitor = StepMonitor::begin(&job, outer.as_ref(), step);
        let result = loop {
            match self.watched(&job, &monitor, &build) {
                Ok(result) if is_whole => break result,
                Ok(result) => {
                    record(&monitor, &result, &self.engine);
                    break result;
                }
                Err(error) if !monitor.is_stopped() => return Err(error),
                Err(_) => match monitor.await_table(&self.engine.context)? {
                    Some(table) => break table.into(),
                    None => continue,
                },
            }
        };
        monitor.withdraw_offers();
        Ok(result)
    }

    fn watched<T>(
        &mut self,
        job: &Arc<SplitJob>,
        monitor: &Arc<StepMonitor>,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let watched = self.engine.context.under(&self.engine.context.with_observer(monitor.clone()));
        let context = std::mem::replace(&mut self.engine.context, watched);
        let splitting =
            std::mem::replace(&mut self.splitting, Splitting::On(job.clone(), Some(monitor.clone())));
        let result = build(self);
        (self.engine.context, self.splitting) = (context, splitting);
        result
    }
}

/// A table may be negated or lack a variable, and the answer of its task does neither.
fn record(monitor: &StepMonitor, result: &impl StepResult, engine: &Engine) {
    if let Some(task) = monitor.task_if_costly()
        && let Some(plan) = result.as_plan()
        && let Ok(table) = Evaluator::new(engine.clone(), None).table_on(&plan, &task.tracks)
    {
        monitor.finished(task, table.automaton, &engine.context);
    }
}
