//! Moore's minimization. The result is numbered breadth first, so equal behaviour gives equal tables.
//!
//! O(m) a round for m moves, and no more rounds than states.

use super::automaton::{Automaton, Builder, Kind, State};
use super::interner::Interner;
use crate::budget::Budget;
use crate::error::Result;

impl Automaton {
    pub(crate) fn minimized(self, budget: &Budget) -> Result<Self> {
        if self.is_minimal {
            return Ok(self);
        }
        let automaton = if self.kind == Kind::Relation { self.trimmed(budget)? } else { self };
        let classes = automaton.classes(budget)?;

        let (mut builder, mut targets) = (Builder::default(), Vec::new());
        let (mut numbers, mut members, mut next) = (vec![None; classes.len()], vec![0], 0);
        numbers[classes[0] as usize] = Some(0);
        while let Some(&state) = members.get(next) {
            targets.clear();
            targets.extend(automaton.targets(state).iter().map(|&target| {
                *numbers[classes[target as usize] as usize].get_or_insert_with(|| {
                    members.push(target);
                    members.len() as State - 1
                })
            }));
            builder.push(automaton.output(state), automaton.letters(state), &targets);
            budget.tick(targets.len(), builder.bytes())?;
            next += 1;
        }
        let mut minimal = builder.finish(&automaton.tracks, automaton.kind, budget)?;
        minimal.is_minimal = true;
        Ok(minimal)
    }

    /// With no move into a state from which every output is 0.
    pub(crate) fn trimmed(self, budget: &Budget) -> Result<Self> {
        let mut live: Vec<bool> = self.states().map(|state| self.accepts(state)).collect();
        let mut in_doubt: Vec<State> = self.states().rev().filter(|&state| !self.accepts(state)).collect();
        let mut before = usize::MAX;
        while in_doubt.len() < before {
            before = in_doubt.len();
            budget.tick(before, 0)?;
            in_doubt.retain(|&state| {
                live[state as usize] = self.targets(state).iter().any(|&target| live[target as usize]);
                !live[state as usize]
            });
        }
        if in_doubt.is_empty() {
            return Ok(self);
        }
        let mut builder = Builder::default();
        for state in self.states() {
            builder.push_moves(
                self.output(state),
                self.moves(state).filter(|&(_, target)| live[target as usize]),
            );
            budget.tick(self.targets(state).len(), builder.bytes())?;
        }
        builder.finish(&self.tracks, self.kind, budget)
    }

    /// A number for each state. Two have the same exactly if they behave alike.
    fn classes(&self, budget: &Budget) -> Result<Vec<u32>> {
        let mut signatures = Interner::default();
        let first = |state| signatures.intern(&[self.output(state) as u32, self.shape(state)]);
        let mut classes: Vec<u32> = self.states().map(first).collect();
        let (mut count, mut signature) = (0, Vec::new());
        while count < signatures.len() {
            count = std::mem::take(&mut signatures).len();
            let mut sizes = vec![0u32; count];
            classes.iter().for_each(|&class| sizes[class as usize] += 1);
            let mut finer = Vec::with_capacity(classes.len());
            for (state, &class) in self.states().zip(&classes) {
                signature.clear();
                signature.push(class);
                // A class of one state cannot split.
                if sizes[class as usize] > 1 {
                    signature.extend(self.targets(state).iter().map(|&target| classes[target as usize]));
                }
                finer.push(signatures.intern(&signature));
                budget.tick(signature.len(), signatures.bytes() + 12 * classes.len())?;
            }
            classes = finer;
        }
        Ok(classes)
    }
}
