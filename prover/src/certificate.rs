//! Computes an operation together with its certificate, in the format of `docs/certificates.md`.

use filbert_automata::{Artifact, Direction};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::{HintLog, Hints};
use crate::{Failure, Operation, Outcome, SystemDefinition, SystemSpec, operation};

const LABEL: &[u8] = b"FILBCRT\0";
const FORMAT_VERSION: usize = 1;

/// It takes no step on trust, and uses only the rewrites and strategies that the checker has a rule for.
pub(crate) fn certify(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
) -> Result<(Outcome, Vec<u8>), Failure> {
    let (context, log) = (&context.certifying(), HintLog::default());
    let outcome = operation::with_hints(operation, inputs, context, &log)?;
    let written = adders(operation, inputs, context)
        .and_then(|adders| Hints::of(FORMAT_VERSION).then(&adders).then(&log.take()).into_bytes(context));
    match written {
        Ok(bytes) => Ok((outcome, [LABEL, &bytes].concat())),
        Err(error) => {
            Err(operation::settle(Err(error)).err().unwrap_or(Failure::Broken("no certificate".into())))
        }
    }
}

/// The systems whose atoms are composed from an adder. That of a system from files is among the inputs already.
fn adders(operation: &Operation, inputs: &[Artifact], context: &Context) -> Result<Hints> {
    let own = filbert_task::own::OwnOperation::of(operation);
    let specs = match operation {
        Operation::Formula(formula) => &formula.systems[..],
        Operation::Image { systems, .. } | Operation::Split { systems, .. } => systems,
        Operation::SystemPart { system, .. } => std::slice::from_ref(system),
        _ => own.as_ref().map_or(&[][..], |own| &own.systems),
    };
    let (mut entries, mut count) = (Hints::default(), 0);
    for spec in specs {
        let system = match context.system(&SystemSpec { direction: Direction::Msd, ..spec.clone() }, inputs) {
            Err(Error::Invalid(_)) => continue,
            system => system?,
        };
        if system.has_place_values(context)? {
            continue;
        }
        count += 1;
        entries.bytes(&postcard::to_stdvec(spec).expect("a system has an encoding"));
        match spec.definition {
            SystemDefinition::Files { .. } => entries.bytes(&[]),
            _ => entries.guess(&system.adder(context)?, context),
        };
    }
    Ok(Hints::of(count).then(&entries))
}
