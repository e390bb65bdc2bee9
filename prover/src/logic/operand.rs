//! Warnings about stored automata that are not sets of numbers: those that accept invalid words, and those that
//! tell a word from the same word padded with zeros.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::{Automaton, Context, Direction, Exceeded, Kind, Output, StateId};

use super::algebra::{Algebra, Tracks};
use super::values::{AppliedAutomaton, OpenFormula};
use super::walk::{InvalidOutputs, OperandUse, Walk, is_written};
use crate::error::Result;
use crate::{InputId, NodeId, Variable};

impl<'a, A: Algebra> Walk<'a, A> {
    /// The variables on which an atom may accept invalid words. `counts` tells the outputs that it may accept.
    pub(super) fn maybe_invalid(
        &mut self,
        readings: &[AppliedAutomaton<'a>],
        tracks: &Tracks,
        counts: impl Fn(Output) -> bool,
    ) -> Result<BTreeMap<Variable, Option<(InputId, NodeId)>>> {
        let mut maybe_invalid: BTreeMap<_, _> =
            tracks.iter().filter(|(_, track)| track.valid().is_some()).map(|(&v, _)| (v, None)).collect();
        for reading in readings {
            let invalid = match self.invalid_outputs.entry(reading.input) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(invalid_outputs(reading.automaton, self.context)?),
            };
            let own_tracks = reading.automaton.alphabet().tracks();
            for ((variable, track), outputs) in reading.variables.iter().zip(own_tracks).zip(invalid) {
                if tracks[variable] != *track {
                    continue;
                }
                if !outputs.iter().any(|&output| counts(output)) {
                    maybe_invalid.remove(variable);
                } else if let Some(source) = maybe_invalid.get_mut(variable) {
                    source.get_or_insert((reading.input, reading.node));
                }
            }
        }
        Ok(maybe_invalid)
    }

    /// Called where `variables` are quantified or left in the result: after that, no conjunct can rule out their invalid words.
    pub(super) fn warn_of_invalid_words<'v>(
        &mut self,
        open: &OpenFormula<A::Relation>,
        variables: impl IntoIterator<Item = &'v Variable>,
    ) {
        for &variable in variables {
            let Some(source) = open.maybe_invalid.get(&variable) else { continue };
            self.numerical = false;
            if let Some((input, node)) = source.filter(|_| is_written(variable)) {
                let text = format!(
                    "`{{i{0}}}` accepts words that are not valid in {1}, and nothing here rules them out for \
                     `{{v{2}}}`: add `& {{v{2}}}={{v{2}}}` in that system",
                    input.0, open.tracks[&variable], variable.0
                );
                self.warn(text, node, Some(input));
            }
        }
    }

    /// Called at the end, when each track with no system has taken that of its variable.
    pub(super) fn warn_of_padding(&mut self) {
        let mut checked = BTreeSet::new();
        for OperandUse { input, node, variables, has_terms } in std::mem::take(&mut self.uses) {
            let automaton = self.inputs[input.0 as usize].automaton();
            let tracks = automaton.alphabet().tracks().iter().zip(&variables);
            let directions: BTreeSet<Option<Direction>> =
                tracks.map(|(track, v)| track.direction().or(self.directions.get(v).copied())).collect();
            let (1, Some(&Some(direction))) = (directions.len(), directions.first()) else {
                self.numerical = false;
                continue;
            };
            if !checked.insert((input, direction, has_terms)) || is_closed_under_padding(automaton, direction)
            {
                continue;
            }
            self.numerical = false;
            if has_terms || !is_repaired_by_padding(automaton) {
                self.warn(about_padding(input, automaton.kind(), direction), node, Some(input));
            }
        }
    }
}

/// The warning about an operand that is not closed under padding.
pub(crate) fn about_padding(input: InputId, kind: Kind, direction: Direction) -> String {
    let (end, remedy) = match (direction, kind) {
        (Direction::Msd, Kind::Relation) => {
            ("leading", "start its pattern with `0*`, or apply `fixleadzero`")
        }
        (Direction::Lsd, Kind::Relation) => ("trailing", "end its pattern with `0*`"),
        (Direction::Msd, Kind::Word) => ("leading", "let 0 lead from its first state back to that state"),
        (Direction::Lsd, Kind::Word) => ("trailing", "let 0 keep the output of each state"),
    };
    format!(
        "`{{i{}}}` tells a word from the same word with {end} zeros, so the result can depend on how numbers are \
         padded: {remedy}",
        input.0
    )
}

/// Whether a minimal automaton gives each word and the same word padded with zeros one output.
pub(crate) fn is_closed_under_padding(automaton: &Automaton, direction: Direction) -> bool {
    if automaton.kind() == Kind::Relation {
        return automaton.is_closed_under_padding(direction);
    }
    let Some(zero) = automaton.alphabet().zero() else { return false };
    let keeps_output = |state| {
        automaton.step(state, zero).is_some_and(|next| automaton.output(next) == automaton.output(state))
    };
    match direction {
        Direction::Msd => automaton.step(0, zero) == Some(0),
        Direction::Lsd => automaton.states().all(keeps_output),
    }
}

/// Whether the padding step makes of a minimal msd relation just the numbers whose shortest words it accepts, as it
/// does of `10*`. That is so if leading zeros let no more words in.
fn is_repaired_by_padding(automaton: &Automaton) -> bool {
    let alphabet = automaton.alphabet();
    let is_msd = alphabet.tracks().iter().all(|track| track.direction() == Some(Direction::Msd));
    let Some(zero) = alphabet.zero().filter(|_| is_msd && automaton.kind() == Kind::Relation) else {
        return false;
    };
    let after_zeros = std::iter::successors(Some(0), |&state| automaton.step(state, zero));
    let mut seen = BTreeSet::new();
    after_zeros.take_while(|&state| seen.insert(state)).all(|state| {
        let mut moves = automaton.row(state).moves();
        moves.all(|(letter, target)| letter == zero || automaton.step(0, letter) == Some(target))
    })
}

fn invalid_outputs(automaton: &Automaton, context: &Context) -> Result<InvalidOutputs, Exceeded> {
    let alphabet = automaton.alphabet();
    let mut meter = context.meter();
    let mut all = vec![BTreeSet::new(); alphabet.tracks().len()];
    // If a valid word has an invalid prefix, a relation has output 0 there, which a comparison may accept.
    let mut valid_words = alphabet.tracks().iter().filter_map(|track| track.valid());
    let prefixes_are_valid = valid_words.all(|valid| valid.states().all(|state| valid.accepts(state)));
    if automaton.kind() == Kind::Relation
        && prefixes_are_valid
        && automaton.accepts_only_valid_words(context)?
    {
        return Ok(all);
    }
    for (track, outputs) in all.iter_mut().enumerate() {
        let Some(valid) = alphabet.tracks()[track].valid() else { continue };
        // The state past the last one stands for a word on which `valid` has no run.
        let dead = valid.state_count() as StateId;
        let width = valid.state_count() + 1;
        let pairs = automaton.state_count() * width;
        meter.hold(automaton.state_count(), pairs)?;
        let mut seen = vec![false; pairs];
        seen[0] = true;
        let mut pending = vec![(0, 0)];
        while let Some((state, validity)) = pending.pop() {
            if validity == dead || !valid.accepts(validity) {
                outputs.insert(automaton.output(state));
            }
            let row = automaton.row(state);
            for (letter, target) in row.moves() {
                let digit = alphabet.index(letter, track) as u64;
                let next = if validity == dead { dead } else { valid.step(validity, digit).unwrap_or(dead) };
                if !std::mem::replace(&mut seen[target as usize * width + next as usize], true) {
                    pending.push((target, next));
                }
            }
            meter.tick(row.targets.len(), || (automaton.state_count(), pairs))?;
        }
    }
    Ok(all)
}
