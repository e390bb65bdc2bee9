//! `filbert guess`: an automaton from the terms of a sequence.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use filbert_automata::{Artifact, Kind, text};
use filbert_coordinator::folder_of;
use filbert_discover::{Attempt, Conclusion, GuessError, Guesses, Layout, Terms, guess};
use filbert_script::{Space, decode, plain_text};
use num_bigint::BigInt;
use serde_json::json;

use crate::cli::engine::LimitArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::counted;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// The memory for each byte of a file, if its terms are short.
const FILE_GROWTH: u64 = 32;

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

/// Where an automaton that no script defines is saved.
#[derive(clap::Args)]
pub(crate) struct SavingArgs {
    /// The name under which to save the automaton
    #[arg(long, requires = "out", value_parser = parse_name)]
    pub(crate) name: Option<String>,
    /// Write the results to this folder, in Walnut's layout
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
}

fn parse_name(name: &str) -> Result<String, String> {
    let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_name { Ok(name.to_owned()) } else { Err("a name is a letter, then letters, digits and _".into()) }
}

/// Writes `folder/name`, and makes the folder if need be.
pub(crate) fn save(
    folder: &Path,
    name: &str,
    content: impl FnOnce(File) -> io::Result<()>,
) -> anyhow::Result<PathBuf> {
    let path = folder.join(name);
    let written = fs::create_dir_all(folder).and_then(|()| content(File::create(&path)?));
    written.with_context(|| format!("cannot write `{}`", path.display()))?;
    Ok(path)
}

pub(crate) fn save_automaton(out: &Path, name: &str, artifact: &Artifact) -> anyhow::Result<PathBuf> {
    let space = if artifact.automaton().kind() == Kind::Word { Space::Word } else { Space::Automaton };
    save(&out.join(folder_of(space)), &format!("{name}.txt"), |file| text::write(artifact.automaton(), file))
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    ensure!(
        args.saving.out.is_none() || args.saving.name.is_some(),
        "--out needs a --name for the automaton"
    );
    let limits = args.limits.get();
    let budget = crate::cli::engine::resident::budget(limits);
    let track = args.library.resolver(limits)?.track_named(&args.system).map_err(anyhow::Error::msg)?;
    let terms = read_terms(args, limits.memory())?;
    let kind = if args.word { Kind::Word } else { Kind::Relation };
    let guesses = guess(&terms, &track, kind, &budget).map_err(|error| {
        let help = match error {
            GuessError::Value { .. } => ": try --word, or a negative base such as msd_neg_2",
            GuessError::Index { .. } if terms.offset < BigInt::ZERO => {
                ": try a negative base such as msd_neg_2"
            }
            GuessError::Output(_) => ": try without --word",
            _ => "",
        };
        anyhow!("{}: {error}{help}", args.file.display())
    })?;
    let guessed = match &guesses.conclusion {
        Conclusion::Guess(artifact) => Some(artifact),
        _ => None,
    };
    let saved = match (guessed, &args.saving) {
        (Some(artifact), SavingArgs { name: Some(name), out: Some(out) }) => {
            Some(save_automaton(out, name, artifact)?)
        }
        _ => None,
    };

    let (total, mut stdout) = (terms.values.len(), io::stdout());
    let states = guessed.map(|artifact| artifact.reported_states(&budget)).transpose()?;
    let verdict = verdict(&guesses, total, states, &track.to_string());
    if args.json {
        let attempt = |attempt: &Attempt| json!({"learned_from": attempt.learned_from, "states": attempt.states, "right": attempt.right});
        let object = json!({
            "guessed": guessed.is_some(),
            "states": states,
            "digest": guessed.map(|artifact| artifact.digest().to_string()),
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
        shown.map(|artifact| text::write(artifact.automaton(), &mut stdout)).transpose()?;
    }
    Ok(if guessed.is_some() { Exit::Success } else { Exit::Unexpected })
}

fn read_terms(args: &Args, memory: u64) -> anyhow::Result<Terms> {
    let path = args.file.display();
    let mut bytes = Vec::new();
    let source: Box<dyn Read> = match args.file.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(File::open(&args.file).with_context(|| path.to_string())?),
    };
    let room = (memory / FILE_GROWTH).max(1 << 20);
    source.take(MAX_FILE_BYTES.min(room) + 1).read_to_end(&mut bytes).with_context(|| path.to_string())?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "{path}: the file is larger than 256 MiB");
    ensure!(bytes.len() as u64 <= room, "{path}: reading it ran out of memory");
    let text = plain_text(decode(bytes).map_err(|cause| anyhow!("{path}: {cause}"))?);
    let layout = Layout { offset: args.offset.clone(), column: args.column.map(usize::from) };
    Terms::read(&text, &layout).map_err(|error| anyhow!("{path}:{}: {}", error.line, error.cause))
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

fn verdict(guesses: &Guesses, total: usize, states: Option<usize>, system: &str) -> Vec<String> {
    let terms = counted(total, "term");
    match (states, &guesses.conclusion) {
        (Some(states), _) => vec![
            format!("A guess: {} in {system}, which give all {terms}.", counted(states, "state")),
            "Nothing is proved about later terms.".to_owned(),
        ],
        (None, Conclusion::KeepsGrowing) => vec![
            "No guess: the number of states keeps growing with the terms.".to_owned(),
            format!(
                "The sequence seems not to be automatic in {system}, or its automaton is too large for {terms}."
            ),
        ],
        (None, _) => vec![
            format!("No guess: too few terms. No automaton learned from part of the {terms} gives the rest."),
            "Give more terms, and check that none is mistyped.".to_owned(),
        ],
    }
}
