//! A counting sort of moves by their targets, in O(m + n), for the constructions that read an automaton backwards.

use crate::{Exceeded, Meter, StateId};

pub(crate) struct Buckets<T> {
    /// One more than there are states.
    pub(crate) starts: Vec<usize>,
    pub(crate) items: Vec<T>,
}

impl<T: Copy + Default> Buckets<T> {
    /// `moves` gives a target and an item for each move of a state. It is called twice for each.
    pub(crate) fn new<I: Iterator<Item = (StateId, T)>>(
        states: usize,
        moves: impl Fn(StateId) -> I,
        meter: &mut Meter,
    ) -> Result<Self, Exceeded> {
        let mut starts = vec![0; states + 2];
        (0..states as StateId).flat_map(&moves).for_each(|(target, _)| starts[target as usize + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let size = (states, starts[states + 1] * size_of::<T>() + size_of_val(&starts[..]));
        meter.hold(size.0, size.1)?;
        let mut items = vec![T::default(); starts[states + 1]];
        for source in 0..states as StateId {
            let mut count = 0;
            for (target, item) in moves(source) {
                items[starts[target as usize + 1]] = item;
                starts[target as usize + 1] += 1;
                count += 1;
            }
            meter.tick(count, || size)?;
        }
        starts.pop();
        Ok(Self { starts, items })
    }

    #[inline]
    pub(crate) fn of(&self, target: StateId) -> &[T] {
        &self.items[self.starts[target as usize]..self.starts[target as usize + 1]]
    }
}
