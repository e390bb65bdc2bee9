//! `filbert guess`: an automaton from the terms of a sequence.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use filbert::BigInt;
use filbert::guess::{Attempt, Data, Guess, Layout, Target};
use serde_json::json;

use crate::cli::engine::LimitArgs;
use crate::cli::exit::Exit;
use crate::cli::saving::SavingArgs;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::counted;

#[derive(clap::Args)]
#[command(
    after_help = "With no --out, the output is an automaton file whose comments say how the guess did.\n\
    Exit status: 0 with a guess, 1 with none, 2 on any error."
)]
pub(crate) struct Args {
    /// An OEIS b-file, a CSV table or a list of terms, or - for standard input
    file: PathBuf,
    /// The number system in which the automaton reads; A,B for one of n and one of the term; or auto, to try the
    /// built-in systems and small bases
    #[arg(long, default_value = "msd_2")]
    system: String,
    /// Guess a word automaton with output a(n), not a synchronized one that accepts the pairs (n, a(n))
    #[arg(long)]
    word: bool,
    /// The terms are the elements of a set, in increasing order: guess the automaton that accepts them
    #[arg(long, conflicts_with_all = ["word", "arguments"])]
    set: bool,
    /// How many of the first columns of a table are indices
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=8))]
    arguments: u8,
    /// The index of the first term of a list [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    offset: Option<BigInt>,
    /// The column of a table that holds the terms, from 1
    #[arg(long, value_name = "K")]
    column: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    saving: SavingArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    ensure!(
        args.saving.out.is_none() || args.saving.name.is_some(),
        "--out needs a --name for the automaton"
    );
    let mut session = args.library.open(args.limits.options())?;
    let target = Target::in_system(&args.system);
    let target = if args.word { target.word() } else { target };
    session.require_target(&target)?;
    let path = args.file.display().to_string();
    let layout = Layout { offset: args.offset.clone(), column: args.column.map(usize::from) };
    let stream: Box<dyn Read> = match args.file.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(File::open(&args.file).context(path.clone())?),
    };
    let data = match args.arguments {
        _ if args.set => session.read_set(&path, stream, &layout)?,
        1 => Data::Sequence(session.read_terms(&path, stream, &layout)?),
        arguments => session.read_table(&path, stream, arguments.into(), &layout)?,
    };
    let guesses = session.guess_from(&data, &target).context(path)?;
    let guessed = guesses.automaton.as_ref();
    let saved = match (guessed, &args.saving) {
        (Some(automaton), SavingArgs { name: Some(name), out: Some(out) }) => {
            Some(automaton.renamed(name).save_to_library(out)?)
        }
        _ => None,
    };

    let (total, mut stdout) = (data.count(), io::stdout());
    let states = guessed.map(|automaton| automaton.states()).transpose()?;
    let verdict = verdict(&guesses, total, states, args.system == "auto");
    if args.json {
        let attempt = |attempt: &Attempt| json!({"learned_from": attempt.learned_from, "states": attempt.states, "right": attempt.right});
        let object = json!({
            "guessed": guessed.is_some(),
            "states": states,
            "digest": guessed.map(|automaton| automaton.digest().to_string()),
            "system": guesses.system,
            "terms": total,
            "attempts": guesses.attempts.iter().map(attempt).collect::<Vec<_>>(),
            "message": verdict.join(" "),
        });
        writeln!(stdout, "{object}")?;
    } else {
        let shown = guessed.filter(|_| saved.is_none());
        let mark = if shown.is_some() { "# " } else { "" };
        let saved =
            saved.map(|path| format!("Wrote {}", crate::cli::terminal::escaped(&path.to_string_lossy())));
        for line in table(&guesses.attempts, total).into_iter().chain(verdict).chain(saved) {
            writeln!(stdout, "{mark}{line}")?;
        }
        shown.map(|automaton| automaton.write_text(&mut stdout)).transpose()?;
    }
    Ok(if guessed.is_some() { Exit::Success } else { Exit::Unexpected })
}

fn table(attempts: &[Attempt], total: usize) -> Vec<String> {
    let row = |&Attempt { learned_from, states, right }: &Attempt| {
        let rest = total - learned_from;
        let outcome = match right.map(|right| right.checked_sub(learned_from)) {
            None => "given up, with more states still coming".to_owned(),
            Some(None) => "does not fit even those".to_owned(),
            Some(Some(predicted)) if predicted == rest => format!("all {rest} right"),
            Some(Some(predicted)) => format!("{predicted} of {rest} right, then a mistake"),
        };
        format!("{learned_from:>12}  {states:>6}  {outcome}")
    };
    let heading = attempts.first().map(|_| "learned from  states  on the other terms".to_owned());
    heading.into_iter().chain(attempts.iter().map(row)).collect()
}

fn verdict(guesses: &Guess, total: usize, states: Option<usize>, tried_all: bool) -> Vec<String> {
    let (terms, system) = (counted(total, "term"), &guesses.system);
    let fits = guesses.attempts.last().is_some_and(|last| last.right == Some(total));
    let mut lines = match states {
        Some(states) => vec![
            format!("A guess: {} in {system}, which give all {terms}.", counted(states, "state")),
            "Nothing is proved about later terms.".to_owned(),
        ],
        None if fits => vec![
            "No guess: the number of states has not settled. It still grew with the last digit of the indices.".to_owned(),
            format!("The last automaton gives all {terms} in {system}, but longer indices may need more states: give more terms."),
        ],
        None if guesses.keeps_growing => vec![
            "No guess: the number of states keeps growing with the terms.".to_owned(),
            format!("The sequence seems not to be automatic in {system}, or its automaton is too large for {terms}."),
        ],
        None => vec![
            format!("No guess: too few terms. No automaton learned from part of the {terms} gives the rest."),
            "Give more terms, and check that none is mistyped.".to_owned(),
        ],
    };
    if tried_all && states.is_none() {
        lines.push(format!("No other system that was tried did better than {system}."));
    }
    lines
}
