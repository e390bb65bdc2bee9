//! The operations behind `numeration` and `recursive`, from their arguments to their outcomes and hints.

use filbert_automata::{Alphabet, Artifact, Automaton, Kind};
use filbert_task::own::systems::Recursion;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::{HintLog, Hints};
use crate::numeration::{dumont_thomas, valid_words};
use crate::tuned::{FactorEqualities, Tuned};
use crate::{Formula, Morphism, Note, SystemSpec, learning, logic};

pub(super) fn only_system(systems: &[SystemSpec]) -> Result<&SystemSpec> {
    match systems {
        [only] => Ok(only),
        _ => Err(Error::invalid("the operation needs one number system")),
    }
}

pub(super) fn adder(morphism: &Morphism, context: &Context, hints: &mut Hints) -> Result<Automaton> {
    let adder = dumont_thomas::adder(morphism, context)?;
    hints.guess(&adder, context);
    Ok(adder)
}

pub(super) fn fixed_point(
    morphism: &Morphism,
    system: &SystemSpec,
    inputs: &[Artifact],
    context: &Context,
) -> Result<Automaton> {
    let (paths, system) =
        (morphism.paths(context)?.map_err(Error::invalid)?, context.system(system, inputs)?);
    if paths.map_outputs(Kind::Relation, |_| 1).minimize(context)? != valid_words(system.track(), context)? {
        return Err(Error::invalid(format!("{} is not the system of the morphism", system.track())));
    }
    Ok(paths.relabelled(Alphabet::new(vec![system.track().clone()])?))
}

/// The hints are the solution, and then those of the formula on it.
pub(super) fn recursive(
    recursion: &Recursion,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<(Automaton, Vec<Note>)> {
    let formula = Formula { nodes: recursion.nodes.clone(), systems: systems.to_vec() };
    let equalities = FactorEqualities::default();
    let mut search = |inputs: &[Artifact]| {
        logic::evaluate(&formula, inputs, context, |context| Tuned::new(context, equalities.clone(), None))
    };
    learning::solve(recursion, systems, inputs, context, &mut search, |solution, inputs| {
        let log = HintLog::default();
        let noting = |context: &Context| {
            Tuned::new(context, FactorEqualities::default(), None).noting_hints(Some(log.clone()))
        };
        let evaluation = logic::evaluate(&formula, inputs, context, noting);
        hints.guess(solution, context).append(&log.take());
        evaluation
    })
}
