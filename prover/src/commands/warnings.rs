//! Warnings about commands whose result is Walnut's, but can be false of the numbers.

use std::collections::BTreeSet;

use filbert_automata::{Artifact, Automaton, Direction, Track};

use super::operands;
use super::promote::image_of;
use crate::context::Context;
use crate::error::Result;
use crate::logic::infinite::has_infinitely_many_values;
use crate::logic::operand::{about_padding, is_closed_under_padding};
use crate::numeration::is_named_negative;
use crate::{InputId, Morphism, Note, Operation, Value};

/// For an operation that gave `value`, so its operands have the tracks that it needs.
pub(super) fn of(
    operation: &Operation,
    inputs: &[Artifact],
    value: &Value,
    context: &Context,
) -> Result<Vec<Note>> {
    let operand = || inputs[0].automaton();
    let texts = match operation {
        Operation::Regex { tracks, pattern } => {
            let alphabet = operands::alphabet(tracks, inputs, context)?;
            Automaton::regex_warnings(&alphabet, pattern).into_iter().map(Some).collect()
        }
        Operation::Promote(morphism) => vec![not_prolongable(morphism), not_uniform(morphism)],
        Operation::Transduce(_) => vec![not_in_digit_order(operand()), depends_on_padding(operand())],
        Operation::Convert { .. } | Operation::Image { .. } | Operation::Split { .. } => {
            vec![depends_on_padding(operand())]
        }
        Operation::Combine { .. } => vec![systems_meet(inputs, |_, track| track)],
        Operation::Join { tracks } => {
            vec![systems_meet(inputs, |input, track| tracks[input][track] as usize)]
        }
        Operation::Infinite => vec![counts_words(operand(), *value == Value::Verdict(true), context)?],
        _ => Vec::new(),
    };
    Ok(texts.into_iter().flatten().map(Note::new).collect())
}

fn not_prolongable(morphism: &Morphism) -> Option<String> {
    (image_of(morphism, 0).ok()?.first() != Some(&0)).then(|| {
        "the image of 0 does not start with 0, so this word is not a fixed point of the morphism, and leading zeros \
         can change its outputs"
            .to_owned()
    })
}

fn not_uniform(morphism: &Morphism) -> Option<String> {
    let base = morphism.0.iter().map(|(_, image)| image.len()).max()?;
    let (mut seen, mut pending) = (BTreeSet::from([0]), vec![0]);
    while let Some(letter) = pending.pop() {
        let image = image_of(morphism, letter).ok()?;
        if image.len() < base {
            return Some(format!(
                "the morphism is not uniform, so in msd_{base} this word is not its fixed point, and is undefined \
                 at some numbers: move it to the morphism's own number system, as in `alphabet F msd_fib F`"
            ));
        }
        pending.extend(image.iter().filter(|&&next| seen.insert(next)));
    }
    None
}

fn not_in_digit_order(word: &Automaton) -> Option<String> {
    let track = word.alphabet().tracks().first()?;
    let name = &track.system()?.name;
    let has_negative_digits = track.digits()[0] < 0;
    (is_named_negative(name) || track.has_custom_order() || has_negative_digits).then(|| {
        format!(
            "the transducer reads {{i0}} in the order of its digits, which in {track} is not the order of the \
             numbers: transduce a word in a positive base, such as `split` gives"
        )
    })
}

fn depends_on_padding(operand: &Automaton) -> Option<String> {
    let tracks = operand.alphabet().tracks();
    let direction = tracks.first()?.direction()?;
    let is_numeric = tracks.iter().all(|track| track.direction() == Some(direction));
    (is_numeric && !is_closed_under_padding(operand, direction))
        .then(|| about_padding(InputId(0), operand.kind(), direction))
}

/// `place` gives the track of the result on which an operand's track lies.
fn systems_meet(operands: &[Artifact], place: impl Fn(usize, usize) -> usize) -> Option<String> {
    let mut first = std::collections::BTreeMap::<usize, (usize, &Track)>::new();
    for (input, operand) in operands.iter().enumerate() {
        let tracks = operand.automaton().alphabet().tracks().iter().enumerate();
        for (position, track) in tracks.filter(|(_, track)| track.system().is_some()) {
            let (owner, known) = *first.entry(place(input, position)).or_insert((input, track));
            if known != track {
                return Some(format!(
                    "{{i{owner}}} in {known} and {{i{input}}} in {track} share a track, so its digits stand for two \
                     different numbers: write both in one system"
                ));
            }
        }
    }
    None
}

/// `inf` looks at the words with no padding, valid or not.
fn counts_words(operand: &Automaton, verdict: bool, context: &Context) -> Result<Option<String>> {
    let numbers = operand.on_valid_words(context)?;
    let text = match (verdict, has_infinitely_many_values(&numbers, Some(Direction::Msd), context)?) {
        (true, false) => {
            "{i0} accepts infinitely many words but finitely many numbers, since the others are invalid or differ \
             only in padding: for numbers, write `eval \"Ix {i0}(x) & x=x\"` in their system"
        }
        (false, true) => {
            "{i0} accepts infinitely many numbers, but only with padding, which `inf` passes over: for numbers, \
             write `eval \"Ix {i0}(x)\"`"
        }
        _ => return Ok(None),
    };
    Ok(Some(text.to_owned()))
}
