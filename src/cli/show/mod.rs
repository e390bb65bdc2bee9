//! `filbert show`: an automaton as numbers or as a drawing.

mod json;
mod numbers;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use filbert::record::json_line;
use filbert::{Automaton, BigInt, Count, Session};

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::{LibraryArgs, reader};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The script that defines it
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
    /// An automaton, a word or a count of the script, of a library, or built in; $NAME or NAME() if several exist
    pub(crate) name: String,
    /// How many tuples or terms to list
    #[arg(long, short = 'n', value_name = "K", default_value_t = 20)]
    terms: usize,
    /// The value at this argument, such as 12345, 10^100 or 3,4 for the first two tracks
    #[arg(long, value_name = "N", value_delimiter = ',', allow_hyphen_values = true, value_parser = numbers::parse)]
    #[arg(conflicts_with = "format")]
    at: Vec<BigInt>,
    /// What to print
    #[arg(long, short, value_enum, default_value_t = Format::List)]
    format: Format,
    /// Print one JSON object
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A summary, and the first accepted tuples or terms
    List,
    /// The lines "n a(n)" of an OEIS b-file
    #[value(alias = "b-file")]
    Bfile,
    /// A drawing for a browser
    Svg,
    /// A drawing for Graphviz
    Dot,
    /// A drawing for LaTeX
    Tikz,
    /// The automaton as a library file
    Txt,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let mut session = args.library.open(args.engine.options())?;
    let [subject] = session.automata(reader(&session, &[&args.script]), [&args.request.name])?;
    args.request.print(&mut session, &subject).map(|()| Exit::Success)
}

impl Request {
    pub(crate) fn print(&self, session: &mut Session, subject: &Automaton) -> anyhow::Result<()> {
        let out = &mut BufWriter::new(io::stdout());
        match self.format {
            Format::List | Format::Bfile if subject.count_arguments().is_some() => {
                self.print_count(session, subject, out)?
            }
            _ if self.json => {
                out.write_all(json_line(&json::object(subject, &self.at, self.terms)?)?.as_bytes())?
            }
            _ if !self.at.is_empty() => numbers::print_at(subject, &self.at, self.terms, out)?,
            Format::List => {
                writeln!(out, "{}", subject.summary()?)?;
                numbers::print_first(subject, self.terms, out)?;
            }
            Format::Bfile => {
                for line in subject.b_file(self.terms)? {
                    let (index, value) = line?;
                    writeln!(out, "{index} {value}")?;
                }
            }
            Format::Dot => subject.write_dot(&mut *out)?,
            Format::Txt => subject.write_text(&mut *out)?,
            Format::Svg => out.write_all(subject.svg()?.as_bytes())?,
            Format::Tikz => out.write_all(subject.tikz()?.as_bytes())?,
        }
        out.flush()?;
        Ok(())
    }

    fn print_count(
        &self,
        session: &mut Session,
        subject: &Automaton,
        out: &mut impl Write,
    ) -> anyhow::Result<()> {
        let (from, wanted) = match &self.at[..] {
            [] => (BigInt::ZERO, u32::try_from(self.terms).unwrap_or(u32::MAX)),
            [at, ..] => (at.clone(), 1),
        };
        let terms = session.count(subject, &Count::by("1").terms(from, wanted))?.terms;
        anyhow::ensure!(self.at.len() <= 1, "`{}` has one argument", subject.name());
        match self.format {
            _ if self.json => {
                out.write_all(json_line(&json::of_count(subject, &self.at, &terms)?)?.as_bytes())?
            }
            _ if !self.at.is_empty() => writeln!(out, "{}", terms.concat())?,
            Format::Bfile => {
                terms.iter().enumerate().try_for_each(|(index, term)| writeln!(out, "{index} {term}"))?
            }
            _ => writeln!(
                out,
                "{}\n{}...",
                subject.summary()?,
                String::from_iter(terms.iter().map(|term| term.clone() + ", "))
            )?,
        }
        Ok(())
    }
}
