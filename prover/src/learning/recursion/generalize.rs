//! A small automaton that agrees with a relation wherever the counter is at most some bound: the method of Trakhtenbrot
//! and Barzdin, on an automaton in place of a tree of samples.
//!
//! Two prefixes are one state if they agree on each suffix that keeps both within the bound. Prefixes are taken in the
//! order of their counters, so the earlier one is known on all the suffixes of the later, and the guess agrees with all
//! that is known. What a state accepts within a horizon is hash-consed, so l digits and m moves take O(lm) look-ups.

use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};

use filbert_automata::Alphabet;
use filbert_automata::{
    Automaton, Builder, Context, Kind, Letter, Meter, Product, StateId, all_accept, explore,
};
use rustc_hash::FxHashMap;

use crate::error::Result;

/// The digits that a prefix has of the counter, less its padding, and how they compare with the bound's first ones. A
/// smaller one leaves room for more suffixes.
type Position = (usize, Ordering);

const START: Position = (0, Ordering::Equal);

/// The position after one more digit, unless the counter is then past `bound`.
fn step(bound: &[Letter], (length, order): Position, digit: Letter) -> Option<Position> {
    if length == 0 && digit == 0 {
        return Some(START);
    }
    let order = order.then(digit.cmp(bound.get(length)?));
    (length + 1 < bound.len() || order.is_le()).then_some((length + 1, order))
}

/// The part of `relation` in which the word on the track `counter` is at most `bound`, which has no padding.
pub(super) fn up_to(
    relation: &Automaton,
    counter: usize,
    bound: &[Letter],
    context: &Context,
) -> Result<Automaton> {
    let tracks = relation.alphabet().tracks();
    let digits = Alphabet::new(vec![tracks[counter].bare()])?;
    let within = explore(digits.clone(), Kind::Relation, START, 0, context, |&position, moves| {
        moves.extend((0..digits.size()).filter_map(|digit| Some((digit, step(bound, position, digit)?))));
        1
    })?;
    let all = Vec::from_iter(0..tracks.len());
    let product = Product::new(relation.alphabet()).require(relation, &all).require(&within, &[counter]);
    Ok(product.build(Kind::Relation, &all_accept, context)?)
}

/// Numbers the sets of suffixes that states accept without leaving the bound. The empty set is 0.
struct Residuals<'a> {
    known: &'a Automaton,
    counter: usize,
    bound: &'a [Letter],
    by_state: FxHashMap<(StateId, Position), u32>,
    by_moves: FxHashMap<(bool, Vec<(Letter, u32)>), u32>,
    meter: Meter,
}

impl Residuals<'_> {
    fn after(&self, position: Position, letter: Letter) -> Option<Position> {
        step(self.bound, position, self.known.alphabet().index(letter, self.counter) as Letter)
    }

    /// It recurses once for each digit of the bound.
    fn number(&mut self, state: StateId, position: Position) -> Result<u32> {
        if position == START {
            // Every suffix is in view, and the automaton is minimal.
            return Ok(state);
        }
        if let Some(&number) = self.by_state.get(&(state, position)) {
            return Ok(number);
        }
        let (row, mut moves) = (self.known.row(state), Vec::new());
        for (letter, target) in row.moves() {
            if let Some(next) = self.after(position, letter) {
                let number = self.number(target, next)?;
                moves.extend((number != 0).then_some((letter, number)));
            }
        }
        let fresh = self.by_moves.len() as u32;
        let number = *self.by_moves.entry((self.known.accepts(state), moves)).or_insert(fresh);
        self.by_state.insert((state, position), number);
        let bytes = self.by_state.len() * 64 + self.by_moves.len() * (80 + 16 * row.letters.len());
        self.meter.tick(16 + 4 * row.letters.len(), || (0, bytes))?;
        Ok(number)
    }
}

/// `relation` is right up to `bound` on the track `counter`. The guess is minimal, and holds valid words alone.
pub(super) fn generalize(
    relation: &Automaton,
    counter: usize,
    bound: &[Letter],
    context: &Context,
) -> Result<Automaton> {
    let known = &up_to(relation, counter, bound, context)?;
    let (by_state, by_moves) = (FxHashMap::default(), FxHashMap::from_iter([((false, Vec::new()), 0)]));
    let mut residuals = Residuals { known, counter, bound, by_state, by_moves, meter: context.meter() };
    // Each state of the guess is one of `known`, with its moves.
    let mut states: Vec<(StateId, Vec<(Letter, StateId)>)> = Vec::new();
    // The moves that have no target yet, each with the state of `known` that it leads to.
    let mut waiting = BTreeMap::from([(START, VecDeque::from([(None::<(usize, Letter)>, 0)]))]);
    while let Some((position, mut moves)) = waiting.pop_first() {
        let mut first_alike = FxHashMap::default();
        for (id, (state, _)) in states.iter().enumerate() {
            first_alike.entry(residuals.number(*state, position)?).or_insert(id);
        }
        while let Some((source, state)) = moves.pop_front() {
            let id = *first_alike.entry(residuals.number(state, position)?).or_insert(states.len());
            if id == states.len() {
                states.push((state, Vec::new()));
                for (letter, target) in known.row(state).moves() {
                    match residuals.after(position, letter) {
                        Some(START) => moves.push_back((Some((id, letter)), target)),
                        Some(next) => {
                            waiting.entry(next).or_default().push_back((Some((id, letter)), target))
                        }
                        None => {}
                    }
                }
            }
            if let Some((source, letter)) = source {
                states[source].1.push((letter, id as StateId));
            }
        }
    }
    let mut builder = Builder::new(known.alphabet().clone(), Kind::Relation);
    for (state, mut moves) in states {
        moves.sort_unstable();
        builder.push_state(known.output(state), moves);
    }
    Ok(builder.finish().on_valid_words(context)?)
}
