//! `combine`, `join` and `minimize`: words made by laying automata over one another.
//!
//! Their results are defined on every valid word, with 0 where no operand says otherwise.
//!
//! Each operand costs one product.

use filbert_automata::{Alphabet, Automaton, Context, Kind, Output, Product, Track};

use super::operands::{mismatch, positions};
use crate::error::{Error, Result};

/// A word under construction, defined on every valid word of its tracks.
pub(crate) struct Overlay<'a> {
    word: Automaton,
    context: &'a Context,
}

impl<'a> Overlay<'a> {
    pub(crate) fn zeros(alphabet: &Alphabet, context: &'a Context) -> Result<Self> {
        let valid = Product::new(alphabet).valid_on(0..alphabet.tracks().len());
        Ok(Self { word: valid.build(Kind::Word, &|_| 0, context)?, context })
    }

    /// Each output becomes `merge` of it and that of `layer`, which reads `tracks` and gives 0 where undefined.
    fn merge_in(
        &mut self,
        layer: &Automaton,
        tracks: &[usize],
        merge: impl Fn(Output, Output) -> Output + Sync,
    ) -> Result<()> {
        let own = positions(&self.word);
        let product = Product::new(self.word.alphabet()).require(&self.word, &own).consult(layer, tracks);
        let merged = |outputs: &[Option<Output>]| merge(outputs[0].unwrap_or(0), outputs[1].unwrap_or(0));
        self.word = product.valid_on(0..own.len()).build(Kind::Word, &merged, self.context)?;
        Ok(())
    }

    /// Gives `value` to the words that `relation` accepts.
    pub(crate) fn assign(&mut self, relation: &Automaton, value: Output) -> Result<()> {
        self.merge_in(relation, &positions(relation), |old, accepts| if accepts != 0 { value } else { old })
    }

    pub(crate) fn finish(self) -> Automaton {
        self.word
    }
}

/// `automaton` with output 0 on the valid words where it is undefined, and no output on invalid words.
pub(super) fn completed(automaton: &Automaton, context: &Context) -> Result<Automaton> {
    let tracks = positions(automaton);
    let product = Product::new(automaton.alphabet()).consult(automaton, &tracks).valid_on(0..tracks.len());
    Ok(product.build(automaton.kind(), &|outputs| outputs[0].unwrap_or(0), context)?)
}

pub(super) fn combine(operands: &[&Automaton], values: &[Output], context: &Context) -> Result<Automaton> {
    if values.len() != operands.len() {
        return Err(Error::invalid("combine needs one value for each operand"));
    }
    let places = positions(operands[0]);
    if let Some(position) = operands.iter().position(|other| positions(other) != places) {
        return Err(mismatch(operands[0], position, operands[position], "equally many tracks"));
    }
    let mut overlay = Overlay::zeros(&joint_alphabet(operands, &vec![places; operands.len()])?, context)?;
    operands.iter().zip(values).try_for_each(|(operand, &value)| overlay.assign(operand, value))?;
    Ok(overlay.finish())
}

/// A word if any operand is one, else a relation.
pub(super) fn join(operands: &[&Automaton], tracks: &[Vec<u32>], context: &Context) -> Result<Automaton> {
    if tracks.len() != operands.len() {
        return Err(Error::invalid("join needs indices for each operand"));
    }
    let places: Vec<Vec<usize>> =
        tracks.iter().map(|own| own.iter().map(|&place| place as usize).collect()).collect();
    for (position, (operand, own)) in operands.iter().zip(&places).enumerate() {
        let (has, given) = (operand.alphabet().tracks().len(), own.len());
        if has != given {
            return Err(Error::invalid(format!("{{i{position}}} takes {has} indices, not {given}")));
        }
    }
    let mut overlay = Overlay::zeros(&joint_alphabet(operands, &places)?, context)?;
    for (operand, own) in operands.iter().zip(&places) {
        overlay.merge_in(operand, own, |old, new| if old != 0 { old } else { new })?;
    }
    let is_word = operands.iter().any(|operand| operand.kind() == Kind::Word);
    let joined = overlay.finish();
    Ok(if is_word { joined } else { joined.map_outputs(Kind::Relation, |accepts| accepts) })
}

/// The tracks on which the operands lie at their `places`. Each has the first system that lies on it.
fn joint_alphabet(operands: &[&Automaton], places: &[Vec<usize>]) -> Result<Alphabet> {
    let mut met = std::collections::BTreeMap::<usize, (usize, &Track)>::new();
    for (position, (operand, own)) in operands.iter().zip(places).enumerate() {
        for (track, &place) in operand.alphabet().tracks().iter().zip(own) {
            let (owner, known) = met.entry(place).or_insert((position, track));
            if known.digits() != track.digits() {
                return Err(Error::invalid(format!(
                    "tracks that meet need the same digits, but {{i{owner}}} has {known} where {{i{position}}} has {track}"
                )));
            }
            if known.system().is_none() {
                (*owner, *known) = (position, track);
            }
        }
    }
    if !met.keys().copied().eq(0..met.len()) {
        return Err(Error::invalid("a track of the result belongs to no operand"));
    }
    Ok(Alphabet::new(met.into_values().map(|(_, track)| track.clone()).collect())?)
}
