//! `show --json`. Numbers that may have any size are strings.

use filbert::{Automaton, BigInt, Numeral};
use serde_json::{Value, json};

use super::numbers::CORNER;

/// What it is, and then its value `at` some arguments, or else its first `count` terms or tuples.
pub(super) fn object(subject: &Automaton, at: &[BigInt], count: usize) -> anyhow::Result<Value> {
    let (tracks, is_word) = (subject.variables().len(), subject.is_word());
    let mut object = heading(
        subject,
        if is_word {
            "word"
        } else if tracks == 0 {
            "verdict"
        } else {
            "automaton"
        },
        at,
    )?;
    match (is_word, at.len()) {
        (true, 0) if tracks == 1 && subject.reads_numbers() => {
            object["terms"] = subject.terms().take(count).collect::<Result<Vec<_>, _>>()?.into();
        }
        (true, 0) if tracks == 2 && subject.reads_numbers() => {
            let side = 0..count.min(CORNER);
            let row = |i: usize| side.clone().map(|j| subject.output(&[i.into(), j.into()])).collect();
            object["terms"] = side.clone().map(row).collect::<Result<Vec<Vec<_>>, _>>()?.into();
        }
        (true, 0) => {}
        (true, _) => object["value"] = subject.output(at)?.into(),
        (false, 0) if tracks == 0 => object["value"] = subject.verdict().into(),
        (false, given) if given == tracks => object["value"] = subject.accepts(at)?.into(),
        (false, given) => {
            let wanted = count.saturating_add(1);
            let tuples = if given == 0 { subject.tuples(wanted)? } else { subject.tuples_at(at, wanted)? };
            let spelled = |tuple: &Vec<Numeral>| tuple.iter().map(Numeral::to_string).collect::<Value>();
            object["tuples"] = tuples.iter().take(count).map(spelled).collect();
            object["more"] = (tuples.len() > count).into();
        }
    }
    Ok(object)
}

/// `terms` are the first ones, or else the one `at` an argument.
pub(super) fn of_count(subject: &Automaton, at: &[BigInt], terms: &[String]) -> anyhow::Result<Value> {
    let mut object = heading(subject, "count", at)?;
    match at.is_empty() {
        true => object["terms"] = terms.into(),
        false => object["value"] = terms.concat().into(),
    }
    Ok(object)
}

fn heading(subject: &Automaton, kind: &str, at: &[BigInt]) -> anyhow::Result<Value> {
    let mut object = json!({
        "name": subject.name(),
        "kind": kind,
        "variables": subject.variables(),
        "tracks": subject.tracks(),
        "states": subject.states()?,
        "moves": subject.moves(),
        "digest": subject.digest().to_string(),
    });
    if !at.is_empty() {
        object["at"] = at.iter().map(BigInt::to_string).collect();
    }
    Ok(object)
}
