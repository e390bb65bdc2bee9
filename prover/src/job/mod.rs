//! The prover's entry point.

use filbert_automata::Artifact;

use crate::context::Context;
use crate::strategy::Strategy;
use crate::tuned::FactorEqualities;
use crate::{
    Answer, CrossCheck, Dissent, Explanation, Failure, Job, JobOutcome, JobResult, Operation, Value,
    certificate, count, operation, subtask,
};

/// The work within which a cross-check tries each strategy on its own. A race may never have let it finish.
const STRATEGY_WORK: u64 = 1 << 24;

/// Does a job on its `inputs`. A [`Failure`] is a limit or a fault of Filbert's, and another try may not meet it.
///
/// ```
/// use filbert_automata::{Artifact, Budget};
/// use filbert_prover::{Cache, Context, CountRequest, Job, JobResult, builtin, run_job};
///
/// // For each m, how many n have ⌊φn⌋ = m?
/// let (budget, cache) = (Budget::unlimited(), Cache::default());
/// let relation = Artifact::new(builtin::automaton("phin").unwrap(), &budget).unwrap();
/// let job = Job::Count(CountRequest::new(1).with_terms(0.into(), 6));
/// let outcome = run_job(&job, &[relation], &Context::new(&budget).with_cache(&cache)).unwrap();
/// let JobResult::Counts(counts) = outcome.result else { panic!("it has counts") };
/// assert_eq!(counts.terms, ["1", "1", "0", "1", "1", "0"]);
/// ```
pub fn run_job(job: &Job, inputs: &[Artifact], context: &Context) -> Result<JobOutcome, Failure> {
    Ok(match job {
        Job::Compute(operation) => subtask::compute(operation, inputs, context)?.into(),
        Job::Recompute(operation) => {
            operation::tuned(operation, inputs, context, &FactorEqualities::default())?.into()
        }
        Job::CrossCheck(operation) => JobResult::CrossCheck(cross_check(operation, inputs, context)?).into(),
        Job::Explain(operation) => JobResult::Explanation(explain(operation, inputs, context)).into(),
        Job::Count(request) => count::answer(request, inputs, context)?.into(),
        Job::Certify(operation) => certified(operation, inputs, context)?,
        Job::CertifyReproducibly(operation) => certified(operation, inputs, &context.reproducible())?,
        _ => return Err(Failure::Broken("this release of the prover cannot do that kind of job".to_owned())),
    })
}

fn certified(operation: &Operation, inputs: &[Artifact], context: &Context) -> Result<JobOutcome, Failure> {
    let (outcome, certificate) = certificate::certify(operation, inputs, context)?;
    Ok(JobOutcome::new(JobResult::Certified { answer: outcome.answer, certificate }, outcome.artifact))
}

/// It fails only if the plain evaluator does. A strategy that meets a limit is passed over.
fn cross_check(operation: &Operation, inputs: &[Artifact], context: &Context) -> Result<CrossCheck, Failure> {
    let plain = operation::plain(operation, inputs, context)?.answer;
    let strategies = if matches!(operation, Operation::Formula(_)) { Strategy::RIVALS } else { &[] };
    let dissent = strategies.iter().find_map(|&strategy| {
        let context = context.under(&context.with_work(STRATEGY_WORK)).with_strategy(strategy);
        let result = match operation::tuned(operation, inputs, &context, &FactorEqualities::default()) {
            Ok(outcome) if !outcome.answer.agrees_with(&plain) => Ok(outcome.answer),
            Err(Failure::Broken(cause)) => Err(cause),
            Ok(_) | Err(Failure::Exceeded { .. }) => return None,
        };
        Some(Dissent::new(format!("{strategy:?}"), result))
    });
    Ok(CrossCheck::new(plain, dissent))
}

fn explain(operation: &Operation, inputs: &[Artifact], context: &Context) -> Explanation {
    let start = context.now();
    let (steps, outcome) = operation::with_steps(operation, inputs, context);
    let (answer, seconds) = (outcome.map(|outcome| outcome.answer), context.seconds_since(start));
    let parts = match (operation, &answer) {
        (Operation::Formula(formula), Ok(Answer { value: Value::Verdict(_), .. })) => {
            operation::parts(formula, inputs, context)
        }
        _ => Ok(Vec::new()),
    };
    Explanation::new(answer, seconds, steps, parts)
}

#[cfg(test)]
mod tests;
