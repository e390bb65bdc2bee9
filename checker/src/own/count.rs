//! `count`: the valid words of a relation, with the tracks of the arguments first.

use crate::automata::{Automaton, Direction, Kind, Product, Track, Tracks, Variable, accepts};
use crate::budget::Budget;
use crate::error::{Error, Result, sensible};
use crate::numbers::Given;

pub(super) fn define((tracks, arguments): (u32, Vec<Variable>), given: &Given) -> Result<Automaton> {
    let relation = given.input(0)?;
    let order: Vec<Variable> =
        relation.own_tracks().1.into_iter().filter(|it| !arguments.contains(it)).collect();
    let order = [&arguments[..], &order].concat();
    let fits = relation.tracks.len() == tracks as usize && order.len() == tracks as usize;
    sensible(fits && !arguments.is_empty() && relation.kind == Kind::Relation, "a count has other tracks")?;
    let is_number = |&track: &Variable| relation.tracks[track as usize].is_regular();
    sensible(arguments.iter().all(is_number), "an argument has no number system")?;
    let tracks: Tracks =
        (0..).zip(order.iter().map(|&track| relation.tracks[track as usize].clone())).collect();
    let mut places = vec![0; order.len()];
    (0..).zip(&order).for_each(|(place, &track)| places[track as usize] = place);
    let product = Product::on(&tracks).require(relation, &places).valid();
    let relation = product.relation(given.budget, |outputs| accepts(outputs[0]))?;
    direction_of(&relation, given.budget).map(|_| relation)
}

/// The end from which `automaton` reads. It is minimal and cut down to valid words, and must ignore their padding.
pub(super) fn direction_of(automaton: &Automaton, budget: &Budget) -> Result<Direction> {
    let direction = automaton.tracks.iter().find_map(Track::direction).unwrap_or(Direction::Msd);
    let is_opposed = |track: &Track| track.direction() == Some(direction.flipped());
    sensible(!automaton.tracks.iter().any(is_opposed), "tracks are read from both ends")?;
    let zero = zero_of(automaton)?;
    let ignores_padding = if (automaton.kind, direction) == (Kind::Word, Direction::Lsd) {
        let padded = |state| automaton.step(state, zero).map(|next| automaton.output(next));
        let changes = |state| (padded(state) != Some(automaton.output(state))).into();
        automaton.with_outputs(Kind::Relation, changes, budget)?.on_valid_words(budget)?.is_empty()
    } else {
        automaton.ignores_padding(direction)
    };
    sensible(ignores_padding, "an operand depends on padding").map(|()| direction)
}

/// The letter that pads.
pub(super) fn zero_of(automaton: &Automaton) -> Result<u64> {
    let positions: Option<Vec<_>> = automaton.tracks.iter().map(|track| track.position(0)).collect();
    Ok(automaton.layout.letter(positions.ok_or(Error::Meaningless("a track lacks the digit 0"))?))
}
