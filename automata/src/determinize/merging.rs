//! The subset construction with on-the-fly minimization, after Nicol and Frohme's OTF. Up to 2ⁿ sets for n states.
//!
//! Sets are expanded depth first, and the part that is built is minimized whenever it has grown by half. Sets with one
//! language have it in common with their union, and so with every set between one of them and that union. Those sets
//! are a *span*, and a new set that lies in one is never expanded.

use super::successors::Successors;
use crate::bits::{insert, members};
use crate::intern::SliceInterner;
use crate::{Automaton, Builder, Context, Exceeded, Kind, Letter, Nfa, Output, StateId};

/// The fewest sets that are expanded between two minimizations.
const LEAST_BETWEEN_MERGES: usize = 256;

struct State {
    /// The sets that are known to have its language, none within another.
    least: Vec<u32>,
    /// Their union, with that of the sets that were dropped for holding another.
    greatest: u32,
    row: Option<Vec<(Letter, StateId)>>,
}

struct Merging<'a> {
    nfa: &'a Nfa,
    sets: SliceInterner<StateId>,
    state_of_set: Vec<StateId>,
    states: Vec<State>,
    /// The states that stand for more than one set.
    spans: Vec<StateId>,
    /// For each state of `nfa`, a bitset of the spans whose greatest set holds it.
    holders: Vec<u64>,
    candidates: Vec<u64>,
    moves: usize,
}

pub(super) fn determinize(nfa: &Nfa, context: &Context) -> Result<Automaton, Exceeded> {
    let (sets, state_of_set, states, spans, holders, candidates) = Default::default();
    let mut merging = Merging { nfa, sets, state_of_set, states, spans, holders, candidates, moves: 0 };
    let mut successors = Successors::new(nfa);
    let mut meter = context.meter();
    let mut open = Vec::new();
    merging.state_of(&nfa.initial, &mut open, &mut 0);
    loop {
        for _ in 0..LEAST_BETWEEN_MERGES.max(merging.states.len() / 2) {
            let Some(state) = open.pop() else {
                return merging.automaton(Kind::Relation).into_minimal(context);
            };
            let mut work = successors.compute(merging.sets.get(merging.states[state as usize].greatest));
            let row: Vec<_> = (successors.iter())
                .map(|(symbol, set)| {
                    (nfa.letters[symbol as usize], merging.state_of(set, &mut open, &mut work))
                })
                .collect();
            merging.moves += row.len();
            merging.states[state as usize].row = Some(row);
            meter.tick(work, || (merging.states.len(), merging.bytes() + successors.bytes()))?;
        }
        let numbers = merging.merge(context)?;
        open.iter_mut().for_each(|state| *state = numbers[*state as usize]);
    }
}

impl Merging<'_> {
    /// The state of `set`. If that is new, it joins `open`.
    fn state_of(&mut self, set: &[StateId], open: &mut Vec<StateId>, work: &mut usize) -> StateId {
        let id = self.sets.intern(set);
        if id as usize == self.state_of_set.len() {
            let state = self.span_of(set, work).unwrap_or_else(|| {
                open.push(self.states.len() as StateId);
                self.states.push(State { least: vec![id], greatest: id, row: None });
                self.states.len() as StateId - 1
            });
            self.state_of_set.push(state);
        }
        self.state_of_set[id as usize]
    }

    fn span_of(&mut self, set: &[StateId], work: &mut usize) -> Option<StateId> {
        let words = self.spans.len().div_ceil(64);
        let holders = |state: StateId| &self.holders[state as usize * words..][..words];
        holders(*set.first()?).clone_into(&mut self.candidates);
        for &state in &set[1..] {
            self.candidates.iter_mut().zip(holders(state)).for_each(|(word, other)| *word &= other);
        }
        *work += set.len() * words / 8;
        members(&self.candidates).map(|span| self.spans[span as usize]).find(|&state| {
            let least = &self.states[state as usize].least;
            *work += least.len();
            least.iter().any(|&least| super::is_subset(self.sets.get(least), set))
        })
    }

    /// The part that is built. As a word, each state that has no row yet gets an output of its own, so that it merges
    /// with none.
    fn automaton(&self, kind: Kind) -> Automaton {
        let mut builder = Builder::new(self.nfa.alphabet.clone(), kind);
        for (own, state) in (2..).zip(&self.states) {
            match &state.row {
                Some(row) => builder.push_state(
                    Output::from(self.nfa.any_accepts(self.sets.get(state.greatest))),
                    row.iter().copied(),
                ),
                None => builder.push_state(own, []),
            }
        }
        builder.finish()
    }

    /// Merges the states that are seen to be equivalent, and returns the new number of each.
    fn merge(&mut self, context: &Context) -> Result<Vec<StateId>, Exceeded> {
        let mut meter = context.meter();
        let mut numbers = crate::minimize::equivalence_classes(&self.automaton(Kind::Word), context)?;
        let mut renumbered = vec![StateId::MAX; numbers.len()];
        let mut classes: Vec<Vec<State>> = Vec::new();
        for (number, state) in numbers.iter_mut().zip(self.states.drain(..)) {
            let new = &mut renumbered[*number as usize];
            if *new == StateId::MAX {
                *new = classes.len() as StateId;
                classes.push(Vec::new());
            }
            *number = *new;
            classes[*new as usize].push(state);
        }
        self.state_of_set.iter_mut().for_each(|state| *state = numbers[*state as usize]);
        self.moves = 0;
        for class in classes {
            let (mut state, work) = self.merged(class);
            state.row.iter_mut().flatten().for_each(|(_, target)| *target = numbers[*target as usize]);
            self.moves += state.row.as_ref().map_or(0, Vec::len);
            self.states.push(state);
            meter.tick(work, || (numbers.len(), 0))?;
        }

        let is_span = |state: &State| state.least != [state.greatest];
        self.spans =
            (0..).zip(&self.states).filter(|(_, state)| is_span(state)).map(|(number, _)| number).collect();
        let words = self.spans.len().div_ceil(64);
        meter.hold(self.states.len(), words * self.nfa.state_count() * 8)?;
        self.holders = vec![0; words * self.nfa.state_count()];
        for (span, &state) in (0..).zip(&self.spans) {
            for &member in self.sets.get(self.states[state as usize].greatest) {
                insert(&mut self.holders[member as usize * words..], span);
            }
        }
        Ok(numbers)
    }

    /// One state for `class`, which is to be the next. Also returns the work done.
    fn merged(&mut self, mut class: Vec<State>) -> (State, usize) {
        /// More minimal sets would slow each look-up by more than they save.
        const MOST_MINIMAL_SETS: usize = 64;
        if class.len() == 1 {
            return (class.remove(0), 1);
        }
        let mut union: Vec<StateId> =
            class.iter().flat_map(|state| self.sets.get(state.greatest)).copied().collect();
        let work = union.len() * 8;
        union.sort_unstable();
        union.dedup();
        let greatest = self.sets.intern(&union);
        self.state_of_set.resize(self.sets.len(), self.states.len() as StateId);
        let mut sets: Vec<u32> = class.iter().flat_map(|state| &state.least).copied().collect();
        sets.sort_unstable_by_key(|&set| self.sets.get(set).len());
        let mut least = Vec::new();
        for set in sets {
            let is_within = |&other: &u32| super::is_subset(self.sets.get(other), self.sets.get(set));
            if least.len() < MOST_MINIMAL_SETS && !least.iter().any(is_within) {
                least.push(set);
            }
        }
        (State { least, greatest, row: class.swap_remove(0).row }, work)
    }

    fn bytes(&self) -> usize {
        self.sets.bytes() + self.states.len() * 128 + self.moves * 24 + self.holders.len() * 8
    }
}
