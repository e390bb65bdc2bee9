//! An automaton as numbers: its first tuples or terms, or its value at one argument.

use std::io::Write;

use filbert::{Automaton, BigInt, Numeral};

/// The rows and columns shown of a word on two tracks.
pub(super) const CORNER: usize = 16;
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

fn term(output: Option<i32>) -> String {
    output.map_or_else(|| "undefined".into(), |output| output.to_string())
}

pub(super) fn print_first(subject: &Automaton, count: usize, out: &mut impl Write) -> anyhow::Result<()> {
    match (subject.is_word(), subject.variables().len()) {
        (_, 0) => {}
        (false, _) => {
            let tuples = subject.tuples(count.saturating_add(1))?;
            let header = Some(subject.variables().to_vec())
                .filter(|names| !names[0].starts_with('#') && !tuples.is_empty());
            let rows = tuples.iter().take(count).map(|tuple| tuple.iter().map(Numeral::to_string).collect());
            print_table(&header.into_iter().chain(rows).collect::<Vec<_>>(), out)?;
            let ending = if tuples.is_empty() { "it accepts nothing" } else { "and no more" };
            writeln!(out, "{}", if tuples.len() > count { "..." } else { ending })?;
        }
        (true, 1) if subject.reads_numbers() => {
            for output in subject.terms().take(count) {
                write!(out, "{}, ", term(output?))?;
            }
            writeln!(out, "...")?;
        }
        (true, 2) if subject.reads_numbers() => {
            let side = 0..count.min(CORNER);
            let row =
                |i: usize| side.clone().map(|j| subject.output(&[i.into(), j.into()]).map(term)).collect();
            print_table(&side.clone().map(row).collect::<Result<Vec<_>, filbert::Error>>()?, out)?;
        }
        (true, _) => {}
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
    subject: &Automaton,
    at: &[BigInt],
    count: usize,
    out: &mut impl Write,
) -> anyhow::Result<()> {
    if subject.is_word() {
        return Ok(writeln!(out, "{}", term(subject.output(at)?))?);
    } else if at.len() == subject.variables().len() {
        return Ok(writeln!(out, "{}", if subject.accepts(at)? { "TRUE" } else { "FALSE" })?);
    }
    let tuples = subject.tuples_at(at, count.saturating_add(1))?;
    let rest = |tuple: &Vec<Numeral>| tuple[at.len()..].iter().map(Numeral::to_string).collect();
    print_table(&tuples.iter().take(count).map(rest).collect::<Vec<_>>(), out)?;
    if tuples.is_empty() || tuples.len() > count {
        writeln!(out, "{}", if tuples.is_empty() { "none" } else { "..." })?;
    }
    Ok(())
}
