//! Answers all that one `count` command asks for.

use filbert_automata::{Artifact, Context};

use super::counting::{CountError, Counting};
use crate::{CountDifference, CountRequest, Counts, Failure, InputId, JobResult};

/// An error, with the input that cannot be counted if that is the cause.
struct Fault(Option<InputId>, CountError);

impl From<CountError> for Fault {
    fn from(error: CountError) -> Self {
        Self(None, error)
    }
}

pub(crate) fn answer(
    request: &CountRequest,
    inputs: &[Artifact],
    context: &Context,
) -> Result<JobResult, Failure> {
    let needed = 1 + usize::from(request.comparison.is_some());
    if inputs.len() < needed {
        return Ok(JobResult::Uncountable { input: None, cause: format!("the job needs {needed} input(s)") });
    }
    match counts(request, inputs, context) {
        Ok(counts) => Ok(JobResult::Counts(counts)),
        Err(Fault(_, CountError::Exceeded(exceeded))) => {
            Err(Failure::Exceeded { limit: exceeded.limit, states: exceeded.states, place: None })
        }
        Err(Fault(input, error)) => Ok(JobResult::Uncountable { input, cause: error.to_string() }),
    }
}

fn counts(request: &CountRequest, inputs: &[Artifact], context: &Context) -> Result<Counts, Fault> {
    let counting = |input: u32, by: u32| {
        Counting::new(&inputs[input as usize], by as usize, context)
            .map_err(|error| Fault(Some(InputId(input)), error))
    };
    let (own, mut counts) = (counting(0, request.by)?, Counts::default());
    let (mut meter, mut bytes) = (context.meter(), 0);
    for offset in 0..request.terms {
        let term = own.at(&(&request.from + offset), context)?.to_string();
        bytes += term.capacity() + 2 * size_of::<String>();
        meter.hold(0, bytes).map_err(CountError::from)?;
        counts.terms.push(term);
    }
    counts.representation =
        request.representation.then(|| own.minimal_representation(context)).transpose()?;
    if let Some(by) = request.comparison {
        let other = counting(1, by)?;
        if let Some(at) = own.first_difference(&other, context)? {
            let there = [own.at(&at, context)?.to_string(), other.at(&at, context)?.to_string()];
            counts.difference = Some(CountDifference::new(at.to_string(), there));
        }
    }
    Ok(counts)
}
