//! The prover's two entry points, which differ only in the algebra that evaluates formulas.

use filbert_automata::{Artifact, Budget};

use crate::error::{Error, Result};
use crate::logic::algebra::Algebra;
use crate::plain::Plain;
use crate::tuned::{Step, Steps, Tuned};
use crate::{Answer, Failure, Formula, Operation, Outcome, Part, Strategy, Value, commands, logic};

/// Computes the answer to an operation. `inputs` are the artifacts whose digests its task lists.
pub fn run(operation: &Operation, inputs: &[Artifact], budget: &Budget) -> Result<Outcome, Failure> {
    run_with(Strategy::Portfolio, operation, inputs, budget)
}

/// As [`run`], with one way to determinize. The answer is the same.
pub fn run_with(
    strategy: Strategy,
    operation: &Operation,
    inputs: &[Artifact],
    budget: &Budget,
) -> Result<Outcome, Failure> {
    settle(run_in(operation, inputs, budget, |budget| Tuned::new(budget, strategy, None)))
}

/// As [`run`], but formulas are evaluated as written, by textbook constructions that [`run`] does not use.
/// It is far slower. The two give one answer whenever both finish.
pub fn run_plain(operation: &Operation, inputs: &[Artifact], budget: &Budget) -> Result<Outcome, Failure> {
    settle(run_in(operation, inputs, budget, Plain::new))
}

pub(crate) fn run_in<A: Algebra>(
    operation: &Operation,
    inputs: &[Artifact],
    budget: &Budget,
    new_algebra: impl Fn(&Budget) -> A,
) -> Result<Outcome> {
    let mut held = budget.meter();
    held.hold(0, inputs.iter().map(|input| input.automaton().bytes()).sum())?;
    match operation {
        Operation::Formula(formula) => {
            let logic::Evaluation { automaton, witness, warnings } =
                logic::evaluate(formula, inputs, budget, new_algebra)?;
            let (value, artifact) = match automaton.as_truth() {
                Some(verdict) => (Value::Verdict(verdict), None),
                None => {
                    let states = automaton.state_count();
                    let artifact = Artifact::new(automaton, budget)?;
                    // For the plain algebra, this sets one minimizer against the other.
                    if artifact.automaton().state_count() != states {
                        return Err(Error::Broken("a minimal automaton could be made smaller".to_owned()));
                    }
                    (Value::Automaton { digest: artifact.digest(), states: states as u64 }, Some(artifact))
                }
            };
            Ok(Outcome { answer: Answer { value, witness, message: None, warnings }, artifact })
        }
        Operation::CheckSystem(system) => {
            let fault = logic::check_system(system, inputs, budget, new_algebra(budget))?;
            Ok(Outcome {
                answer: Answer { warnings: Vec::from_iter(fault), ..Value::Done.into() },
                artifact: None,
            })
        }
        command => commands::run(command, inputs, budget),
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

/// The value of each part of a sentence at its least witness. Any other formula has none.
pub fn explain_parts(formula: &Formula, inputs: &[Artifact], budget: &Budget) -> Result<Vec<Part>, Failure> {
    logic::parts(formula, inputs, budget, &mut Tuned::new(budget, Strategy::Portfolio, None))
        .or_else(|error| settle(Err(error)).map(|_| Vec::new()))
}

/// As [`run`], with the steps that the planner took, as far as the budget allowed.
pub fn explain_steps(
    operation: &Operation,
    inputs: &[Artifact],
    budget: &Budget,
) -> (Vec<Step>, Result<Outcome, Failure>) {
    let steps = Steps::default();
    // Later algebras only check the witness.
    let recorder = std::cell::Cell::new(Some(steps.clone()));
    let outcome =
        run_in(operation, inputs, budget, |budget| Tuned::new(budget, Strategy::Portfolio, recorder.take()));
    (steps.take(), settle(outcome))
}
