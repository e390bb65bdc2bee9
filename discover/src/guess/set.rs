//! What is known of a set: which numbers up to its last element belong to it. They may be too many to list.

use filbert_automata::{Automaton, Context, Exceeded, Kind, Letter, Output, Product, StateId, explore};

use super::samples::Samples;

/// Has a path for each prefix of a valid word that is at most the last of the first `terms` elements. A state's output
/// is its state among the valid words.
pub(super) fn known_numbers(
    samples: &Samples,
    terms: usize,
    context: &Context,
) -> Result<Automaton, Exceeded> {
    let (bound, valid) = (&samples.words[terms - 1].0, samples.alphabet.tracks()[0].valid());
    let start: (usize, _, StateId) = (0, std::cmp::Ordering::Equal, 0);
    explore(samples.alphabet.clone(), Kind::Word, start, 0, context, |&(length, order, state), moves| {
        let after = |digit: Letter| {
            if length == 0 && digit == 0 {
                return Some(start);
            }
            let order = order.then(digit.cmp(bound.get(length)?));
            let state = valid.map_or(Some(0), |valid| valid.step(state, digit))?;
            (length + 1 < bound.len() || order.is_le()).then_some((length + 1, order, state))
        };
        moves.extend((0..samples.alphabet.size()).filter_map(|digit| Some((digit, after(digit)?))));
        state as Output
    })
}

/// How many elements come before the first number that `guess` accepts though `elements` does not, or the reverse.
pub(super) fn right(
    samples: &Samples,
    elements: &Automaton,
    guess: &Automaton,
    context: &Context,
) -> Result<usize, Exceeded> {
    let known = known_numbers(samples, samples.words.len(), context)?;
    let all =
        Product::new(&samples.alphabet).consult(guess, &[0]).consult(elements, &[0]).require(&known, &[0]);
    let mistake =
        all.first_word(&|outputs| ((outputs[0] == Some(1)) != (outputs[1] == Some(1))).into(), context)?;
    Ok(mistake.map_or(samples.words.len(), |mistake| {
        samples.words.partition_point(|(word, _)| (word.len(), word) < (mistake.len(), &mistake))
    }))
}
