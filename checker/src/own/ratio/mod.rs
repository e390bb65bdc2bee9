//! `sup` and `limsup`. The hints give the algebraic integer by which place values grow, the ratio, and potentials.

mod bound;
mod graph;
mod places;
mod ring;

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::count::direction_of;
use super::lines::line;
use super::span::{Echelon, Point};
use crate::automata::{Automaton, Direction, Kind};
use crate::commands::Outcome;
use crate::error::{Result, ensure, sensible};
use crate::formats::certificate::Hints;
use crate::numbers::Given;
use bound::Bound;
use graph::{Graph, POSITIVE, ZEROS};
use places::Places;
use ring::{Ring, multiple};

pub(super) fn ratio(
    (numerator_first, is_limit): (bool, bool),
    given: &Given,
    hints: &mut Hints,
) -> Result<Outcome> {
    let (relation, budget) = (given.input(0)?, given.budget);
    let is_pair = relation.kind == Kind::Relation
        && relation.tracks.len() == 2
        && relation.tracks[0] == relation.tracks[1];
    sensible(is_pair, "a ratio is not of two numbers in one system")?;
    let track = &relation.tracks[0];
    let has_ranks = track
        .system
        .as_ref()
        .is_some_and(|system| !system.has_custom_order && !system.name.starts_with("neg_"));
    sensible(
        has_ranks && track.is_regular() && track.digits[0] == 0,
        "the values of a system are not ranks",
    )?;
    let mut relation = relation.on_valid_words(budget)?;
    if direction_of(&relation, budget)? == Direction::Lsd {
        relation = relation.reversed(budget)?;
    }
    let valid =
        relation.tracks[0].valid().cloned().map_or_else(|| Automaton::every_word(track, budget), Ok)?;
    let places = Places::read(&valid, hints, budget)?;
    let graph =
        Graph::new(&relation, if numerator_first { [0, 1] } else { [1, 0] }, &valid, places.period, budget)?;
    sensible(graph.is_end.contains(&true), "a ratio has no solution")?;
    let useful = graph.leading_to(&graph.is_end);
    let live = graph.leading_to(&graph.endless(&useful, POSITIVE));
    // The ratio has no bound exactly if the numerator can gain any number of digits before the denominator starts.
    if graph.endless(if is_limit { &live } else { &useful }, ZEROS).contains(&true) {
        return Ok(Outcome::Listed(vec![line([if is_limit { 2 } else { 0 }])]));
    }
    sensible(!is_limit || live.contains(&true), "a denominator has finitely many values")?;
    let bound = Bound::read(&graph, &places, &live, hints)?;
    let is_attained = !is_limit && bound.is_attained()?;
    ensure(is_attained || bound.is_limit(), "a smaller number bounds the ratio")?;
    let head =
        [if is_limit { 2 } else { u8::from(is_attained) }.into(), decimal_digits(&places.ring, &bound)?];
    Ok(Outcome::Listed(vec![line(head.into_iter().chain(minimal_polynomial(&places.ring, &bound)?))]))
}

/// The floor of 10¹² times the ratio, bit by bit.
fn decimal_digits(ring: &Ring, bound: &Bound) -> Result<BigInt> {
    let scaled = multiple(&bound.x, &BigInt::from(10).pow(12));
    let is_above = |floor: &BigInt| ring.is_less(&scaled, &ring.integer(floor * &bound.y));
    let (mut floor, mut step) = (BigInt::ZERO, BigInt::one());
    while !is_above(&step)? {
        step <<= 1;
    }
    while !step.is_zero() {
        floor += if is_above(&(&floor + &step))? { BigInt::ZERO } else { step.clone() };
        step >>= 1;
    }
    Ok(floor)
}

/// The first relation among the powers of the ratio.
fn minimal_polynomial(ring: &Ring, bound: &Bound) -> Result<Vec<BigInt>> {
    let (mut powers, mut power, mut denominator) =
        (Echelon::new(ring.lower.len()), ring.integer(1), BigInt::one());
    loop {
        let entries = (0..).zip(power.iter().cloned()).filter(|(_, entry)| !entry.is_zero()).collect();
        if let Some(relation) = powers.relation(Point(entries, denominator.clone()), ring.budget)? {
            return Ok(relation);
        }
        (power, denominator) = (ring.product(&power, &bound.x)?, denominator * &bound.y);
    }
}
