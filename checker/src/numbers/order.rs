//! Zero, equality, order and succession of valid words, which need no arithmetic.

use std::cmp::Ordering::{Equal, Greater, Less};

use crate::automata::{Automaton, Builder, Direction, Kind, Letter, Method, State, Table, Track, explore};
use crate::budget::Budget;
use crate::error::Result;

/// The words with nothing but zeros.
pub(crate) fn zero(track: &Track, budget: &Budget) -> Result<Automaton> {
    padded_word(track, &[], budget)
}

/// `word` after any number of zeros. It does not start with one.
pub(super) fn padded_word(track: &Track, word: &[Letter], budget: &Budget) -> Result<Automaton> {
    let mut builder = Builder::default();
    for state in 0..=word.len() {
        let padding = track.position(0).filter(|_| state == 0).map(|zero| (zero, 0));
        let mut moves = Vec::from_iter(
            word.get(state).map(|&letter| (letter, state as State + 1)).into_iter().chain(padding),
        );
        moves.sort_unstable();
        builder.push_moves((state == word.len()).into(), moves);
    }
    builder.finish(std::slice::from_ref(track), Kind::Relation, budget)
}

/// The pairs of valid words that compare as `wanted`, by the most significant digit on which they differ.
fn comparison(track: &Track, wanted: std::cmp::Ordering, budget: &Budget) -> Result<Automaton> {
    let (tracks, orderings) = ([track.clone(), track.clone()], [Equal, Less, Greater]);
    let layout = crate::automata::Layout::of(&tracks)?;
    budget.tick(0, track.digits.len().saturating_pow(2).saturating_mul(32))?;
    let pairs = explore(&tracks, Kind::Relation, &[0], budget, |state, moves| {
        let so_far = orderings[state[0] as usize];
        for (x, y) in track.positions().flat_map(|x| track.positions().map(move |y| (x, y))) {
            let is_lsd = track.direction() == Some(Direction::Lsd);
            let next = if is_lsd { x.cmp(&y).then(so_far) } else { so_far.then(x.cmp(&y)) };
            moves.add(layout.letter([x, y]), &[u32::from(next == Less) + 2 * u32::from(next == Greater)]);
        }
        Ok((so_far == wanted).into())
    });
    pairs?.on_valid_words(budget)
}

pub(crate) fn lexicographic(track: &Track, budget: &Budget) -> Result<Automaton> {
    comparison(track, Less, budget)
}

pub(super) fn equality(track: &Track, budget: &Budget) -> Result<Automaton> {
    comparison(track, Equal, budget)
}

/// x < y with nothing between them.
pub(super) fn covering(less: &Automaton, budget: &Budget) -> Result<Automaton> {
    let apart =
        Table::join(&[less.of(&[0, 2]), less.of(&[2, 1])], budget)?.exists(&[2], Method::Subsets, budget)?;
    Ok(Table::join(&[less.of(&[0, 1]), apart.not()], budget)?.automaton)
}

/// y is the next valid word after x in lexicographic order. `track` is regular.
pub(crate) fn successor(track: &Track, budget: &Budget) -> Result<Automaton> {
    covering(&lexicographic(track, budget)?, budget)
}
