//! `filbert interspersion`: finds and proves the automaton of a Stolarsky interspersion.

mod report;
mod sweep;

use std::io::Write;

use anyhow::{anyhow, ensure};
use clap::builder::PossibleValuesParser;
use filbert::interspersion::{self, Classification, Rule, is_name_free};
use filbert::{BigInt, Session};

use crate::cli::engine::{CertifyArgs, EngineArgs};
use crate::cli::exit::Exit;
use crate::cli::saving::{SavingArgs, save};
use crate::cli::scripts::LibraryArgs;

/// An entry there has some 200,000 digits.
const LAST_COLUMN: u32 = 1_000_000;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("array").required(true).args(["rule", "delta", "second", "sweep"]))]
pub(crate) struct Args {
    /// An array from the literature
    #[arg(value_parser = PossibleValuesParser::new(Rule::NAMES))]
    rule: Option<String>,
    /// A classification sequence: its preperiod, then its period in parentheses, as in '1(10)'
    #[arg(long, value_name = "BITS")]
    delta: Option<Classification>,
    /// The second entry z of row i, which starts with x, as in '$phin(x+1,z+1)'
    #[arg(long, value_name = "FORMULA", value_parser = Rule::of_formula)]
    second: Option<Rule>,
    /// Prove every periodic classification sequence whose least period is at most P, and print a CSV table
    #[arg(long, value_name = "P", value_parser = clap::value_parser!(u8).range(1..=24))]
    #[arg(conflicts_with_all = ["name", "at", "locate", "method", "sequences"])]
    sweep: Option<u8>,
    /// How to get the automaton [default: direct for --delta, else guess, and direct if that fails]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// Give the entry in row I and column J
    #[arg(long, value_name = "I,J", value_parser = parse_place)]
    at: Option<(BigInt, u32)>,
    /// Give the row and the column that hold N
    #[arg(long, value_name = "N", value_parser = parse_positive)]
    locate: Option<BigInt>,
    /// Also prove that the row and the column of n are Fibonacci-regular, and give their first terms and ranks
    #[arg(long)]
    sequences: bool,
    #[command(flatten)]
    saving: SavingArgs,
    /// Print one JSON object for each array
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    certify: CertifyArgs,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Learn it from terms, taking more of them while the proof fails
    Guess,
    /// Build it from the rule
    Direct,
}

fn parse_positive(text: &str) -> Result<BigInt, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number| *number > BigInt::ZERO)
        .ok_or("expected a positive integer".into())
}

fn parse_place(text: &str) -> Result<(BigInt, u32), String> {
    let (row, column) = text.split_once(',').ok_or("expected a row and a column, as in 3,2")?;
    let column = u32::try_from(parse_positive(column)?).ok().filter(|&column| column <= LAST_COLUMN);
    Ok((parse_positive(row)?, column.ok_or(format!("the column can be at most {LAST_COLUMN}"))?))
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let mut session = args.library.open(args.engine.options().certify(args.certify.certify))?;
    if let Some(longest) = args.sweep {
        return sweep::run(&mut session, longest, args.saving.out.as_deref(), args.json);
    }
    let named = args.rule.as_deref().and_then(Rule::named);
    let rule = named.or(args.delta.clone().map(Rule::from)).or(args.second.clone());
    let rule = rule.ok_or_else(|| anyhow!("there is no rule"))?;
    let proved = prove_and_save(args, &rule, &mut session);
    if let (Err(error), true) = (&proved, args.json) {
        writeln!(std::io::stdout(), "{}", report::unproved(&rule, &format!("{error:#}")))?;
    }
    let report = proved?;
    if args.json { report.print_json() } else { report.print() }?;
    Ok(Exit::Success)
}

fn prove_and_save(args: &Args, rule: &Rule, session: &mut Session) -> anyhow::Result<report::Report> {
    let name = args.saving.name.as_ref().or(args.rule.as_ref());
    let target = args.saving.out.as_ref().map(|out| {
        name.map(|name| (out, name)).ok_or_else(|| anyhow!("--out needs a --name for the automaton"))
    });
    let target = target.transpose()?;
    ensure!(
        name.is_none_or(|name| is_name_free(name)),
        "the proof has an automaton of that name: choose another"
    );

    let chosen = args.method.or(args.delta.as_ref().map(|_| Method::Direct));
    let method = |chosen| match chosen {
        Method::Guess => interspersion::Method::Guess,
        Method::Direct => interspersion::Method::Direct,
    };
    let found = session.interspersion(rule, chosen.map(method))?;
    let sequences = args.sequences.then(|| session.row_and_column_sequences(rule, &found)).transpose()?;
    let mut written = Vec::new();
    if let Some((out, name)) = target {
        written.push(found.first_column.renamed(name).save_to_library(out)?);
        let script = |mut file: std::fs::File| file.write_all(rule.proof_of(name).as_bytes());
        written.push(save(&out.join("Command Files"), &format!("{name}_proof.txt"), script)?);
        if args.sequences {
            let script = |mut file: std::fs::File| file.write_all(rule.sequences_of(name).as_bytes());
            written.push(save(&out.join("Command Files"), &format!("{name}_sequences.txt"), script)?);
        }
    }
    report::Report::new(rule, found, args.at.as_ref(), args.locate.as_ref(), sequences, written)
}
