//! The series that sums over the later tracks of an automaton. Each solution is one path, read msd first.

use std::collections::BTreeSet;
use std::ops::Range;

use num_bigint::BigInt;
use num_traits::One;

use super::count::zero_of;
use super::series::{Series, Vector, add, pair, scaled, times};
use crate::automata::{Automaton, Direction};
use crate::budget::Budget;
use crate::error::Result;

struct Edge {
    /// What the first tracks read, and what the inner series does.
    letters: [usize; 2],
    pads: bool,
    target: u64,
}

/// A function of the first `by` tracks: the sum, over the numbers on the others, of the output times the value of
/// `inner` on the last `tracks`. That is right where finitely many have an output other than 0. The second series is
/// positive elsewhere and 0 there, if `inner` is 1 and the outputs are 0 and 1. The automaton ignores padding.
pub(super) fn summed(
    automaton: &Automaton,
    direction: Direction,
    by: usize,
    (inner, tracks): (&Series, usize),
    budget: &Budget,
) -> Result<[Series; 2]> {
    let (padding, all) = (zero_of(automaton)?, automaton.tracks.len());
    let size = |track: usize| automaton.tracks[track].digits.len();
    let letters = (0..by).fold(1usize, |letters, track| letters.saturating_mul(size(track)));
    let moves = automaton.states().map(|state| automaton.letters(state).len() + 1).sum::<usize>();
    let _held = budget.charge(letters.saturating_mul(64).saturating_add(32 * moves))?;
    let part = |letter, part: Range<usize>| {
        part.fold(0, |sum, track| sum * size(track) + automaton.layout.get(letter, track) as usize)
    };
    let mut edges: Vec<Vec<Edge>> = automaton.states().map(|_| Vec::new()).collect();
    for state in automaton.states() {
        for (letter, next) in automaton.moves(state) {
            let (source, target) = if direction == Direction::Msd { (state, next) } else { (next, state) };
            let letters = [part(letter, 0..by), part(letter, all - tracks..all)];
            edges[source as usize].push(Edge { letters, pads: letter == padding, target: target.into() });
        }
    }
    let outputs = automaton
        .states()
        .filter(|&state| automaton.accepts(state))
        .map(|state| (state.into(), automaton.output(state).into()));
    let (outputs, initial): (Vector, Vector) = (outputs.collect(), [(0, BigInt::one())].into());
    let (starts, ends) = if direction == Direction::Msd { (initial, outputs) } else { (outputs, initial) };

    // The other numbers may start earlier, while the first tracks read zeros. A path that pads first is not counted.
    let zero = part(padding, 0..by);
    let early = |state: u64, is_first: bool| {
        edges[state as usize].iter().filter(move |edge| edge.letters[0] == zero && !(is_first && edge.pads))
    };
    let mut endless = BTreeSet::new();
    let mut pending: Vec<&Edge> = starts.keys().flat_map(|&start| early(start, true)).collect();
    while let Some(edge) = pending.pop() {
        pending.extend(endless.insert(edge.target).then(|| early(edge.target, false)).into_iter().flatten());
    }
    loop {
        budget.tick(moves, 0)?;
        let later = endless.iter().flat_map(|&state| early(state, false)).map(|edge| edge.target).collect();
        if std::mem::replace(&mut endless, later) == endless {
            break;
        }
    }
    // The paths of each length in turn. Their sum is over `factor` times the scale.
    let mut frontier: Vec<(u64, Vector)> =
        starts.iter().map(|(&state, weight)| (state, scaled(&inner.start, 0, weight))).collect();
    let (mut start, mut factor) = (Vector::new(), BigInt::one());
    for length in 0.. {
        let mut next = std::collections::BTreeMap::<u64, Vector>::new();
        for (state, vector) in &frontier {
            if !endless.contains(state) {
                add(&mut start, pair(*state, 0), &BigInt::one(), vector, budget)?;
            }
            for edge in early(*state, length == 0).filter(|edge| !endless.contains(&edge.target)) {
                let image = times(vector, &inner.matrices[edge.letters[1]], budget)?;
                add(next.entry(edge.target).or_default(), 0, &BigInt::one(), &image, budget)?;
            }
        }
        if next.is_empty() {
            break;
        }
        (frontier, start, factor) =
            (next.into_iter().collect(), scaled(&start, 0, &inner.scale), factor * &inner.scale);
    }

    let from = |start: Vector| {
        Series::of_pairs(letters, start, &inner.scale * &factor, budget, |state, position, rows| {
            for Edge { letters: [own, other], target, .. } in &edges[state as usize] {
                add(
                    &mut rows[*own],
                    pair(*target, 0),
                    &factor,
                    &inner.matrices[*other][position as usize],
                    budget,
                )?;
            }
            Ok(ends
                .get(&state)
                .zip(inner.end.get(&position))
                .map_or(BigInt::ZERO, |(one, other)| one * other * &factor))
        })
    };
    let endless =
        endless.iter().filter(|_| inner.dimension() > 0).map(|&state| (pair(state, 0), BigInt::one()));
    Ok([from(start)?, from(endless.collect())?])
}
