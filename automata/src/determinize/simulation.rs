//! The subset construction up to forward simulation.
//!
//! State q simulates p if it accepts whenever p does and can answer each move of p with a move to a state that
//! simulates p's target. Then p adds nothing to a set that holds q. Dropping such states as each set is made merges
//! sets that the plain construction keeps apart until minimization.
//!
//! For m moves and n states, finding the preorder takes n² bits and O(mn) time a pass, so n must be at most 2¹⁴.

use std::collections::VecDeque;
use std::sync::Arc;

use super::expansion::SetRepresentation;
use super::subset::Construction;
use super::successors::Successors;
use crate::bits::{contains, insert, members, union_of_rows};
use crate::intern::SliceInterner;
use crate::nfa::Symbol;
use crate::{Automaton, Context, Exceeded, Meter, Nfa, Outlook, StateId};

const MAX_STATES: usize = 1 << 14;

/// Whether finding the relation takes only a few milliseconds.
pub(super) fn is_cheap(nfa: &Nfa) -> bool {
    nfa.state_count() * nfa.move_count() < 1 << 21
}

/// `None` if the automaton is too large for the relation, or if no state simulates another.
pub(super) fn determinize(nfa: &Nfa, context: &Context) -> Result<Option<Automaton>, Exceeded> {
    let mut meter = context.meter();
    let Some(order) = Preorder::of(nfa, &mut meter, context)? else { return Ok(None) };
    let (sets, ends) = (Vec::new(), Vec::new());
    let mut construction =
        Construction::new(nfa, Pruned { successors: Successors::new(nfa), order, sets, ends });
    construction.advance(context)?;
    construction.finish().into_minimal(context).map(Some)
}

/// For each state, a bitset of the states that simulate it: the greatest fixed point.
fn simulators(nfa: &Nfa, context: &Context) -> Result<Vec<u64>, Exceeded> {
    let words = nfa.state_count().div_ceil(64);
    let mut meter = context.meter();
    let mirror = nfa.reversed(context)?;
    let mut above = by_short_words(&mirror, if is_cheap(nfa) { 1 } else { 64 }, &mut meter)?;

    // Accepting states have the fewest simulators, so refinement starts from them and spreads backwards.
    let (mut queue, rest): (VecDeque<StateId>, VecDeque<_>) =
        nfa.states().partition(|&s| nfa.accepting[s as usize]);
    let mut waiting: Vec<bool> = nfa.accepting.clone();
    let mut unvisited: Vec<bool> = waiting.iter().map(|waiting| !waiting).collect();
    let mut rest = rest.into_iter();
    let mut answering = vec![0; words];
    while let Some(target) = queue.pop_front().or_else(|| rest.find(|&state| unvisited[state as usize])) {
        (waiting[target as usize], unvisited[target as usize]) = (false, false);
        let targets: Vec<StateId> = members(&above[target as usize * words..][..words]).collect();
        for moves in mirror.moves(target).chunk_by(|a, b| a.0 == b.0) {
            answering.fill(0);
            for source in targets.iter().flat_map(|&other| mirror.targets(other, moves[0].0)) {
                insert(&mut answering, source);
            }
            for &(_, source) in moves {
                let mut lost = 0;
                for (word, answers) in above[source as usize * words..].iter_mut().zip(&answering) {
                    lost |= *word & !answers;
                    *word &= answers;
                }
                if lost != 0 && !std::mem::replace(&mut waiting[source as usize], true) {
                    queue.push_back(source);
                }
            }
            meter.tick(2 * targets.len() + moves.len() * words / 4, || (0, 0))?;
        }
    }
    Ok(above)
}

/// For each state, a bitset of the states that accept each word that it does, of `count` short ones. Most pairs fail
/// that test, and refinement is far quicker without them. `mirror` is the reversed automaton, and `count` at most 64.
fn by_short_words(mirror: &Nfa, count: usize, meter: &mut Meter) -> Result<Vec<u64>, Exceeded> {
    let (mut accepting, mut successors) = (SliceInterner::default(), Successors::new(mirror));
    accepting.intern(&mirror.initial);
    let mut next = 0;
    while accepting.len() < count && next < accepting.len() {
        meter.tick(successors.compute(accepting.get(next as u32)), || (0, 0))?;
        successors.iter().take(count).for_each(|(_, set)| _ = accepting.intern(set));
        next += 1;
    }
    let (count, words) = (count.min(accepting.len()), mirror.state_count().div_ceil(64));
    let mut all = vec![0; words];
    mirror.states().for_each(|state| insert(&mut all, state));
    let (mut accepted, mut rejecting) = (vec![0u64; mirror.state_count()], all.repeat(count));
    for word in 0..count {
        for &state in accepting.get(word as u32) {
            accepted[state as usize] |= 1 << word;
            rejecting[word * words + state as usize / 64] ^= 1 << (state % 64);
        }
    }
    let mut above = vec![0; mirror.state_count() * words];
    for (row, accepted) in above.chunks_exact_mut(words).zip(accepted) {
        union_of_rows(row, &rejecting, members(&[accepted]));
        row.iter_mut().zip(&all).for_each(|(word, all)| *word ^= all);
        meter.tick(words * accepted.count_ones() as usize / 16, || (0, 0))?;
    }
    Ok(above)
}

#[derive(Clone)]
pub(super) struct Preorder {
    representatives: Arc<[StateId]>,
    /// For each state, a bitset of the states that it simulates and that do not simulate it.
    below: Arc<[u64]>,
    dropped: Vec<u64>,
}

impl Preorder {
    /// `None` if the automaton is too large, or if no state simulates another. Its memory counts on `meter`.
    pub(super) fn of(nfa: &Nfa, meter: &mut Meter, context: &Context) -> Result<Option<Self>, Exceeded> {
        let states = nfa.state_count();
        if states == 0 || states > MAX_STATES {
            return Ok(None);
        }
        let words = states.div_ceil(64);
        meter.hold(0, 2 * states * words * 8)?;
        context.set_outlook(if is_cheap(nfa) { Outlook::Unknown } else { Outlook::Exploding });
        let above = simulators(nfa, context)?;
        // Of states that simulate each other the first stands for all, so that dropping is by a strict order.
        let simulates = |high: StateId, low: StateId| contains(&above[low as usize * words..], high);
        let mut representatives: Vec<StateId> = nfa.states().collect();
        let mut below = vec![0; states * words];
        for (low, row) in nfa.states().zip(above.chunks_exact(words)) {
            for high in members(row).filter(|&high| high != low) {
                match simulates(low, high) {
                    true => representatives[low as usize] = representatives[low as usize].min(high),
                    false => insert(&mut below[high as usize * words..], low),
                }
            }
            meter.tick(words, || (0, 2 * states * words * 8))?;
        }
        if below.iter().all(|&word| word == 0) && nfa.states().eq(representatives.iter().copied()) {
            return Ok(None);
        }
        Ok(Some(Self {
            representatives: representatives.into(),
            below: below.into(),
            dropped: vec![0; words],
        }))
    }

    /// Appends the greatest members of `set`, in order.
    fn prune(&mut self, set: &[StateId], pruned: &mut Vec<StateId>) {
        match set {
            &[state] => pruned.push(self.representatives[state as usize]),
            _ => _ = self.prune_many(set, pruned),
        }
    }

    /// As [`Self::prune`]. Of the representatives, the bitset that it gives has those that a member simulates.
    pub(super) fn prune_many(&mut self, set: &[StateId], pruned: &mut Vec<StateId>) -> &[u64] {
        let start = pruned.len();
        union_of_rows(&mut self.dropped, &self.below, set.iter().copied());
        for &state in set {
            let representative = self.representatives[state as usize];
            if !contains(&self.dropped, representative) {
                insert(&mut self.dropped, representative);
                pruned.push(representative);
            }
        }
        pruned[start..].sort_unstable();
        &self.dropped
    }
}

#[derive(Clone)]
struct Pruned<'a> {
    successors: Successors<'a>,
    order: Preorder,
    sets: Vec<StateId>,
    ends: Vec<(Symbol, std::ops::Range<usize>)>,
}

impl SetRepresentation for Pruned<'_> {
    type Item = StateId;

    fn initial(&mut self) -> Vec<StateId> {
        let mut initial = Vec::new();
        self.order.prune(&self.successors.nfa.initial, &mut initial);
        initial
    }

    fn expand(&mut self, set: &[StateId]) -> (bool, usize) {
        let (accepts, work) = self.successors.expand(set);
        self.sets.clear();
        self.ends.clear();
        for (symbol, set) in self.successors.iter() {
            let start = self.sets.len();
            self.order.prune(set, &mut self.sets);
            self.ends.push((symbol, start..self.sets.len()));
        }
        (accepts, work * (1 + self.order.dropped.len() / 16))
    }

    fn scratch_bytes(&self) -> usize {
        self.successors.bytes() + size_of_val(&self.sets[..]) + size_of_val(&self.ends[..])
    }

    fn successors(&self) -> impl Iterator<Item = (Symbol, &[StateId])> {
        self.ends.iter().map(|(symbol, range)| (*symbol, &self.sets[range.clone()]))
    }
}
