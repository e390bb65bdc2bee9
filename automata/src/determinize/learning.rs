//! Determinization by guess and verify: L* guesses the minimal automaton, and two inclusion tests prove it.
//!
//! That the guess accepts enough is a search in a product. That it accepts no more is the antichain algorithm up to
//! simulation, smallest sets first. So for each state of the result only the least sets are expanded, which on-the-fly
//! minimization approaches only as it finds out which sets are equivalent. Up to 2ⁿ sets for n states, and it pays only
//! where the result is small.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::simulation::Preorder;
use super::successors::Successors;
use super::{Guesser, Method};
use crate::bits::{contains, insert, members};
use crate::intern::SliceInterner;
use crate::{Automaton, Challenger, Context, Exceeded, Letter, Nfa, StateId};

impl Nfa {
    /// As [`Self::determinize`], where nothing is known of the automaton's origin and there may be no threads.
    pub(crate) fn determinize_foreign(self, context: &Context) -> Result<Automaton, Exceeded> {
        /// With fewer states, the race of the other methods has the better record.
        const LEAST_STATES: usize = 512;
        if self.state_count() < LEAST_STATES {
            return self.determinize(context);
        }
        let (nfa, first_try) = (Arc::new(self), 1 << 16);
        let challengers = [(Method::Subsets, 4), (Method::Reversal, 16)].map(|(method, divisor)| {
            let nfa = nfa.clone();
            Challenger::new(first_try, divisor, move |context| nfa.determinize_by(method, context).map(Some))
        });
        context.challenged(|context| determinize(&nfa, context), challengers.into())
    }
}

pub(super) fn determinize(nfa: &Nfa, context: &Context) -> Result<Automaton, Exceeded> {
    let mut meter = context.meter();
    meter.hold(nfa.state_count(), nfa.uncounted_bytes())?;
    let (mut guesser, mut order) = (Guesser::new(nfa, context)?, None);
    loop {
        let guess = guesser.guess(context)?;
        let mut words = missed_words(nfa, &guess, context)?;
        if words.is_empty() {
            let order = match &mut order {
                Some(order) => order,
                None => order.insert(Preorder::of(nfa, &mut meter, context)?),
            };
            words.extend(extra_word(nfa, &guess, order, context)?);
        }
        if words.is_empty() {
            return guess.into_minimal(context);
        }
        guesser.teach(&guess, &words, &[&|letter| letter], context)?;
    }
}

/// How a search has reached each of its nodes: from which earlier one, and by which letter.
#[derive(Default)]
struct Trail(Vec<Option<(u32, Letter)>>);

impl Trail {
    fn word_to(&self, node: usize) -> Vec<Letter> {
        let steps = std::iter::successors(self.0[node], |&(earlier, _)| self.0[earlier as usize]);
        let mut word: Vec<Letter> = steps.map(|(_, letter)| letter).collect();
        word.reverse();
        word
    }
}

/// Some words that `nfa` accepts and `guess` does not, if there are any.
fn missed_words(nfa: &Nfa, guess: &Automaton, context: &Context) -> Result<Vec<Vec<Letter>>, Exceeded> {
    let mut meter = context.meter();
    let mut pairs: Vec<(StateId, Option<StateId>)> = nfa.initial.iter().map(|&own| (own, Some(0))).collect();
    let (mut seen, mut trail) = (FxHashSet::from_iter(pairs.clone()), Trail(vec![None; pairs.len()]));
    let (mut words, mut next) = (Vec::new(), 0);
    while let Some(&(own, guessed)) = pairs.get(next).filter(|_| words.len() < 32 + guess.state_count()) {
        if nfa.accepting[own as usize] && !guessed.is_some_and(|state| guess.accepts(state)) {
            words.push(trail.word_to(next));
        }
        for &(symbol, target) in nfa.moves(own) {
            let letter = nfa.letters[symbol as usize];
            let pair = (target, guessed.and_then(|state| guess.step(state, letter)));
            if seen.insert(pair) {
                pairs.push(pair);
                trail.0.push(Some((next as u32, letter)));
            }
        }
        next += 1;
        meter.tick(4 * nfa.moves(own).len(), || (pairs.len(), 96 * pairs.len()))?;
    }
    Ok(words)
}

/// A word that `guess` accepts and `nfa` does not, if there is one.
fn extra_word(
    nfa: &Nfa,
    guess: &Automaton,
    order: &mut Option<Preorder>,
    context: &Context,
) -> Result<Option<Vec<Letter>>, Exceeded> {
    let (mut meter, mut successors) = (context.meter(), Successors::new(nfa));
    let mut sets = SliceInterner::default();
    let mut pairs = vec![(0, sets.intern(&nfa.initial))];
    let (mut seen, mut trail) = (FxHashSet::from_iter(pairs.clone()), Trail(vec![None]));
    let mut waiting = BinaryHeap::from([Reverse((0, 0_usize))]);
    let mut expanded = Antichains::default();
    let (mut set, mut covered) = (Vec::new(), vec![0; nfa.state_count().div_ceil(64)]);
    while let Some(Reverse((_, node))) = waiting.pop() {
        let (state, whole) = (pairs[node].0, sets.get(pairs[node].1));
        if guess.accepts(state) && !nfa.any_accepts(whole) {
            return Ok(Some(trail.word_to(node)));
        }
        set.clear();
        let covered = match order {
            Some(order) => order.prune_many(whole, &mut set),
            None => {
                set.extend_from_slice(whole);
                covered.fill(0);
                whole.iter().for_each(|&member| insert(&mut covered, member));
                &covered[..]
            }
        };
        let mut work = (1 + whole.len()) * (1 + covered.len() / 16);
        if !expanded.has_subset(state, covered, &sets, &mut work) {
            expanded.insert(state, &set, sets.intern(&set));
            work += successors.compute(&set);
            for (letter, target) in guess.row(state).moves() {
                let next = nfa.symbol(letter).map_or(&[][..], |symbol| successors.on(symbol));
                let pair = (target, sets.intern(next));
                if seen.insert(pair) {
                    waiting.push(Reverse((next.len(), pairs.len())));
                    pairs.push(pair);
                    trail.0.push(Some((node as u32, letter)));
                }
            }
        }
        meter.tick(work, || (pairs.len(), successors.bytes() + sets.bytes() + 160 * pairs.len()))?;
    }
    Ok(None)
}

/// For each state of the guess, sets by their numbers. Each is filed under one of its members, if it has any.
#[derive(Default)]
struct Antichains(FxHashMap<(StateId, Option<StateId>), Vec<u32>>);

impl Antichains {
    fn has_subset(
        &self,
        state: StateId,
        of: &[u64],
        sets: &SliceInterner<StateId>,
        work: &mut usize,
    ) -> bool {
        let keys = members(of).map(Some).chain([None]);
        keys.filter_map(|member| self.0.get(&(state, member))).flatten().any(|&set| {
            *work += 2;
            sets.get(set).iter().all(|&member| contains(of, member))
        })
    }

    fn insert(&mut self, state: StateId, set: &[StateId], number: u32) {
        let filed = |&member: &StateId| self.0.get(&(state, Some(member))).map_or(0, Vec::len);
        let rarest = set.iter().copied().min_by_key(filed);
        self.0.entry((state, rarest)).or_default().push(number);
    }
}
