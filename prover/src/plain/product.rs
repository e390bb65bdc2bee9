//! Products of two automata, each of which reads some of the tracks of the result.
//!
//! The textbook product construction: at most mn states, for operands with m and n. A variable that both read must
//! have the same digits in both.

use std::collections::HashMap;

use filbert_automata::{Alphabet, Automaton, Builder, Context, Kind, Letter, Output, StateId};

use super::relation::{Relation, alphabet_of};
use super::search::reachable;
use crate::Variable;
use crate::error::Result;
use crate::logic::algebra::Tracks;

/// Carries the digits of some variables from the letters of one alphabet to those of another.
pub(super) struct Transfer {
    source: Alphabet,
    /// For each variable, its track in the source and its stride in the destination.
    places: Vec<(usize, u64)>,
}

impl Transfer {
    /// For the variables that the two have in common and that are `wanted`. Any other digit is left at its first.
    pub(super) fn new(
        source: &Tracks,
        destination: &Tracks,
        wanted: impl Fn(&Variable) -> bool,
    ) -> Result<Self> {
        let alphabet = alphabet_of(destination)?;
        let places =
            source.keys().enumerate().filter(|(_, variable)| wanted(variable)).filter_map(|(from, v)| {
                destination.keys().position(|other| other == v).map(|to| (from, alphabet.stride(to)))
            });
        Ok(Self { source: alphabet_of(source)?, places: places.collect() })
    }

    pub(super) fn apply(&self, letter: Letter) -> Letter {
        self.places.iter().map(|&(track, stride)| self.source.index(letter, track) as u64 * stride).sum()
    }
}

/// The word with no track that is 0 at every length: a product of no factors.
pub(super) fn unit() -> Result<Relation> {
    let mut builder = Builder::new(alphabet_of(&Tracks::new())?, Kind::Word);
    builder.push_state(0, [(0, 0)]);
    Ok(Relation { tracks: Tracks::new(), automaton: builder.finish() })
}

/// `automaton` reading `variables`, on the tracks that `known` gives them. A variable that stands twice has one
/// digit in both places.
pub(super) fn place(
    automaton: &Automaton,
    variables: &[Variable],
    known: &Tracks,
    context: &Context,
) -> Result<Relation> {
    let tracks: Tracks = variables.iter().map(|variable| (*variable, known[variable].clone())).collect();
    let alphabet = alphabet_of(&tracks)?;
    let positions: Vec<usize> = variables.iter().map(|variable| tracks.range(..variable).count()).collect();
    let translate = |letter| {
        let mut indices = vec![None; tracks.len()];
        for (track, &position) in positions.iter().enumerate() {
            let index = automaton.alphabet().index(letter, track) as u64;
            if *indices[position].get_or_insert(index) != index {
                return None;
            }
        }
        indices.iter().enumerate().map(|(position, index)| Some((*index)? * alphabet.stride(position))).sum()
    };
    let expand = |&state: &StateId| {
        let moves =
            automaton.row(state).moves().filter_map(|(letter, target)| Some((translate(letter)?, target)));
        Ok((automaton.output(state), moves.collect()))
    };
    let automaton = reachable(alphabet.clone(), automaton.kind(), 0, context, |_| 1, expand)?;
    Ok(Relation { tracks, automaton })
}

/// The product that moves only where both operands do.
pub(super) fn join(
    left: &Relation,
    right: &Relation,
    tracks: &Tracks,
    kind: Kind,
    mut output: impl FnMut(Output, Output) -> Output,
    context: &Context,
) -> Result<Relation> {
    let shared =
        |variable: &Variable| left.tracks.contains_key(variable) && right.tracks.contains_key(variable);
    let left_key = Transfer::new(&left.tracks, tracks, shared)?;
    let left_all = Transfer::new(&left.tracks, tracks, |_| true)?;
    let right_key = Transfer::new(&right.tracks, tracks, shared)?;
    let right_rest = Transfer::new(&right.tracks, tracks, |variable| !shared(variable))?;
    let mut meter = context.meter();
    let expand = |&(p, q): &(StateId, StateId)| {
        let mut partners: HashMap<Letter, Vec<(Letter, StateId)>> = HashMap::new();
        for (letter, target) in right.automaton.row(q).moves() {
            partners.entry(right_key.apply(letter)).or_default().push((right_rest.apply(letter), target));
        }
        let mut moves = Vec::new();
        for (letter, p_next) in left.automaton.row(p).moves() {
            let Some(partners) = partners.get(&left_key.apply(letter)) else { continue };
            let letter = left_all.apply(letter);
            moves.extend(partners.iter().map(|&(rest, q_next)| (letter + rest, (p_next, q_next))));
            meter.tick(partners.len(), || (0, moves.len() * 64))?;
        }
        meter.tick(left.automaton.row(p).targets.len() + partners.len(), || (0, moves.len() * 64))?;
        Ok((output(left.automaton.output(p), right.automaton.output(q)), moves))
    };
    let automaton = reachable(alphabet_of(tracks)?, kind, (0, 0), context, |_| 1, expand)?;
    Ok(Relation { tracks: tracks.clone(), automaton })
}

/// The product on every letter, in which an operand that has no move goes on rejecting.
pub(super) fn combine(
    left: &Relation,
    right: &Relation,
    tracks: &Tracks,
    accept: impl Fn(bool, bool) -> bool,
    context: &Context,
) -> Result<Relation> {
    let alphabet = alphabet_of(tracks)?;
    let mut meter = context.meter();
    meter.hold(0, (alphabet.size() as usize).saturating_mul(96))?;
    let to_left = Transfer::new(tracks, &left.tracks, |_| true)?;
    let to_right = Transfer::new(tracks, &right.tracks, |_| true)?;
    let mut letters = Vec::new();
    for letter in 0..alphabet.size() {
        letters.push((letter, to_left.apply(letter), to_right.apply(letter)));
        meter.tick(1, || (0, alphabet.size() as usize * 96))?;
    }
    let (left, right) = (&left.automaton, &right.automaton);
    let expand = |&(p, q): &(Option<StateId>, Option<StateId>)| {
        let moves = letters.iter().map(|&(letter, a, b)| {
            (letter, (p.and_then(|p| left.step(p, a)), q.and_then(|q| right.step(q, b))))
        });
        let accepts = accept(p.is_some_and(|p| left.accepts(p)), q.is_some_and(|q| right.accepts(q)));
        Ok((accepts.into(), moves.collect()))
    };
    let automaton = reachable(alphabet.clone(), Kind::Relation, (Some(0), Some(0)), context, |_| 1, expand)?;
    Ok(Relation { tracks: tracks.clone(), automaton })
}
