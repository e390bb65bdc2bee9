//! The tracks of a recursive relation, and the conditions under which its equation has one solution.

use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::{Artifact, Direction, Track};
use filbert_task::own::systems::Recursion;

use super::super::direction_of_naturals;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::{Node, NodeId, Quantifier, SystemId, SystemSpec, Variable};

/// Each free variable has the system in which it first stands. If that is only in calls of the relation itself, it has
/// the system in force at the first of them. They all read in one direction.
pub(super) fn of(
    recursion: &Recursion,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
) -> Result<(Vec<Track>, Direction)> {
    let Recursion { nodes, itself, counter, .. } = recursion;
    let malformed = || Error::invalid("malformed formula in the task");
    let track_of = |id: SystemId| -> Result<Track> {
        Ok(context.system(systems.get(id.0 as usize).ok_or_else(malformed)?, inputs)?.track().clone())
    };
    let (mut uses, mut own_uses) = (Vec::<(NodeId, Track)>::new(), Vec::new());
    let (mut bound, mut recursive) = (BTreeSet::new(), BTreeSet::new());
    for (id, node, operands) in recursion.tree() {
        let mut is_recursive = operands.iter().any(|operand| recursive.contains(operand));
        match node {
            Node::Negative { system, .. }
            | Node::Arithmetic { system, .. }
            | Node::Compare { system, .. } => {
                uses.extend(operands.into_iter().zip(std::iter::repeat(track_of(*system)?)));
            }
            Node::Call { input, system, .. } if input == itself => {
                let first = operands.first().and_then(|first| nodes.get(first.0 as usize));
                let system =
                    system.filter(|_| first == Some(&Node::Variable(*counter))).ok_or_else(malformed)?;
                own_uses.extend(operands.into_iter().zip(std::iter::repeat(track_of(system)?)));
                is_recursive = true;
            }
            Node::Call { input, .. } | Node::Word { input, .. } => {
                let operand =
                    inputs.get(input.0 as usize).filter(|_| input != itself).ok_or_else(malformed)?;
                uses.extend(
                    operands.into_iter().zip(operand.automaton().alphabet().tracks().iter().cloned()),
                );
            }
            Node::Reverse(_) => return Err(Error::invalid("a recursion cannot reverse a formula").at(id)),
            Node::Quantify { quantifier: Quantifier::InfinitelyMany, .. } if is_recursive => {
                return Err(Error::invalid(
                    "a recursive call cannot stand under `I`, which looks at every value",
                )
                .at(id));
            }
            Node::Quantify { variables, .. } => bound.extend(variables.iter().copied()),
            _ => {}
        }
        recursive.extend(is_recursive.then_some(id));
    }

    let mut tracks: BTreeMap<Variable, Option<&Track>> = BTreeMap::new();
    for (operand, track) in uses.iter().chain(&own_uses) {
        if let Some(Node::Variable(variable)) = nodes.get(operand.0 as usize)
            && !bound.contains(variable)
        {
            let first = tracks.entry(*variable).or_default();
            *first = first.or(track.system().map(|_| track));
        }
    }
    if !tracks.keys().copied().eq((0..).map(Variable).take(tracks.len())) || !tracks.contains_key(counter) {
        return Err(Error::invalid(
            "each free variable of a recursion must stand in a term or be an argument",
        ));
    }
    let in_system = |(variable, track): (Variable, Option<&Track>)| {
        let track =
            track.ok_or_else(|| Error::invalid(format!("`{{v{}}}` is in no number system", variable.0)))?;
        direction_of_naturals(track, "a recursion").map(|_| track.clone())
    };
    let tracks: Vec<Track> = tracks.into_iter().map(in_system).collect::<Result<_>>()?;
    let direction = direction_of_naturals(&tracks[0], "a recursion")?;
    let read = uses.iter().chain(&own_uses).filter_map(|(_, track)| track.direction());
    if read.chain(systems.iter().map(|spec| spec.direction)).any(|other| other != direction) {
        return Err(Error::invalid("a recursion cannot mix msd and lsd"));
    }
    Ok((tracks, direction))
}
