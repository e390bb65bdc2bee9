//! Commands that guess an automaton and then prove it: `beatty`, `recursive`, and `image` of any morphism.
//!
//! Each has an equation with one solution, so a guess that satisfies it is the answer, however it was found. The
//! guess is also all that its certificate needs. Learning reads msd first.

mod function;
mod image;
mod recursion;
mod slope;
mod sums;

use filbert_automata::{Automaton, Context, Direction, Track};

use crate::commands::reverse::reverse;
use crate::error::{Error, Result};
use crate::numeration::{is_named_negative, is_regular};
pub(crate) use image::image;
pub(crate) use recursion::solve;
pub(crate) use slope::multiples;

/// The direction of a track on which the valid words of each length stand for 0, 1, 2, … in lexicographic order.
fn direction_of_naturals(track: &Track, command: &str) -> Result<Direction> {
    let counts_up = is_regular(track) && track.digits()[0] == 0 && !track.has_custom_order();
    match track.system() {
        Some(system) if counts_up && !is_named_negative(&system.name) => Ok(system.direction),
        Some(_) => Err(Error::invalid(format!(
            "{command} needs the natural numbers in the order of their digits, and {track} has negative numbers \
             or an order of its own"
        ))),
        None => {
            Err(Error::invalid(format!("{command} needs a number system, and {track} is a set of digits")))
        }
    }
}

/// Turns a relation between msd and `direction`, either way.
fn turned(relation: &Automaton, direction: Direction, context: &Context) -> Result<Automaton> {
    if direction == Direction::Msd { Ok(relation.clone()) } else { reverse(relation, context) }
}
