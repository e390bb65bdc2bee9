//! Minimization of partial automata, in O(m log n) for m moves and n states. The result is numbered breadth first by
//! letter, so that equal behaviour gives equal tables.
//!
//! A relation is trimmed first. Moore's algorithm on hashed signatures then settles most automata in a few passes. If
//! O(log n) rounds do not, Hopcroft's algorithm takes over.

mod grouping;
mod refinement;
mod signatures;
mod trim;

use crate::{Automaton, Builder, Context, Exceeded, Kind, StateId};

/// A class for each state, numbered from 0 with no gaps.
struct Classes {
    of_state: Vec<u32>,
    count: usize,
}

impl Automaton {
    /// The minimal automaton with the same outputs, numbered breadth first. Two of them are `==` exactly if they behave
    /// alike.
    ///
    /// ```
    /// use filbert_automata::{Alphabet, Builder, Context, Kind, Track};
    ///
    /// // A cycle of four states, with outputs 0, 1, 0, 1.
    /// let mut cycle = Builder::new(Alphabet::new(vec![Track::of_digits([0])])?, Kind::Word);
    /// (0..4).for_each(|state| cycle.push_state(state as i32 % 2, [(0, (state + 1) % 4)]));
    /// assert_eq!(cycle.finish().minimize(&Context::default())?.state_count(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn minimize(&self, context: &Context) -> Result<Automaton, Exceeded> {
        self.clone().into_minimal(context)
    }

    /// As [`Self::minimize`], but frees the table as soon as it can.
    pub fn into_minimal(self, context: &Context) -> Result<Automaton, Exceeded> {
        if self.is_known_canonical() {
            return Ok(self);
        }
        if self.alphabet().tracks().is_empty() && self.kind() == Kind::Relation {
            return Ok(Automaton::truth(self.live_states(context)?[0]));
        }
        let (whole, mut meter) = (self.counted_in(context), context.meter());
        // The sweeps for dead states, and then the rounds of signatures, take these bytes for each state.
        meter.hold(whole.state_count(), whole.state_count() * 10)?;
        let trimmed =
            if whole.kind() == Kind::Relation { trim::without_dead_states(whole, context)? } else { whole };
        meter.hold(trimmed.state_count(), trimmed.state_count() * 24)?;
        let classes = classes(&trimmed, context)?;
        Ok(quotient(trimmed, &classes, context)?.known_canonical().counted_in(context))
    }

    /// Whether every state is reachable and the states are numbered as a breadth-first search meets them.
    pub(crate) fn is_numbered_breadth_first(&self) -> bool {
        let mut seen = 1;
        self.states().all(|state| {
            state < seen
                && self.targets(state).iter().all(|&target| {
                    seen += StateId::from(target == seen);
                    target < seen
                })
        })
    }

    fn shapes_are_numbered_by_first_use(&self) -> bool {
        let mut seen = 0;
        let in_order = self.states().all(|state| {
            seen += u32::from(self.shape(state) == seen);
            self.shape(state) < seen
        });
        in_order && seen as usize == self.shape_count()
    }
}

fn classes(automaton: &Automaton, context: &Context) -> Result<Classes, Exceeded> {
    signatures::classes(automaton, context)?.map_or_else(|| refinement::classes(automaton, context), Ok)
}

/// A number for each state, equal where outputs and moves are.
pub(crate) fn equivalence_classes(automaton: &Automaton, context: &Context) -> Result<Vec<u32>, Exceeded> {
    Ok(classes(automaton, context)?.of_state)
}

/// The size of the minimal form of a word in which a missing move stands for output 0.
pub(crate) fn states_up_to_zeros(word: &Automaton, context: &Context) -> Result<usize, Exceeded> {
    Ok(trim::without_dead_states(word.clone(), context)?.into_minimal(context)?.state_count())
}

fn quotient(automaton: Automaton, classes: &Classes, context: &Context) -> Result<Automaton, Exceeded> {
    const UNSEEN: u32 = u32::MAX;
    if classes.count == automaton.state_count()
        && (automaton.is_known_breadth_first() || automaton.is_numbered_breadth_first())
        && automaton.shapes_are_numbered_by_first_use()
    {
        return Ok(automaton);
    }
    let mut meter = context.meter();
    let mut builder = Builder::new(automaton.alphabet().clone(), automaton.kind());
    let mut new_shapes = vec![UNSEEN; automaton.shape_count()];
    let mut numbers = vec![UNSEEN; classes.count];
    numbers[classes.of_state[0] as usize] = 0;
    let mut members = vec![0];
    while let Some(&state) = members.get(builder.state_count()) {
        let row = automaton.row(state);
        let shape = &mut new_shapes[automaton.shape(state) as usize];
        if *shape == UNSEEN {
            *shape = builder.shape(row.letters);
        }
        let targets = row.targets.iter().map(|&target| {
            let number = &mut numbers[classes.of_state[target as usize] as usize];
            if *number == UNSEEN {
                *number = members.len() as StateId;
                members.push(target);
            }
            *number
        });
        builder.push_shaped(automaton.output(state), *shape, targets);
        meter.tick(row.targets.len(), || (classes.count, builder.bytes()))?;
    }
    Ok(builder.finish())
}

#[cfg(test)]
mod tests;
