//! Builds the reachable part of a product, breadth first.

use super::tuples::{Numbering, Tuples};
use crate::{Automaton, Budget, Builder, Exceeded};

pub(super) fn reachable(tuples: &Tuples, budget: &Budget) -> Result<Automaton, Exceeded> {
    let mut meter = budget.meter();
    let mut builder = Builder::new(tuples.alphabet().clone(), tuples.kind);
    let mut numbering = Numbering::new(tuples.bits);
    let mut expander = tuples.expander(budget)?;
    let mut targets = Vec::new();
    while let Some(&tuple) = numbering.tuples.get(builder.state_count()) {
        let output = expander.output(tuple);
        targets.clear();
        let states = numbering.tuples.len() as u64;
        let join = expander.moves(tuple, &mut targets).map_err(|exceeded| Exceeded { states, ..exceeded })?;
        let shape = *join.shape.get_or_insert_with(|| builder.shape(&join.letters));
        builder.push_shaped(output, shape, targets.iter().map(|&target| numbering.number(target)));
        meter.tick(targets.len(), || (numbering.tuples.len(), builder.bytes() + numbering.bytes()))?;
    }
    Ok(builder.finish())
}
