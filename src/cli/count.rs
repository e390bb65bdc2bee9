//! `filbert count`: how many solutions a relation has for each value of one variable.

use std::io::{self, Write};
use std::path::PathBuf;

use filbert::{BigInt, Count, MinimalRepresentation};
use serde::Serialize;

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::{LibraryArgs, reader};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0, or 1 if the counts that --equals compares differ; 2 on any error.")]
pub(crate) struct Args {
    /// The script that defines the relation
    script: PathBuf,
    /// An automaton of the script, of a library, or built in
    name: String,
    /// The free variable to count by, or a track's number from 1. The tuples of the others are counted
    #[arg(long, value_name = "VARIABLE")]
    by: String,
    /// How many counts to give [default: 20, or none with --equals or --minimize]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    terms: Option<u32>,
    /// The first value of the variable, of any size
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true)]
    from: BigInt,
    /// Decide whether another relation has the same count for every value
    #[arg(long, value_name = "NAME")]
    equals: Option<String>,
    /// Give a linear representation of the least dimension over the rationals
    #[arg(long)]
    minimize: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

/// Numbers are strings, since they may have any size, or be `inf`.
#[derive(Serialize)]
struct Counts<'a> {
    name: &'a str,
    by: &'a str,
    from: String,
    terms: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    representation: Option<MinimalRepresentation>,
    #[serde(flatten)]
    comparison: Option<Comparison>,
}

#[derive(Serialize)]
struct Comparison {
    other: String,
    equal: bool,
    difference: Option<Difference>,
}

#[derive(Serialize)]
struct Difference {
    at: String,
    counts: [String; 2],
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let [name, other] = [&args.name, args.equals.as_ref().unwrap_or(&args.name)]
        .map(|name| format!("${}", name.trim_start_matches('$')));
    let mut session = args.library.open(args.engine.options())?;
    let [subject, other] = session.automata(reader(&session, &[&args.script]), [&name, &other])?;
    let wanted = args.terms.unwrap_or(if args.equals.is_some() || args.minimize { 0 } else { 20 });
    let mut count = Count::by(&args.by).terms(args.from.clone(), wanted);
    if args.minimize {
        count = count.representation();
    }
    if args.equals.is_some() {
        count = count.compared_with(&other);
    }
    let found = session.count(&subject, &count)?;
    let difference =
        found.difference.map(|difference| Difference { at: difference.at, counts: difference.counts });
    let comparison = Comparison { other: other.name().to_owned(), equal: difference.is_none(), difference };
    let counts = Counts {
        name: subject.name(),
        by: &args.by,
        from: args.from.to_string(),
        terms: found.terms,
        representation: found.representation,
        comparison: args.equals.is_some().then_some(comparison),
    };
    let mut out = io::BufWriter::new(io::stdout().lock());
    if args.json {
        serde_json::to_writer(&mut out, &counts).map_err(io::Error::from)?;
        writeln!(out)?;
    } else {
        counts.print(&args.from, &mut out)?;
    }
    out.flush()?;
    Ok(if counts.comparison.is_some_and(|comparison| !comparison.equal) {
        Exit::Unexpected
    } else {
        Exit::Success
    })
}

impl Counts<'_> {
    /// The terms are lines of a b-file.
    fn print(&self, from: &BigInt, out: &mut impl Write) -> io::Result<()> {
        let Self { name, by, .. } = self;
        for (offset, term) in self.terms.iter().enumerate() {
            writeln!(out, "{} {term}", from + offset)?;
        }
        if let Some(MinimalRepresentation { start, matrices, end }) = &self.representation {
            let list = |entries: &[String]| format!("[{}]", entries.join(", "));
            writeln!(out, "rank {}\nv = {}", start.len(), list(start))?;
            for (digit, rows) in matrices {
                write!(out, "M({digit}) = [")?;
                for (index, row) in rows.iter().enumerate() {
                    write!(out, "{}{}", if index == 0 { "" } else { ", " }, list(row))?;
                }
                writeln!(out, "]")?;
            }
            writeln!(out, "w = {}", list(end))?;
        }
        match &self.comparison {
            Some(Comparison { other, difference: None, .. }) => {
                writeln!(out, "{name} and {other} have equal counts for every {by}")
            }
            Some(Comparison {
                other, difference: Some(Difference { at, counts: [own, theirs] }), ..
            }) => {
                writeln!(
                    out,
                    "the counts differ first at {by} = {at}: {name} has {own}, and {other} has {theirs}"
                )
            }
            None => Ok(()),
        }
    }
}
