//! The states that a search has yet to expand, in order.

use std::collections::VecDeque;

use super::arena::StateRange;

#[derive(Default)]
pub(super) struct Queue {
    /// No range is empty.
    ranges: VecDeque<StateRange>,
    states: usize,
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.states
    }

    pub(super) fn push(&mut self, range: StateRange) {
        self.states += range.positions.len();
        match self.ranges.back_mut() {
            _ if range.positions.is_empty() => {}
            Some(last) if (last.arena, last.positions.end) == (range.arena, range.positions.start) => {
                last.positions.end = range.positions.end;
            }
            _ => self.ranges.push_back(range),
        }
    }

    /// Up to `most` states from the front, and at least one unless `most` is 0 or there is none.
    pub(super) fn take_range(&mut self, most: usize) -> Option<StateRange> {
        let StateRange { arena, positions } = self.ranges.front_mut().filter(|_| most > 0)?;
        let (start, count) = (positions.start, most.min(positions.len()));
        positions.start += count as u32;
        let range = StateRange { arena: *arena, positions: start..positions.start };
        self.states -= count;
        self.ranges.pop_front_if(|range| range.positions.is_empty());
        Some(range)
    }

    pub(super) fn take(&mut self, mut most: usize) -> Vec<StateRange> {
        std::iter::from_fn(|| self.take_range(most).inspect(|range| most -= range.positions.len())).collect()
    }

    pub(super) fn put_back(&mut self, range: StateRange) {
        self.states += range.positions.len();
        if !range.positions.is_empty() {
            self.ranges.push_front(range);
        }
    }
}
