//! Breadth-first construction of an automaton whose states are values of any type, with one hash look-up for each move.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::limits::hash_table_bytes;
use crate::{Alphabet, Automaton, Builder, Context, Exceeded, Kind, Letter, Output, StateId};

/// The automaton of the states that are reachable from `start`. Not minimized.
///
/// `expand` returns a state's output and pushes its moves, in any order, at most one for each letter. `heap_bytes` is
/// what a typical state holds beyond its own size.
///
/// ```
/// use filbert_automata::{Alphabet, Context, Direction, Kind, Track, explore};
///
/// let binary = Alphabet::new(vec![Track::base(Direction::Msd, 2)])?;
/// let multiples_of_3 = explore(binary, Kind::Relation, 0, 0, &Context::default(), |&rest, moves| {
///     moves.extend([0, 1].map(|digit| (digit, (2 * rest + digit) % 3)));
///     (rest == 0).into()
/// })?;
/// assert_eq!(multiples_of_3.run([1, 0, 0, 1]), Some(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn explore<S: Clone + Eq + Hash>(
    alphabet: Alphabet,
    kind: Kind,
    start: S,
    heap_bytes: usize,
    context: &Context,
    mut expand: impl FnMut(&S, &mut Vec<(Letter, S)>) -> Output,
) -> Result<Automaton, Exceeded> {
    let mut meter = context.meter();
    let mut builder = Builder::new(alphabet, kind);
    let mut ids = FxHashMap::from_iter([(start.clone(), 0)]);
    let mut queue = VecDeque::from([start]);
    let mut moves = Vec::new();
    while let Some(state) = queue.pop_front() {
        let output = expand(&state, &mut moves);
        let work = moves.len() * (4 + heap_bytes / 8);
        moves.sort_unstable_by_key(|&(letter, _)| letter);
        let row = moves.drain(..).map(|(letter, target)| {
            let fresh = ids.len() as StateId;
            let id = *ids.entry(target).or_insert_with_key(|target| {
                queue.push_back(target.clone());
                fresh
            });
            (letter, id)
        });
        builder.push_state(output, row);
        meter.tick(work, || {
            let table = hash_table_bytes::<(S, StateId)>(ids.len(), ids.capacity()) + ids.len() * heap_bytes;
            let waiting = (queue.len() + moves.capacity()) * (size_of::<(Letter, S)>() + heap_bytes);
            (ids.len(), builder.bytes() + table + waiting)
        })?;
    }
    Ok(builder.finish().counted_in(context))
}
