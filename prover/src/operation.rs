//! Computes one operation, with the plain algebra or the tuned one.

use std::cell::Cell;

use filbert_automata::Artifact;
use filbert_task::own::OwnOperation;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::{HintLog, Hints};
use crate::logic::algebra::Algebra;
use crate::plain::Plain;
use crate::tuned::{FactorEqualities, StepLog, Tuned};
use crate::{Answer, Failure, Formula, Operation, Outcome, Part, TimedStep, Value, commands, logic, own};

/// It takes factor equalities from `equalities`, and adds those that it computes.
pub(crate) fn tuned(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
    equalities: &FactorEqualities,
) -> Result<Outcome, Failure> {
    settle(run_in(operation, inputs, context, |context| Tuned::new(context, equalities.clone(), None)))
}

/// As [`tuned`], with the costly steps of a formula as tasks for the context's keeper of subtasks.
pub(crate) fn in_subtasks(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
    equalities: &FactorEqualities,
) -> Result<Outcome, Failure> {
    // Only the first algebra splits, since the later ones only check the witness.
    let whole = Cell::new(if let Operation::Formula(formula) = operation { Some(formula) } else { None });
    settle(run_in(operation, inputs, context, |context| {
        let tuned = Tuned::new(context, equalities.clone(), None);
        whole.take().into_iter().fold(tuned, |tuned, formula| tuned.splitting(formula, inputs))
    }))
}

pub(crate) fn plain(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
) -> Result<Outcome, Failure> {
    settle(run_in(operation, inputs, context, |context| Plain::new(context)))
}

/// As [`tuned`], with the steps that the planner took, as far as the limits allowed.
pub(crate) fn with_steps(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
) -> (Vec<TimedStep>, Result<Outcome, Failure>) {
    let steps = StepLog::default();
    // Only the first algebra logs, since the later ones only check the witness.
    let log = Cell::new(Some(steps.clone()));
    let outcome = run_in(operation, inputs, context, |context| {
        Tuned::new(context, FactorEqualities::default(), log.take())
    });
    (steps.take(), settle(outcome))
}

/// As [`tuned`], and notes in `log` the hints for a certificate.
pub(crate) fn with_hints(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
    log: &HintLog,
) -> Result<Outcome, Failure> {
    if let Some(own) = OwnOperation::of(operation) {
        return settle(own::run(&own, inputs, context, &mut log.borrow_mut()));
    }
    // The checker proves a system for itself, and the later algebras of a formula only check its witness.
    let log = Cell::new(matches!(operation, Operation::Formula(_)).then(|| log.clone()));
    settle(run_in(operation, inputs, context, |context| {
        Tuned::new(context, FactorEqualities::default(), None).noting_hints(log.take())
    }))
}

/// The value of each part of a sentence at its least witness. Any other formula has none.
pub(crate) fn parts(formula: &Formula, inputs: &[Artifact], context: &Context) -> Result<Vec<Part>, Failure> {
    logic::parts(formula, inputs, context, &mut Tuned::new(context, FactorEqualities::default(), None))
        .or_else(|error| settle(Err(error)).map(|_| Vec::new()))
}

fn run_in<A: Algebra>(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
    new_algebra: impl Fn(&Context) -> A,
) -> Result<Outcome> {
    let mut held = context.meter();
    held.hold(0, inputs.iter().map(|input| input.automaton().bytes()).sum())?;
    match operation {
        Operation::Formula(formula) => {
            let logic::Evaluation { automaton, witness, warnings } =
                logic::evaluate(formula, inputs, context, new_algebra)?;
            let (value, artifact) = match automaton.as_truth() {
                Some(verdict) => (Value::Verdict(verdict), None),
                None => {
                    let states = automaton.state_count();
                    let artifact = Artifact::new(automaton, context)?;
                    // For the plain algebra, this compares its minimizer with the tuned one.
                    if artifact.automaton().state_count() != states {
                        return Err(Error::Broken("a minimal automaton could be made smaller".to_owned()));
                    }
                    (Value::Automaton { digest: artifact.digest(), states: states as u64 }, Some(artifact))
                }
            };
            Ok(Outcome { answer: Answer { value, witness, message: None, warnings }, artifact })
        }
        Operation::CheckSystem(system) => {
            let fault = logic::check_system(system, inputs, context, new_algebra(context))?;
            Ok(Outcome {
                answer: Answer { warnings: Vec::from_iter(fault), ..Value::Done.into() },
                artifact: None,
            })
        }
        _ if let Some(own) = OwnOperation::of(operation) => {
            own::run(&own, inputs, context, &mut Hints::default())
        }
        command => commands::run(command, inputs, context),
    }
}

/// Sorts errors into those that are answers and those that another try may not meet.
pub(crate) fn settle(result: Result<Outcome>) -> Result<Outcome, Failure> {
    match result {
        Ok(outcome) => Ok(outcome),
        Err(Error::Invalid(note)) => Ok(Outcome { answer: Value::Invalid(note).into(), artifact: None }),
        Err(Error::Exceeded(exceeded, place)) => {
            Err(Failure::Exceeded { limit: exceeded.limit, states: exceeded.states, place })
        }
        Err(Error::Broken(fault)) => Err(Failure::Broken(fault)),
    }
}
