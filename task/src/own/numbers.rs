//! A message that is data: a line of prose, and then lines of integers.
//!
//! Such lines are what [`crate::Answer::agrees_with`] compares and a certificate proves, so a report words them afresh.

use num_bigint::BigInt;

use crate::Note;

pub(super) fn write(heading: &str, lines: impl IntoIterator<Item = Vec<BigInt>>) -> Note {
    let line = |numbers: Vec<BigInt>| Vec::from_iter(numbers.iter().map(BigInt::to_string)).join(" ");
    Note::new(lines.into_iter().fold(heading.to_owned(), |text, numbers| text + "\n" + &line(numbers)))
}

pub(super) fn read(note: &Note) -> Option<Vec<Vec<BigInt>>> {
    note.text
        .lines()
        .skip(1)
        .map(|line| line.split(' ').map(|number| number.parse().ok()).collect())
        .collect()
}

/// Such as `2*a-b+3`. A term whose name is empty is a constant.
pub(super) fn combination<'a>(terms: impl Iterator<Item = (&'a BigInt, String)>) -> String {
    let mut text = String::new();
    for (coefficient, name) in terms.filter(|(coefficient, _)| **coefficient != BigInt::ZERO) {
        if *coefficient < BigInt::ZERO {
            text.push('-');
        } else if !text.is_empty() {
            text.push('+');
        }
        text += &match coefficient.magnitude() {
            size if name.is_empty() => size.to_string(),
            size if size.bits() == 1 => name,
            size => format!("{size}*{name}"),
        };
    }
    if text.is_empty() { "0".to_owned() } else { text }
}
