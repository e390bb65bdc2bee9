//! Filbert's own commands: finds the function for an [`OwnOperation`].

mod systems;

use filbert_automata::{Artifact, Automaton};
use filbert_task::own::OwnOperation;
use serde::de::DeserializeOwned;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::Hints;
use crate::{Answer, Note, Outcome, Value, count, learning, ratio};

/// It adds to `hints` what the checker needs, if the context certifies.
pub(crate) fn run(
    own: &OwnOperation,
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<Outcome> {
    let system = || systems::only_system(&own.systems);
    match own.name.as_str() {
        "adder" => outcome_of(systems::adder(&arguments(own)?, context, hints)?, context),
        "fixedpoint" => {
            outcome_of(systems::fixed_point(&arguments(own)?, system()?, inputs, context)?, context)
        }
        "image" => {
            outcome_of(learning::image(&arguments(own)?, &own.systems, inputs, context, hints)?, context)
        }
        "slope" => outcome_of(
            learning::multiples(&arguments::<Vec<u32>>(own)?, system()?, inputs, context, hints)?,
            context,
        ),
        "recursive" => {
            let (solution, warnings) =
                systems::recursive(&arguments(own)?, &own.systems, inputs, context, hints)?;
            let mut outcome = outcome_of(solution, context)?;
            outcome.answer.warnings = warnings;
            Ok(outcome)
        }
        "count" => outcome_of(count::define(&arguments(own)?, inputs, context)?, context),
        "identity" => count::identity(&arguments(own)?, &own.systems, inputs, context, hints).map(answered),
        "tabulate" => {
            outcome_of(count::tabulate(&arguments(own)?, &own.systems, inputs, context, hints)?, context)
        }
        "recurrences" => {
            Ok(said(count::recurrences(&arguments(own)?, &own.systems, inputs, context, hints)?.to_note()))
        }
        "ratio" => Ok(said(ratio::find(arguments(own)?, inputs, context, hints)?.to_note())),
        // A later release may know it, so this is no answer to be stored.
        name => Err(Error::Broken(format!("this release of the prover has no operation `{name}`"))),
    }
}

fn arguments<T: DeserializeOwned>(own: &OwnOperation) -> Result<T> {
    own.arguments().ok_or_else(|| Error::Broken(format!("the arguments of `{}` are malformed", own.name)))
}

fn answered(answer: Answer) -> Outcome {
    Outcome { answer, artifact: None }
}

fn said(message: Note) -> Outcome {
    answered(Answer { message: Some(message), ..Value::Done.into() })
}

fn outcome_of(automaton: Automaton, context: &Context) -> Result<Outcome> {
    let artifact = Artifact::new(automaton, context)?;
    let states = artifact.reported_states(context)? as u64;
    Ok(Outcome {
        answer: Value::Automaton { digest: artifact.digest(), states }.into(),
        artifact: Some(artifact),
    })
}
