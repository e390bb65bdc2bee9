//! `filbert show`: an automaton as numbers or as a drawing.

mod numbers;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::ensure;
use filbert_automata::{Budget, Kind, text};
use num_bigint::BigInt;

use crate::cli::drawing::{self, MOST_EDGES, MOST_STATES};
use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::LibraryArgs;
use crate::cli::subject::{Subject, subjects};
use crate::cli::terminal::counted;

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
    let [subject] = subjects(&args.script, [&args.name], &args.library, &args.engine)?;
    let (automaton, budget) =
        (subject.artifact.automaton(), &crate::cli::engine::resident::budget(args.engine.limits()));
    let out = &mut BufWriter::new(io::stdout());
    match args.format {
        _ if !args.at.is_empty() => numbers::print_at(&subject, &args.at, args.terms, budget, out)?,
        Format::List => {
            writeln!(out, "{}", summary(&subject, budget)?)?;
            numbers::print_first(&subject, args.terms, budget, out)?;
        }
        Format::Bfile => numbers::print_b_file(&subject, args.terms, budget, out)?,
        Format::Dot => text::write_gv(automaton, &subject.name, &mut *out)?,
        Format::Txt => text::write(automaton, &mut *out)?,
        Format::Svg | Format::Tikz => {
            ensure!(
                drawing::is_legible(automaton),
                "{}. No drawing of more than {MOST_STATES} states or {MOST_EDGES} arrows can be read; `--format dot` has no limit",
                summary(&subject, budget)?
            );
            let draw = if let Format::Svg = args.format { drawing::svg } else { drawing::tikz };
            out.write_all(draw(automaton).as_bytes())?;
        }
    }
    out.flush()?;
    Ok(Exit::Success)
}

fn summary(subject: &Subject, budget: &Budget) -> anyhow::Result<String> {
    let Subject { name, artifact, variables } = subject;
    let automaton = artifact.automaton();
    if let Some(verdict) = automaton.as_truth() {
        return Ok(format!("{name} is {}", if verdict { "TRUE" } else { "FALSE" }));
    }
    let tracks = automaton.alphabet().tracks().iter().zip(variables);
    let tracks: Vec<String> = tracks
        .map(
            |(track, name)| {
                if name.starts_with('#') { track.to_string() } else { format!("{name} in {track}") }
            },
        )
        .collect();
    let kind = if automaton.kind() == Kind::Word { "a word" } else { "an automaton" };
    let (states, moves) =
        (counted(artifact.reported_states(budget)?, "state"), counted(automaton.move_count(), "move"));
    Ok(format!("{name} is {kind} on {}, with {states} and {moves}", tracks.join(", ")))
}
