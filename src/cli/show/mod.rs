//! `filbert show`: an automaton as numbers or as a drawing.

mod numbers;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use filbert::BigInt;

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::{LibraryArgs, reader};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The script that defines it
    script: PathBuf,
    /// An automaton or a word of the script, of a library, or built in; $NAME if both exist
    name: String,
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
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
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
    let [subject] = session.automata(reader(&session, &[&args.script]), [&args.name])?;
    let out = &mut BufWriter::new(io::stdout());
    match args.format {
        _ if !args.at.is_empty() => numbers::print_at(&subject, &args.at, args.terms, out)?,
        Format::List => {
            writeln!(out, "{}", subject.summary()?)?;
            numbers::print_first(&subject, args.terms, out)?;
        }
        Format::Bfile => {
            for line in subject.b_file(args.terms)? {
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
    Ok(Exit::Success)
}
