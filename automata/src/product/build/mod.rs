//! Builds the reachable part of a product breadth first, with one look-up for each of its moves.

mod dense;
mod numbering;

use super::tuples::{BLOCK, Tuples};
use crate::parallel::ThreadGroup;
use crate::{Automaton, Builder, Context, Exceeded};
use dense::DenseProduct;
use numbering::Numbering;

pub(super) fn reachable(tuples: &Tuples, context: &Context) -> Result<Automaton, Exceeded> {
    let mut meter = context.meter();
    let mut builder = Builder::new(tuples.alphabet().clone(), tuples.kind);
    let mut numbering = Numbering::new(tuples.bits);
    let mut expander = tuples.expander(context)?;
    // The output, shape and number of moves of some states, and the targets of all those moves.
    let (mut rows, mut targets) = (Vec::new(), Vec::new());
    while builder.state_count() < numbering.tuples.len() {
        let (found, expanded) = (numbering.tuples.len(), builder.state_count());
        if dense::suits(tuples.bits, found, expanded)
            && ThreadGroup::for_work(found - expanded + builder.move_count(), context).size() > 1
        {
            drop(expander);
            let dense = DenseProduct { tuples, builder, numbering, context, meter };
            return Ok(dense.finish()?.known_breadth_first());
        }
        targets.clear();
        for &tuple in &numbering.tuples[expanded..] {
            let output = expander.output(tuple);
            let join = expander.moves(tuple, &mut targets);
            let join = join.map_err(|exceeded| Exceeded { states: found as u64, ..exceeded })?;
            rows.push((output, join.shape_in(&mut builder), join.letters.len()));
            if targets.len() + rows.len() >= BLOCK {
                break;
            }
        }
        numbering.reserve(targets.len(), context)?;
        let (work, mut rest) = (targets.len() + rows.len(), &targets[..]);
        for (output, shape, width) in rows.drain(..) {
            let row = rest.split_off(..width).expect("each move has a target");
            builder.push_shaped(output, shape, row.iter().map(|&target| numbering.number(target)));
        }
        meter.tick(work, || (numbering.tuples.len(), builder.bytes() + numbering.bytes()))?;
    }
    Ok(builder.finish().known_breadth_first())
}
