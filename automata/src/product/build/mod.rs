//! Builds the reachable part of a product breadth first, on as many cores as are idle.

mod dense;
mod numbering;
mod relay;
mod table;

use super::tuples::{Expander, Tuples};
use crate::parallel::ThreadGroup;
use crate::{Automaton, Builder, Context, Exceeded};
use dense::Dense;
use numbering::Numbering;
use relay::Relay;
use table::Table;

pub(super) fn reachable(tuples: &Tuples, context: &Context) -> Result<Automaton, Exceeded> {
    let mut meter = context.meter();
    let mut table = Table::new(Builder::new(tuples.alphabet().clone(), tuples.kind));
    let mut numbering = Numbering::new(tuples.bits, context);
    let mut expander = tuples.expander(context)?;
    // The caller has one of these too, which never waits for a turn in a race while helpers wait for it.
    let mut members: Vec<Expander> = Vec::new();
    let mut relay = Relay::default();
    while table.builder.state_count() < numbering.tuples.len() {
        let (found, states, moves) =
            (numbering.tuples.len(), table.builder.state_count(), table.builder.move_count());
        // A product that has grown large will repay helpers even while its frontier is narrow.
        let ahead = (found - states) * table.width();
        numbering.with_room(relay.room_needed())?;
        let group = ThreadGroup::for_work((ahead + moves / 4).min(8 * ahead), context);
        if group.size() > 1 && dense::suits(tuples.bits, found, states) {
            drop((group, relay, members, expander));
            let dense = Dense { tuples, builder: table.builder, numbering, context, meter };
            return Ok(dense.finish()?.known_breadth_first());
        }
        if group.size() == 1 && relay.is_empty() {
            table.advance(&mut expander, &mut numbering)
        } else {
            while members.len() < group.size() {
                members.push(tuples.expander(&context.without_turns())?);
            }
            relay.run(&mut table, numbering.numberer(), &group, &mut members)
        }
        .map_err(|exceeded| Exceeded { states: found as u64, ..exceeded })?;
        drop(group);
        let work = table.builder.state_count() + table.builder.move_count() - states - moves;
        meter.tick(work, || (numbering.tuples.len(), table.builder.bytes() + numbering.bytes()))?;
    }
    Ok(table.builder.finish().known_breadth_first())
}
