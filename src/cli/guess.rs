//! `filbert guess`: an automaton from the terms of a sequence.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use filbert::BigInt;
use filbert::guess::{Attempt, Guess, Layout, Target};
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
    /// The number system in which the automaton reads
    #[arg(long, default_value = "msd_2")]
    system: String,
    /// Guess a word automaton with output a(n), not a synchronized one that accepts the pairs (n, a(n))
    #[arg(long)]
    word: bool,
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
    let terms = match args.file.to_str() {
        Some("-") => session.read_terms(&path, io::stdin(), &layout)?,
        _ => session.read_terms(&path, File::open(&args.file).context(path.clone())?, &layout)?,
    };
    let guesses = session.guess(&terms, &target).context(path)?;
    let guessed = guesses.automaton.as_ref();
    let saved = match (guessed, &args.saving) {
        (Some(automaton), SavingArgs { name: Some(name), out: Some(out) }) => {
            Some(automaton.renamed(name).save_to_library(out)?)
        }
        _ => None,
    };

    let (total, mut stdout) = (terms.values.len(), io::stdout());
    let states = guessed.map(|automaton| automaton.states()).transpose()?;
    let verdict = verdict(&guesses, total, states);
    if args.json {
        let attempt = |attempt: &Attempt| json!({"learned_from": attempt.learned_from, "states": attempt.states, "right": attempt.right});
        let object = json!({
            "guessed": guessed.is_some(),
            "states": states,
            "digest": guessed.map(|automaton| automaton.digest().to_string()),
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

fn verdict(guesses: &Guess, total: usize, states: Option<usize>) -> Vec<String> {
    let (terms, system) = (counted(total, "term"), &guesses.system);
    match (states, guesses.keeps_growing) {
        (Some(states), _) => vec![
            format!("A guess: {} in {system}, which give all {terms}.", counted(states, "state")),
            "Nothing is proved about later terms.".to_owned(),
        ],
        (None, true) => vec![
            "No guess: the number of states keeps growing with the terms.".to_owned(),
            format!(
                "The sequence seems not to be automatic in {system}, or its automaton is too large for {terms}."
            ),
        ],
        (None, false) => vec![
            format!("No guess: too few terms. No automaton learned from part of the {terms} gives the rest."),
            "Give more terms, and check that none is mistyped.".to_owned(),
        ],
    }
}
