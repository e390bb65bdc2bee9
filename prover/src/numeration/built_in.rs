//! The systems that need no file, each from the recurrence of its place values.

use filbert_automata::{Alphabet, Automaton, Builder, Digit, Kind, Letter, StateId, Track};

use super::weights::Weights;
use crate::error::{Error, Result};

/// An adder has base² moves in each state, so larger bases are of no use.
const MAX_BASE: u32 = 1 << 16;

/// Greedy systems, by the digits t₁ t₂ … tₘ of the recurrence Uₙ = t₁Uₙ₋₁ + … + tₘUₙ₋ₘ. A word is greedy exactly if
/// no factor reaches t₁…tₘ in lexicographic order. The flag says that the last digit must also stay below t₁.
const GREEDY: [(&str, &[Digit], bool); 6] = [
    ("fib", &[1, 1], false),
    ("trib", &[1, 1, 1], false),
    ("nara", &[1, 0, 1], false),
    ("pisot4", &[1, 1, 0, 1], false),
    ("kim", &[2, 2], false),
    ("pell", &[2, 1], true),
];

/// Whether `name`, as it stands after `msd_` or `lsd_`, is built in.
pub fn is_built_in_system(name: &str) -> bool {
    let base = name.strip_prefix("neg_").unwrap_or(name);
    name == "neg_fib" || GREEDY.iter().any(|system| system.0 == name) || is_numeral(base)
}

/// The built-in systems that are not bases.
pub fn named_systems() -> Vec<&'static str> {
    GREEDY.iter().map(|system| system.0).chain(["neg_fib"]).collect()
}

/// Whether a system of this name has places of alternating sign, unless its track has a custom order.
pub(crate) fn is_named_negative(name: &str) -> bool {
    name.starts_with("neg_")
}

fn is_numeral(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn weights(name: &str) -> Result<Weights> {
    if !is_built_in_system(name) {
        return Err(Error::invalid(format!("there is no built-in number system msd_{name}")));
    }
    let positive = name.strip_prefix("neg_").unwrap_or(name);
    let valid = match GREEDY.iter().find(|system| system.0 == positive) {
        Some(&(_, recurrence, strict_end)) => greedy_words(recurrence, strict_end)?,
        None => match positive.parse::<u32>() {
            Ok(base @ 2..=MAX_BASE) => greedy_words(&[base as Digit], false)?,
            _ => return Err(Error::invalid(format!("a base must be from 2 to {MAX_BASE}, not {positive}"))),
        },
    };
    let weights =
        Weights::by_rank(&valid).ok_or_else(|| Error::Broken(format!("{name} has no place values")))?;
    Ok(if positive == name { weights } else { weights.alternating() })
}

/// State i has just read the first i digits of the recurrence.
fn greedy_words(recurrence: &[Digit], strict_end: bool) -> Result<Automaton> {
    let largest = recurrence[0] - Digit::from(recurrence.len() == 1);
    let mut builder = Builder::new(Alphabet::new(vec![Track::of_digits(0..=largest)])?, Kind::Relation);
    for (state, &digit) in recurrence.iter().enumerate() {
        let smaller = (0..digit as Letter).map(|letter| (letter, 0));
        let equal = (state + 1 < recurrence.len()).then_some((digit as Letter, state as StateId + 1));
        builder.push_state((state == 0 || !strict_end).into(), smaller.chain(equal));
    }
    Ok(builder.finish())
}
