//! `identity`: the first word on which the difference of two sums is undefined or not 0.

use filbert_automata::Artifact;
use filbert_task::own::counting::Identity;

use super::evaluate::Evaluator;
use crate::context::Context;
use crate::error::Result;
use crate::hints::Hints;
use crate::{Answer, SystemSpec, Value};

pub(crate) fn identity(
    identity: &Identity,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<Answer> {
    let (difference, condition) = (&identity.difference, identity.condition.as_ref());
    let mut evaluator = Evaluator::new(difference, condition, systems, inputs, context, hints)?;
    let domain = evaluator.domain(condition)?;
    let _held = domain.hold(1, context)?;
    let mut failures = Vec::new();
    for series in evaluator.sum(difference)? {
        failures.extend(evaluator.reducer.first_nonzero(&domain, &series)?);
    }
    Ok(match failures.into_iter().min_by_key(|word| (word.len(), word.clone())) {
        None => Value::Verdict(true).into(),
        Some(word) => Answer { witness: evaluator.bindings(&word)?, ..Value::Verdict(false).into() },
    })
}
