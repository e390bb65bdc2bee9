//! Warnings about stored automata that are not sets of numbers: those that accept invalid words, and those that
//! tell a word from the same word padded with zeros.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::{Automaton, Budget, Direction, Exceeded, Kind, Output, StateId};

use super::algebra::{Algebra, Tracks};
use super::languages::Open;
use super::outputs::Reading;
use super::walk::{Walk, is_written};
use crate::error::Result;
use crate::{InputId, Node, NodeId, Variable};

/// For each track of an automaton, its outputs on the words that are invalid there.
pub(super) type InvalidOutputs = Vec<BTreeSet<Output>>;

/// A call or an indexed word.
pub(super) struct Use {
    pub input: InputId,
    pub node: NodeId,
    pub variables: Vec<Variable>,
}

impl<'a, A: Algebra> Walk<'a, A> {
    /// The variables on which an atom may accept invalid words. `counts` tells the outputs that it may accept.
    pub(super) fn loose(
        &mut self,
        readings: &[Reading<'a>],
        tracks: &Tracks,
        counts: impl Fn(Output) -> bool,
    ) -> Result<BTreeMap<Variable, Option<(InputId, NodeId)>>> {
        let mut loose: BTreeMap<_, _> =
            tracks.iter().filter(|(_, track)| track.valid().is_some()).map(|(&v, _)| (v, None)).collect();
        for reading in readings {
            let invalid = match self.invalid_outputs.entry(reading.input) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(invalid_outputs(reading.automaton, self.budget)?),
            };
            let own_tracks = reading.automaton.alphabet().tracks();
            for ((variable, track), outputs) in reading.variables.iter().zip(own_tracks).zip(invalid) {
                if tracks[variable] != *track {
                    continue;
                }
                if !outputs.iter().any(|&output| counts(output)) {
                    loose.remove(variable);
                } else if let Some(blame) = loose.get_mut(variable) {
                    blame.get_or_insert((reading.input, reading.node));
                }
            }
        }
        Ok(loose)
    }

    /// Called where `variables` are quantified or left in the result: past that, nothing can weed their words.
    pub(super) fn warn_of_invalid_words<'v>(
        &mut self,
        open: &Open<A::Relation>,
        variables: impl IntoIterator<Item = &'v Variable>,
    ) {
        for &variable in variables {
            let Some(blame) = open.loose.get(&variable) else { continue };
            self.numerical = false;
            if let Some((input, node)) = blame.filter(|_| is_written(variable)) {
                let text = format!(
                    "`{{i{}}}` accepts words that are not valid in {}, and nothing here rules them out for `{{v{}}}`",
                    input.0, open.tracks[&variable], variable.0
                );
                self.warn(text, node, Some(input));
            }
        }
    }

    /// Called at the end, when the tracks with no system have met theirs.
    pub(super) fn warn_of_padding(&mut self) {
        // Padding counts once words are lined up with other words, or complemented.
        let lined_up = |node: &Node| {
            matches!(
                node,
                Node::Not(_) | Node::Connect { .. } | Node::Number { .. } | Node::Arithmetic { .. }
            ) || matches!(node, Node::Quantify { quantifier: crate::Quantifier::ForAll, .. })
        };
        let can_matter = self.uses.len() > 1 || self.formula.nodes.iter().any(lined_up);
        let mut checked = BTreeSet::new();
        for Use { input, node, variables } in std::mem::take(&mut self.uses) {
            let automaton = self.inputs[input.0 as usize].automaton();
            let tracks = automaton.alphabet().tracks().iter().zip(&variables);
            let directions: BTreeSet<Option<Direction>> =
                tracks.map(|(track, v)| track.direction().or(self.directions.get(v).copied())).collect();
            let (1, Some(&Some(direction))) = (directions.len(), directions.first()) else {
                self.numerical = false;
                continue;
            };
            if checked.insert((input, direction)) && !is_closed_under_padding(automaton, direction) {
                self.numerical = false;
                if can_matter {
                    let end = if direction == Direction::Msd { "leading" } else { "trailing" };
                    let text = format!(
                        "`{{i{}}}` tells a word from the same word with {end} zeros, so the result can depend on \
                         how numbers are padded",
                        input.0
                    );
                    self.warn(text, node, Some(input));
                }
            }
        }
    }
}

/// Whether a minimal automaton gives each word and the same word padded with zeros one output.
fn is_closed_under_padding(automaton: &Automaton, direction: Direction) -> bool {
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

fn invalid_outputs(automaton: &Automaton, budget: &Budget) -> Result<InvalidOutputs, Exceeded> {
    let alphabet = automaton.alphabet();
    let mut meter = budget.meter();
    let mut all = vec![BTreeSet::new(); alphabet.tracks().len()];
    if automaton.kind() == Kind::Relation && automaton.accepts_only_valid_words(budget)? {
        return Ok(all);
    }
    for (track, outputs) in all.iter_mut().enumerate() {
        let Some(valid) = alphabet.tracks()[track].valid() else { continue };
        // The state past the last one stands for a word that has fallen out of `valid`.
        let fallen = valid.state_count() as StateId;
        let width = valid.state_count() + 1;
        let pairs = automaton.state_count() * width;
        meter.hold(automaton.state_count(), pairs)?;
        let mut seen = vec![false; pairs];
        seen[0] = true;
        let mut pending = vec![(0, 0)];
        while let Some((state, validity)) = pending.pop() {
            if validity == fallen || !valid.accepts(validity) {
                outputs.insert(automaton.output(state));
            }
            let row = automaton.row(state);
            for (letter, target) in row.moves() {
                let digit = alphabet.index(letter, track) as u64;
                let next =
                    if validity == fallen { fallen } else { valid.step(validity, digit).unwrap_or(fallen) };
                if !std::mem::replace(&mut seen[target as usize * width + next as usize], true) {
                    pending.push((target, next));
                }
            }
            meter.tick(row.targets.len(), || (automaton.state_count(), pairs))?;
        }
    }
    Ok(all)
}
