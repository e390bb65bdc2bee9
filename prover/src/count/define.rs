//! `count`: checks that the words of a relation stand for tuples of numbers, and puts the arguments first.

use filbert_automata::{Alphabet, Artifact, Automaton, Context, Direction, Kind, Product, all_accept};
use filbert_task::own::counting::Count;

use crate::error::{Error, Result};
use crate::numeration::is_regular;

pub(crate) fn define(count: &Count, inputs: &[Artifact], context: &Context) -> Result<Automaton> {
    let relation = relation_of(inputs, 0, count.tracks as usize)?;
    let tracks = relation.alphabet().tracks();
    let arguments: Vec<usize> = count.arguments.iter().map(|&track| track as usize).collect();
    let others = (0..tracks.len()).filter(|track| !arguments.contains(track));
    let order: Vec<usize> = arguments.iter().copied().chain(others).collect();
    if arguments.is_empty() || order.len() != tracks.len() {
        return Err(Error::invalid("the arguments of a count are different tracks of its formula"));
    }
    if let Some(place) = arguments.iter().position(|&track| !is_regular(&tracks[track])) {
        return Err(Error::invalid(format!("cannot count by `{{v{place}}}`: it has no number system")));
    }
    let alphabet = Alphabet::new(order.iter().map(|&track| tracks[track].clone()).collect())?;
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &track)| places[track] = place);
    let product = Product::new(&alphabet).require(relation, &places).valid_on(0..order.len());
    let relation = product.build(Kind::Relation, &all_accept, context)?;
    direction_of(&relation, 0, context)?;
    Ok(relation)
}

/// An input that must be a relation with so many tracks.
pub(crate) fn relation_of(inputs: &[Artifact], input: usize, tracks: usize) -> Result<&Automaton> {
    let relation = inputs.get(input).map(Artifact::automaton).filter(|input| input.kind() == Kind::Relation);
    relation.filter(|relation| relation.alphabet().tracks().len() == tracks).ok_or_else(|| {
        Error::invalid("the formula loses a free variable, since a closed part of it decides a connective")
    })
}

/// The end from which an input is read. It must be minimal, cut down to valid words, and ignore their padding.
pub(crate) fn direction_of(automaton: &Automaton, input: usize, context: &Context) -> Result<Direction> {
    let mut directions = automaton.alphabet().tracks().iter().filter_map(|track| track.direction());
    let direction = directions.next().unwrap_or(Direction::Msd);
    if directions.any(|other| other != direction) {
        return Err(Error::invalid(format!("{{i{input}}} has both msd and lsd tracks")));
    }
    let ignores_padding = match (automaton.alphabet().zero(), automaton.kind(), direction) {
        (None, ..) => false,
        (_, Kind::Relation, _) => automaton.is_closed_under_padding(direction),
        (Some(zero), Kind::Word, Direction::Msd) => automaton.step(0, zero) == Some(0),
        (Some(zero), Kind::Word, Direction::Lsd) => {
            let mut changes = filbert_automata::Builder::new(automaton.alphabet().clone(), Kind::Relation);
            for state in automaton.states() {
                let padded = automaton.step(state, zero).map(|next| automaton.output(next));
                changes.push_state(
                    (padded != Some(automaton.output(state))).into(),
                    automaton.row(state).moves(),
                );
            }
            changes.finish().on_valid_words(context)?.first_word(context)?.is_none()
        }
    };
    ignores_padding.then_some(direction).ok_or_else(|| {
        let cause = "tells a word from the same word padded with zeros, so it does not speak of numbers";
        Error::invalid(format!("{{i{input}}} {cause}"))
    })
}
