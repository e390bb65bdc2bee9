//! An automaton as numbers: its first tuples or terms, a b-file, or its value at one argument.

use std::io::Write;

use anyhow::{bail, ensure};
use filbert_automata::{Automaton, Budget, Kind};
use filbert_prover::inspect::{Numeral, first_tuples, output_within, tuples_at};
use num_bigint::BigInt;

use crate::cli::subject::{Subject, written};

/// The rows and columns shown of a word on two tracks.
const CORNER: usize = 16;
/// The bits of an argument written as a power.
const MOST_BITS: u64 = 1 << 16;

/// `12345`, `-7` or `10^100`.
pub(super) fn parse(text: &str) -> Result<BigInt, String> {
    let (base, exponent) = text.trim().split_once('^').unwrap_or((text.trim(), "1"));
    let (Ok(base), Ok(exponent)) = (base.parse::<BigInt>(), exponent.parse::<u32>()) else {
        return Err("expected a whole number, such as 12345 or 10^100".into());
    };
    if base.bits().saturating_mul(exponent.into()) > MOST_BITS {
        return Err(format!("the number has more than the limit of {MOST_BITS} bits"));
    }
    Ok(BigInt::from_biguint(base.sign(), base.magnitude().pow(exponent)))
}

fn term(word: &Automaton, indices: &[BigInt], budget: &Budget) -> anyhow::Result<String> {
    Ok(output_within(word, indices, budget)?.map_or_else(|| "undefined".into(), |output| output.to_string()))
}

pub(super) fn print_first(
    subject: &Subject,
    count: usize,
    budget: &Budget,
    out: &mut impl Write,
) -> anyhow::Result<()> {
    let automaton = subject.artifact.automaton();
    let tracks = automaton.alphabet().tracks();
    let has_numbers = tracks.iter().all(|track| track.system().is_some());
    match (automaton.kind(), tracks.len()) {
        (_, 0) => {}
        (Kind::Relation, _) => {
            let tuples = first_tuples(automaton, count.saturating_add(1), budget)?;
            let header = Some(subject.variables.clone())
                .filter(|names| !names[0].starts_with('#') && !tuples.is_empty());
            let rows = tuples.iter().take(count).map(|tuple| tuple.iter().map(written).collect());
            print_table(&header.into_iter().chain(rows).collect::<Vec<_>>(), out)?;
            let ending = if tuples.is_empty() { "it accepts nothing" } else { "and no more" };
            writeln!(out, "{}", if tuples.len() > count { "..." } else { ending })?;
        }
        (Kind::Word, 1) if has_numbers => {
            (0..count).try_for_each(|index| {
                anyhow::Ok(write!(out, "{}, ", term(automaton, &[index.into()], budget)?)?)
            })?;
            writeln!(out, "...")?;
        }
        (Kind::Word, 2) if has_numbers => {
            let side = 0..count.min(CORNER);
            let row =
                |i: usize| side.clone().map(|j| term(automaton, &[i.into(), j.into()], budget)).collect();
            print_table(&side.clone().map(row).collect::<anyhow::Result<Vec<_>>>()?, out)?;
        }
        (Kind::Word, _) => {}
    }
    Ok(())
}

fn print_table(rows: &[Vec<String>], out: &mut impl Write) -> anyhow::Result<()> {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    for row in rows {
        let cells: Vec<String> =
            row.iter().zip(&widths).map(|(cell, width)| " ".repeat(width - cell.len()) + cell).collect();
        writeln!(out, "{}", cells.join("  "))?;
    }
    Ok(())
}

/// A word's term; whether a relation accepts the tuple; or what completes it, one line for each way.
pub(super) fn print_at(
    subject: &Subject,
    at: &[BigInt],
    count: usize,
    budget: &Budget,
    out: &mut impl Write,
) -> anyhow::Result<()> {
    let automaton = subject.artifact.automaton();
    if automaton.kind() == Kind::Word {
        return Ok(writeln!(out, "{}", term(automaton, at, budget)?)?);
    }
    let tuples = tuples_at(automaton, at, count.saturating_add(1), budget)?;
    if at.len() == automaton.alphabet().tracks().len() {
        return Ok(writeln!(out, "{}", if tuples.is_empty() { "FALSE" } else { "TRUE" })?);
    }
    let rest = |tuple: &Vec<Numeral>| tuple[at.len()..].iter().map(written).collect();
    print_table(&tuples.iter().take(count).map(rest).collect::<Vec<_>>(), out)?;
    if tuples.is_empty() || tuples.len() > count {
        writeln!(out, "{}", if tuples.is_empty() { "none" } else { "..." })?;
    }
    Ok(())
}

/// A word or a function from its first index; a set in order, from index 1.
pub(super) fn print_b_file(
    subject: &Subject,
    count: usize,
    budget: &Budget,
    out: &mut impl Write,
) -> anyhow::Result<()> {
    let (name, automaton) = (&subject.name, subject.artifact.automaton());
    let tracks = automaton.alphabet().tracks();
    ensure!(
        tracks.iter().all(|track| track.system().is_some()),
        "`{name}` has a track with no number system"
    );
    let value = |numeral: &Numeral| {
        numeral
            .value
            .clone()
            .ok_or_else(|| anyhow::anyhow!("`{name}` accepts {}, which is not a number", written(numeral)))
    };
    match (automaton.kind(), tracks.len()) {
        (Kind::Word, 1) => {
            for index in 0..count {
                let Some(output) = output_within(automaton, &[index.into()], budget)? else {
                    bail!("`{name}` is undefined at {index}")
                };
                writeln!(out, "{index} {output}")?;
            }
        }
        (Kind::Relation, 1) => {
            for (index, tuple) in first_tuples(automaton, count, budget)?.iter().enumerate() {
                writeln!(out, "{} {}", index + 1, value(&tuple[0])?)?;
            }
        }
        (Kind::Relation, 2) => {
            let domain = automaton.without_tracks(&[1], budget)?.determinize(budget)?;
            for argument in first_tuples(&domain, count, budget)? {
                let argument = value(&argument[0])?;
                match &tuples_at(automaton, std::slice::from_ref(&argument), 2, budget)?[..] {
                    [only] => writeln!(out, "{argument} {}", value(&only[1])?)?,
                    _ => bail!(
                        "`{name}` is not a function of its first track: it has several values at {argument}"
                    ),
                }
            }
        }
        _ => bail!("a b-file needs a word or a set on one track, or a function on two"),
    }
    Ok(())
}
