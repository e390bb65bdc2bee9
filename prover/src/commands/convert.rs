//! `convert`: from base kⁱ to base kʲ, by splitting each digit into i of base k and grouping those by j.
//!
//! By Cobham's theorem no other change of base keeps every automaton, so the two must be powers of one number. Digits
//! are split lsd first, so an msd operand costs a reversal, which is exponential at worst.

use filbert_automata::{Alphabet, Automaton, Direction, Kind, Letter, StateId, Track, explore};

use super::operands::{self, only_track};
use super::overlay::completed;
use super::reverse::reverse;
use crate::context::Context;
use crate::error::{Error, Result};

pub(super) fn convert(
    operand: &Automaton,
    direction: Direction,
    base: u32,
    kind: Kind,
    context: &Context,
) -> Result<Automaton> {
    let source = only_track(operand)?;
    let target = operands::system(direction, &base.to_string(), &[], &[], context)?.track().clone();
    let source_base = source.digits().len() as u32;
    let Some(mut reading) =
        source.direction().filter(|&reading| *source == Track::base(reading, source_base))
    else {
        return Err(Error::invalid(format!("convert needs a base such as msd_2, but {{i0}} is in {source}")));
    };
    if *source == target {
        return Err(Error::invalid(format!("{{i0}} is in {target} already")));
    }
    let root = common_root(source_base, base).ok_or_else(|| {
        Error::invalid(format!("{source} cannot become {target}: the bases are not powers of one number"))
    })?;

    let mut automaton = completed(&operand.map_outputs(kind, |output| output), context)?;
    if source_base != root {
        // A short group is the most significant one, so only lsd knows where the groups start.
        if reading == Direction::Msd {
            (automaton, reading) = (reverse(&automaton, context)?, Direction::Lsd);
        }
        automaton = split_digits(&automaton, source_base, root, context)?;
    }
    if reading != direction {
        automaton = reverse(&automaton, context)?;
    }
    if base == root { Ok(automaton) } else { group_digits(&automaton, root, target, context) }
}

/// The largest number of which both are powers, by Euclid's algorithm on the exponents.
fn common_root(a: u32, b: u32) -> Option<u32> {
    let (small, large) = (a.min(b), a.max(b));
    match small {
        ..2 => None,
        _ if small == large => Some(small),
        _ => large.is_multiple_of(small).then(|| common_root(small, large / small))?,
    }
}

/// A state is one of `lsd`, the value of the digits read since, and the place value of the next.
fn split_digits(lsd: &Automaton, base: u32, root: u32, context: &Context) -> Result<Automaton> {
    let alphabet = Alphabet::new(vec![Track::base(Direction::Lsd, root)])?;
    let (base, root) = (Letter::from(base), Letter::from(root));
    let split = explore(alphabet, lsd.kind(), (0, 0, 1), 0, context, |&(state, value, place), moves| {
        moves.extend((0..root).filter_map(|digit| {
            let (value, place) = (value + digit * place, place * root);
            Some((digit, if place < base { (state, value, place) } else { (lsd.step(state, value)?, 0, 1) }))
        }));
        let last = if place == 1 { Some(state) } else { lsd.step(state, value) };
        last.map_or(0, |last| lsd.output(last))
    });
    Ok(split?.into_minimal(context)?)
}

fn group_digits(automaton: &Automaton, root: u32, target: Track, context: &Context) -> Result<Automaton> {
    let (base, root) = (target.digits().len() as Letter, Letter::from(root));
    let mut places: Vec<Letter> = (0..base.ilog(root)).map(|exponent| root.pow(exponent)).collect();
    if target.direction() == Some(Direction::Msd) {
        places.reverse();
    }
    let follow = |state: StateId, digit: Letter| {
        places.iter().try_fold(state, |state, place| automaton.step(state, digit / place % root))
    };
    Ok(explore(Alphabet::new(vec![target])?, automaton.kind(), 0, 0, context, |&state, moves| {
        moves.extend((0..base).filter_map(|digit| Some((digit, follow(state, digit)?))));
        automaton.output(state)
    })?)
}
