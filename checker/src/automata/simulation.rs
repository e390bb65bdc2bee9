//! The greatest simulation of a nondeterministic automaton, as a fixed point. n² bits, and O(mn) time a pass.
//!
//! q simulates p if it accepts whenever p does, and answers each move of p with a move on that letter to a state that
//! simulates p's target. Then q accepts every word that p does, and p adds nothing to a set that holds q.

use std::collections::{BTreeMap, BTreeSet};

use super::automaton::{Letter, State};
use crate::budget::{Budget, Charge};
use crate::error::Result;

/// A set of states, with a bit for each.
type Bits = Vec<u64>;

fn bits(states: impl IntoIterator<Item = State>, count: usize) -> Bits {
    let mut bits = vec![0; count.div_ceil(64)];
    states.into_iter().for_each(|state| bits[state as usize / 64] |= 1 << (state % 64));
    bits
}

fn has(bits: &Bits, state: State) -> bool {
    bits[state as usize / 64] >> (state % 64) & 1 == 1
}

pub(super) struct Simulation {
    /// For each state, those that simulate it.
    above: Vec<Bits>,
    /// For each state, the first of those that simulate it and that it simulates.
    leaders: Vec<State>,
    _charge: Charge,
}

impl Simulation {
    pub(super) fn of(
        rows: impl Iterator<Item = impl Iterator<Item = (Letter, State)>>,
        accepting: &[bool],
        budget: &Budget,
    ) -> Result<Self> {
        let (count, states) = (accepting.len(), 0..accepting.len() as State);
        let _charge = budget.charge(count.saturating_mul(count / 8 + 64))?;
        let mut sources = vec![BTreeMap::<Letter, Vec<State>>::new(); count];
        for (source, row) in states.clone().zip(rows) {
            row.for_each(|(letter, target)| sources[target as usize].entry(letter).or_default().push(source));
        }
        let fitting =
            |accepts: bool| bits(states.clone().filter(|&q| !accepts || accepting[q as usize]), count);
        let fitting = [fitting(false), fitting(true)];
        let mut above: Vec<Bits> =
            accepting.iter().map(|&accepts| fitting[usize::from(accepts)].clone()).collect();

        let (mut changed, mut last) = (BTreeSet::from_iter(states.clone()), State::MAX);
        // Sweeping from the last state to the first follows the moves backwards, and so takes few passes.
        while let Some(&target) = changed.range(..last).next_back().or(changed.last()) {
            changed.remove(&target);
            last = target;
            let simulators: Vec<State> =
                states.clone().filter(|&q| has(&above[target as usize], q)).collect();
            for (letter, own_sources) in &sources[target as usize] {
                let answers = simulators.iter().filter_map(|&other| sources[other as usize].get(letter));
                let answers = bits(answers.flatten().copied(), count);
                for &source in own_sources {
                    if above[source as usize].iter().zip(&answers).any(|(own, answers)| own & !answers != 0) {
                        above[source as usize]
                            .iter_mut()
                            .zip(&answers)
                            .for_each(|(own, answers)| *own &= answers);
                        changed.insert(source);
                    }
                }
                budget.tick(count, 0)?;
            }
        }
        let alike = |p: State, q: State| has(&above[p as usize], q) && has(&above[q as usize], p);
        let leaders = states.map(|p| (0..p).find(|&q| alike(p, q)).unwrap_or(p)).collect();
        Ok(Self { above, leaders, _charge })
    }

    /// Leaves a set with the same language, in which no member simulates another.
    pub(super) fn prune(&self, set: &mut Vec<State>) {
        set.iter_mut().for_each(|state| *state = self.leaders[*state as usize]);
        set.sort_unstable();
        set.dedup();
        let all = set.clone();
        set.retain(|&low| !all.iter().any(|&high| high != low && has(&self.above[low as usize], high)));
    }
}
