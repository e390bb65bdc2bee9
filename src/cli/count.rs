//! `filbert count`: how many solutions a relation has for each value of one variable.

use std::io::{self, Write};
use std::path::PathBuf;

use filbert::{Automaton, BigInt, Count, MinimalRepresentation, Session};
use serde::Serialize;

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::{LibraryArgs, reader};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0, or 1 if the counts that --equals compares differ; 2 on any error.")]
pub(crate) struct Args {
    /// The script that defines the relation
    script: PathBuf,
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(clap::Args)]
pub(crate) struct Request {
    /// A count of one argument; with --by, an automaton of the script, of a library, or built in
    name: String,
    /// The free variable to count by, or a track's number from 1. The tuples of the others are counted
    #[arg(long, value_name = "VARIABLE")]
    by: Option<String>,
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
    let [name, other] = args.request.names();
    let mut session = args.library.open(args.engine.options())?;
    let [subject, other] = session.automata(reader(&session, &[&args.script]), [&name, &other])?;
    args.request.print(&mut session, &subject, &other)
}

impl Request {
    /// What to look up: the subject, and what it is compared with, or else itself again.
    pub(crate) fn names(&self) -> [String; 2] {
        [&self.name, self.equals.as_ref().unwrap_or(&self.name)].map(|name| match self.by {
            _ if name.starts_with('$') || name.ends_with("()") => name.clone(),
            Some(_) => format!("${name}"),
            None => format!("{name}()"),
        })
    }

    pub(crate) fn print(
        &self,
        session: &mut Session,
        subject: &Automaton,
        other: &Automaton,
    ) -> anyhow::Result<Exit> {
        let by = self.by.as_deref().or(subject.count_arguments().map(|_| "1"));
        let by = by.ok_or_else(|| {
            anyhow::anyhow!("`{}` is no count, so it needs `--by VARIABLE`", subject.name())
        })?;
        let wanted = self.terms.unwrap_or(if self.equals.is_some() || self.minimize { 0 } else { 20 });
        let mut count = Count::by(by).terms(self.from.clone(), wanted);
        if self.minimize {
            count = count.representation();
        }
        if self.equals.is_some() {
            count = count.compared_with(other);
        }
        let found = session.count(subject, &count)?;
        let difference =
            found.difference.map(|difference| Difference { at: difference.at, counts: difference.counts });
        let comparison =
            Comparison { other: other.name().to_owned(), equal: difference.is_none(), difference };
        let counts = Counts {
            name: subject.name(),
            by: self.by.as_ref().unwrap_or(&subject.variables()[0]),
            from: self.from.to_string(),
            terms: found.terms,
            representation: found.representation,
            comparison: self.equals.is_some().then_some(comparison),
        };
        let mut out = io::BufWriter::new(io::stdout().lock());
        if self.json {
            serde_json::to_writer(&mut out, &counts).map_err(io::Error::from)?;
            writeln!(out)?;
        } else {
            counts.print(&self.from, &mut out)?;
        }
        out.flush()?;
        Ok(if counts.comparison.is_some_and(|comparison| !comparison.equal) {
            Exit::Unexpected
        } else {
            Exit::Success
        })
    }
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
