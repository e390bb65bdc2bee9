//! Concatenation, star and quotients of languages, and the same moves on other digits.

use std::collections::BTreeSet;

use crate::automata::{Automaton, Builder, Kind, Layout, Method, Nfa, State, Track};
use crate::budget::Budget;
use crate::error::{Result, sensible};

/// A word of each of `parts` in turn. If `repeats`, there is one part, and any number of its words.
pub(super) fn concatenation(
    tracks: &[Track],
    parts: &[Automaton],
    repeats: bool,
    budget: &Budget,
) -> Result<Automaton> {
    // From the last part to the first. `entries` are the first moves of what follows, and `may_end` whether it may be empty.
    let (mut nfa, mut entries, mut may_end) = (Nfa::new(tracks), Vec::new(), true);
    for part in parts.iter().rev() {
        let offset = nfa.states().end;
        let moves = |state| part.moves(state).map(move |(letter, target)| (letter, target + offset));
        entries = if repeats { moves(0).collect() } else { entries };
        for state in part.states() {
            let onward = entries.iter().copied().filter(|_| part.accepts(state));
            nfa.add_state(part.accepts(state) && may_end, moves(state).chain(onward), budget)?;
        }
        entries = moves(0).chain(entries.into_iter().filter(|_| part.accepts(0))).collect();
        may_end &= repeats || part.accepts(0);
    }
    nfa.initial = vec![nfa.add_state(may_end, entries, budget)?];
    nfa.determinized(Method::Subsets, budget)
}

/// The valid words that give one of `whole` after some word of `prefixes`.
pub(super) fn left_quotient(whole: &Automaton, prefixes: &Automaton, budget: &Budget) -> Result<Automaton> {
    let mut nfa = Nfa::of(whole, budget)?;
    nfa.initial = after_words(whole, 0, &translated(prefixes, &whole.tracks, budget)?, budget)?;
    nfa.determinized(Method::Subsets, budget)?.on_valid_words(budget)
}

/// The valid words that give one of `whole` before some word of `suffixes`.
pub(super) fn right_quotient(whole: &Automaton, suffixes: &Automaton, budget: &Budget) -> Result<Automaton> {
    let suffixes = translated(suffixes, &whole.tracks, budget)?;
    let completes =
        |state| Ok(after_words(whole, state, &suffixes, budget)?.into_iter().any(|end| whole.accepts(end)));
    let accepting = whole.states().map(completes).collect::<Result<Vec<bool>>>()?;
    whole
        .with_outputs(Kind::Relation, |state| accepting[state as usize].into(), budget)?
        .on_valid_words(budget)
}

/// The states of `whole` to which the words of `part` lead from `start`.
fn after_words(whole: &Automaton, start: State, part: &Automaton, budget: &Budget) -> Result<Vec<State>> {
    let (mut seen, mut pending) = (BTreeSet::from([(start, 0)]), vec![(start, 0)]);
    while let Some((state, own)) = pending.pop() {
        let next = part.moves(own).filter_map(|(letter, target)| Some((whole.step(state, letter)?, target)));
        pending.extend(next.filter(|&pair| seen.insert(pair)));
        budget.tick(part.targets(own).len(), 24 * seen.len())?;
    }
    Ok(seen.into_iter().filter(|&(_, own)| part.accepts(own)).map(|(state, _)| state).collect())
}

/// Keeps the moves whose digits `tracks` have.
pub(super) fn translated(automaton: &Automaton, tracks: &[Track], budget: &Budget) -> Result<Automaton> {
    sensible(automaton.tracks.len() == tracks.len(), "the number of tracks is wrong")?;
    let (layout, mut builder) = (Layout::of(tracks)?, Builder::default());
    for state in automaton.states() {
        let kept = automaton.moves(state).filter_map(|(letter, target)| {
            let positions =
                tracks.iter().enumerate().map(|(at, track)| track.position(automaton.digit(letter, at)));
            Some((layout.letter(positions.collect::<Option<Vec<_>>>()?), target))
        });
        builder.push_moves(automaton.output(state), kept);
        budget.tick(automaton.targets(state).len(), builder.bytes())?;
    }
    builder.finish(tracks, automaton.kind, budget)
}
