//! Words that are made from others: by laying them over one another, and by reading them from the other end.

use std::collections::{BTreeMap, BTreeSet};

use crate::automata::{Automaton, Kind, Letter, Output, Product, State, Track, Tracks, Variable, explore};
use crate::budget::Budget;
use crate::error::{Result, sensible};

/// Output 0 on the valid words where it is undefined, and no output on invalid words.
pub(super) fn completed(automaton: &Automaton, budget: &Budget) -> Result<Automaton> {
    let (tracks, all) = automaton.own_tracks();
    Product::on(&tracks)
        .consult(automaton, &all)
        .valid()
        .build(automaton.kind, budget, |outputs| outputs[0].unwrap_or(0))
}

/// A word that is defined on every valid word of its tracks, and starts as 0.
pub(crate) struct Overlay(pub Automaton);

impl Overlay {
    pub(crate) fn zeros(tracks: &[Track], budget: &Budget) -> Result<Self> {
        Product::on(&(0..).zip(tracks.to_vec()).collect()).valid().build(Kind::Word, budget, |_| 0).map(Self)
    }

    /// On the tracks where `operands` lie at their `places`. Each track has the first system that lies on it.
    pub(super) fn under(operands: &[Automaton], places: &[Vec<Variable>], budget: &Budget) -> Result<Self> {
        let mut tracks = Tracks::new();
        sensible(
            operands.iter().map(|operand| operand.tracks.len()).eq(places.iter().map(Vec::len)),
            "indices are missing",
        )?;
        for (track, &place) in
            operands.iter().zip(places).flat_map(|(operand, own)| operand.tracks.iter().zip(own))
        {
            let first = tracks.entry(place).or_insert_with(|| track.clone());
            sensible(first.digits == track.digits, "tracks that meet have other digits")?;
            *first = if first.system.is_none() { track.clone() } else { first.clone() };
        }
        sensible(tracks.keys().copied().eq(0..tracks.len() as Variable), "a track belongs to no operand")?;
        Self::zeros(&Vec::from_iter(tracks.into_values()), budget)
    }

    /// Each output becomes `merge` of it and that of `layer`, which gives 0 where it is undefined.
    pub(super) fn lay(
        &mut self,
        layer: &Automaton,
        places: &[Variable],
        merge: impl Fn(Output, Output) -> Output,
        budget: &Budget,
    ) -> Result<()> {
        let (tracks, all) = self.0.own_tracks();
        let product = Product::on(&tracks).require(&self.0, &all).consult(layer, places).valid();
        self.0 = product
            .build(Kind::Word, budget, |outputs| merge(outputs[0].unwrap_or(0), outputs[1].unwrap_or(0)))?;
        Ok(())
    }

    /// Gives `value` to the words that `relation` accepts.
    pub(crate) fn paint(&mut self, relation: &Automaton, value: Output, budget: &Budget) -> Result<()> {
        self.lay(
            relation,
            &relation.own_tracks().1,
            |old, accepts| if accepts != 0 { value } else { old },
            budget,
        )
    }
}

pub(crate) fn outputs_of(word: &Automaton) -> BTreeSet<Output> {
    word.states().map(|state| word.output(state)).collect()
}

/// A word in which any state may be undefined, and not only what follows a missing move.
pub(super) struct PartialWord {
    /// Output 0 is undefined, and `i + 1` stands for `letters[i]`.
    pub codes: Automaton,
    pub letters: Vec<Output>,
}

impl PartialWord {
    /// Undefined on invalid words and after a missing move.
    pub(super) fn of(word: &Automaton, budget: &Budget) -> Result<Self> {
        let letters = Vec::from_iter(outputs_of(word));
        let code = |state| letters.partition_point(|&letter| letter <= word.output(state)) as Output;
        Ok(Self { codes: word.with_outputs(Kind::Word, code, budget)?.on_valid_words(budget)?, letters })
    }

    pub(super) fn letter(&self, state: State) -> Option<Output> {
        (self.codes.output(state) as usize).checked_sub(1).map(|index| self.letters[index])
    }

    /// A state is the code that the rest of the word gives from each old state.
    pub(super) fn reversed(self, budget: &Budget) -> Result<Self> {
        let old = &self.codes;
        let mut by_letter = BTreeMap::<Letter, Vec<(State, State)>>::new();
        for state in old.states() {
            old.moves(state)
                .for_each(|(letter, target)| by_letter.entry(letter).or_default().push((state, target)));
        }
        let tracks: Vec<Track> =
            old.tracks.iter().map(|track| track.reversed(budget)).collect::<Result<_>>()?;
        let start: Vec<u32> = old.states().map(|state| old.output(state) as u32).collect();
        let codes = explore(&tracks, Kind::Word, &start, budget, |after, moves| {
            for (&letter, pairs) in &by_letter {
                let mut before = vec![0; after.len()];
                pairs.iter().for_each(|&(state, target)| before[state as usize] = after[target as usize]);
                if before.iter().any(|&code| code != 0) {
                    moves.add(letter, &before);
                }
            }
            Ok(after[0] as Output)
        })?;
        Ok(Self { codes, ..self })
    }

    /// The states that are undefined get output 0.
    pub(super) fn word(&self, budget: &Budget) -> Result<Automaton> {
        self.codes.with_outputs(Kind::Word, |state| self.letter(state).unwrap_or(0), budget)
    }
}

pub(super) fn reversed(automaton: &Automaton, budget: &Budget) -> Result<Automaton> {
    match automaton.kind {
        Kind::Relation => automaton.reversed(budget),
        Kind::Word => PartialWord::of(automaton, budget)?.reversed(budget)?.word(budget),
    }
}
