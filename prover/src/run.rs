//! Shorthands for one operation on its own. Each starts with an empty cache: for many, use [`crate::run_job`].

use filbert_automata::{Artifact, Budget, Track};

use crate::context::Context;
use crate::strategy::Strategy;
use crate::tuned::FactorEqualities;
use crate::{Failure, Formula, Operation, Outcome, Part, SystemSpec, operation};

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
    let context = Context::new(budget).with_strategy(strategy);
    operation::tuned(operation, inputs, &context, &FactorEqualities::default())
}

/// As [`run`], but formulas are evaluated as written, by textbook constructions that [`run`] does not use.
/// It is far slower. The two give one answer whenever both finish.
pub fn run_plain(operation: &Operation, inputs: &[Artifact], budget: &Budget) -> Result<Outcome, Failure> {
    operation::plain(operation, inputs, &Context::new(budget))
}

/// The value of each part of a sentence at its least witness. Any other formula has none.
pub fn explain_parts(formula: &Formula, inputs: &[Artifact], budget: &Budget) -> Result<Vec<Part>, Failure> {
    operation::parts(formula, inputs, &Context::new(budget))
}

/// The track of a system whose files are among `inputs`, or why there is no such system.
pub fn system_track(spec: &SystemSpec, inputs: &[Artifact], budget: &Budget) -> Result<Track, String> {
    Context::new(budget).system_track(spec, inputs)
}
