//! The states that a search has yet to expand, in order.

use std::collections::VecDeque;

use super::shelf::Run;

#[derive(Default)]
pub(super) struct Queue {
    /// None is empty.
    runs: VecDeque<Run>,
    states: usize,
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.states
    }

    pub(super) fn push(&mut self, run: Run) {
        self.states += run.positions.len();
        match self.runs.back_mut() {
            _ if run.positions.is_empty() => {}
            Some(last) if (last.shelf, last.positions.end) == (run.shelf, run.positions.start) => {
                last.positions.end = run.positions.end;
            }
            _ => self.runs.push_back(run),
        }
    }

    /// Up to `most` states from the front, and at least one unless `most` is 0 or there is none.
    pub(super) fn take_run(&mut self, most: usize) -> Option<Run> {
        let Run { shelf, positions } = self.runs.front_mut().filter(|_| most > 0)?;
        let (start, count) = (positions.start, most.min(positions.len()));
        positions.start += count as u32;
        let run = Run { shelf: *shelf, positions: start..positions.start };
        self.states -= count;
        self.runs.pop_front_if(|run| run.positions.is_empty());
        Some(run)
    }

    pub(super) fn take(&mut self, mut most: usize) -> Vec<Run> {
        std::iter::from_fn(|| self.take_run(most).inspect(|run| most -= run.positions.len())).collect()
    }

    pub(super) fn put_back(&mut self, run: Run) {
        self.states += run.positions.len();
        if !run.positions.is_empty() {
            self.runs.push_front(run);
        }
    }
}
