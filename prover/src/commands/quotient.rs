//! `rightquo` and `leftquo`: the valid words that some word of the second operand completes to one of the first.
//!
//! Both search the product of the operands, of at most mn states. `leftquo` then determinizes, which can give 2ᵐ.

use filbert_automata::{Automaton, Builder, Context, Kind, NfaBuilder, StateId};
use rustc_hash::FxHashSet;

use super::alphabet::translated;
use super::operands::mismatch;
use crate::error::Result;

pub(super) fn right([whole, suffixes]: [&Automaton; 2], context: &Context) -> Result<Automaton> {
    let suffixes = on_tracks_of(whole, suffixes, context)?;
    // Backwards from the pairs that accept, since any state of `whole` may be where a suffix starts.
    let pairs = reachable_pairs(whole, whole.states(), &suffixes, context)?;
    let mut meter = context.meter();
    let mut backwards = Vec::new();
    for &pair in &pairs {
        backwards.extend(successors(whole, &suffixes, pair).map(|next| (next, pair)));
        meter.tick(whole.row(pair.0).letters.len(), || (pairs.len(), backwards.len() * 16))?;
    }
    backwards.sort_unstable();
    let mut stack: Vec<Pair> =
        pairs.into_iter().filter(|&(p, q)| whole.accepts(p) && suffixes.accepts(q)).collect();
    let mut completes: FxHashSet<Pair> = stack.iter().copied().collect();
    while let Some(pair) = stack.pop() {
        let into_pair = backwards[backwards.partition_point(|&(next, _)| next < pair)..].iter();
        let sources = into_pair.take_while(|&&(next, _)| next == pair).map(|&(_, source)| source);
        stack.extend(sources.filter(|&source| completes.insert(source)));
    }
    let mut builder = Builder::new(whole.alphabet().clone(), Kind::Relation);
    for state in whole.states() {
        builder.push_state(completes.contains(&(state, 0)).into(), whole.row(state).moves());
    }
    Ok(builder.finish().on_valid_words(context)?)
}

pub(super) fn left([whole, prefixes]: [&Automaton; 2], context: &Context) -> Result<Automaton> {
    let prefixes = on_tracks_of(whole, prefixes, context)?;
    let mut nfa = NfaBuilder::new(whole.alphabet().clone());
    for state in whole.states() {
        nfa.add_state(whole.accepts(state));
        whole.row(state).moves().for_each(|(letter, target)| nfa.add_move(state, letter, target));
    }
    let pairs = reachable_pairs(whole, 0..1, &prefixes, context)?;
    pairs.into_iter().filter(|&(_, q)| prefixes.accepts(q)).for_each(|(p, _)| nfa.add_initial(p));
    Ok(nfa.finish().determinize(context)?.on_valid_words(context)?)
}

type Pair = (StateId, StateId);

fn on_tracks_of(whole: &Automaton, part: &Automaton, context: &Context) -> Result<Automaton> {
    if whole.alphabet().tracks().len() != part.alphabet().tracks().len() {
        return Err(mismatch(whole, 1, part, "equally many tracks"));
    }
    translated(part, whole.alphabet(), context)
}

fn successors<'a>(
    whole: &'a Automaton,
    part: &'a Automaton,
    (p, q): Pair,
) -> impl Iterator<Item = Pair> + 'a {
    part.row(q).moves().filter_map(move |(letter, next)| Some((whole.step(p, letter)?, next)))
}

/// The states that one word reaches in both, from any of `starts` in `whole` and from the start of `part`.
fn reachable_pairs(
    whole: &Automaton,
    starts: std::ops::Range<StateId>,
    part: &Automaton,
    context: &Context,
) -> Result<FxHashSet<Pair>> {
    let mut meter = context.meter();
    let mut stack: Vec<Pair> = starts.map(|start| (start, 0)).collect();
    let mut seen: FxHashSet<Pair> = stack.iter().copied().collect();
    while let Some(pair) = stack.pop() {
        stack.extend(successors(whole, part, pair).filter(|&next| seen.insert(next)));
        meter.tick(part.row(pair.1).letters.len(), || (seen.len(), seen.len() * 24))?;
    }
    Ok(seen)
}
