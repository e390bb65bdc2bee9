//! Trimming: removes the states that are not co-accessible, in O(m) for m moves.
//!
//! Sweeps over the table settle most automata, and a backward search does the rest.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::buckets::Buckets;
use crate::parallel::ThreadGroup;
use crate::{Automaton, Builder, Context, Exceeded, StateId};

pub(super) fn without_dead_states(automaton: Automaton, context: &Context) -> Result<Automaton, Exceeded> {
    let live = automaton.live_states(context)?;
    if !live[0] {
        return Ok(Automaton::empty(automaton.alphabet().clone()));
    }
    if live.iter().all(|&live| live) {
        return Ok(automaton);
    }
    let mut count = 0;
    let numbers: Vec<StateId> = live
        .iter()
        .map(|&live| {
            count += StateId::from(live);
            count.wrapping_sub(1)
        })
        .collect();
    let mut meter = context.meter();
    let mut builder = Builder::new(automaton.alphabet().clone(), automaton.kind());
    for state in automaton.states().filter(|&state| live[state as usize]) {
        let row = automaton.row(state);
        let kept = row.moves().filter(|&(_, target)| live[target as usize]);
        builder.push_state(
            automaton.output(state),
            kept.map(|(letter, target)| (letter, numbers[target as usize])),
        );
        meter.tick(row.targets.len(), || (count as usize, builder.bytes()))?;
    }
    Ok(builder.finish().counted_in(context))
}

impl Automaton {
    /// For each state, whether some word leads from it to an output other than 0.
    pub(crate) fn live_states(&self, context: &Context) -> Result<Vec<bool>, Exceeded> {
        let mut meter = context.meter();
        let states = self.state_count();
        let live: Vec<AtomicBool> =
            ThreadGroup::tabulate(states, context, |state| self.accepts(state as StateId).into());
        let is_live = |state: StateId| live[state as usize].load(Relaxed);
        let mut open: Vec<StateId> =
            ThreadGroup::tabulate(states, context, |at| (states - 1 - at) as StateId);
        ThreadGroup::for_work(open.len() / 4, context).retain(&mut open, |state| !is_live(state));
        // Sweeps need no reverse table, and go on while each settles an eighth of what is left.
        let is_settled = loop {
            let before = open.len();
            ThreadGroup::for_work(before, context).retain(&mut open, |state| {
                let leads_on = self.targets(state).iter().any(|&target| is_live(target));
                live[state as usize].store(leads_on, Relaxed);
                !leads_on
            });
            meter.tick(before, || (self.state_count(), 0))?;
            if open.is_empty() || (before - open.len()) * 8 < before {
                break open.is_empty() || open.len() == before;
            }
        };
        let mut live: Vec<bool> = live.into_iter().map(AtomicBool::into_inner).collect();
        if is_settled {
            return Ok(live);
        }
        let unsettled = |state: StateId| if live[state as usize] { &[] } else { self.targets(state) };
        let backwards = |state| unsettled(state).iter().map(move |&target| (target, state));
        let sources = Buckets::new(self.state_count(), backwards, &mut meter)?;
        let mut stack: Vec<StateId> = self.states().filter(|&state| live[state as usize]).collect();
        while let Some(state) = stack.pop() {
            for &source in sources.of(state) {
                if !std::mem::replace(&mut live[source as usize], true) {
                    stack.push(source);
                }
            }
        }
        Ok(live)
    }
}
