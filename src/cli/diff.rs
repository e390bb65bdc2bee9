//! `filbert diff`: whether two automata or two words are equal, and if not, where they first differ.

use std::io::{self, Write};
use std::path::PathBuf;

use filbert::record::json_line;
use filbert::{Automaton, Difference, Numeral};
use serde_json::json;

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::{LibraryArgs, reader};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 if they are equal, 1 if they differ, 2 on any error.")]
pub(crate) struct Args {
    /// The script that defines them
    script: PathBuf,
    /// An automaton or a word of the script, of a library, or built in
    a: String,
    /// Another one
    b: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let mut session = args.library.open(args.engine.options())?;
    let [a, b] = session.automata(reader(&session, &[&args.script]), [&args.a, &args.b])?;
    if let Some(count) = [&a, &b].into_iter().find(|subject| subject.count_arguments().is_some()) {
        anyhow::bail!(
            "`{}` is a count: compare it by `identity`, or by `filbert count --equals`",
            count.name()
        );
    }
    let found = a.difference(&b)?;
    let both = format!("{} and {}", a.name(), b.name());
    let (text, exit) = match &found {
        Ok(None) => (format!("{both} are equal"), Exit::Success),
        Ok(Some(difference)) => (format!("{both} differ{}", describe(difference, &a, &b)), Exit::Unexpected),
        Err(cause) => (format!("{both} differ: {cause}"), Exit::Unexpected),
    };
    if !args.json {
        return Ok(writeln!(io::stdout(), "{text}").map(|()| exit)?);
    }
    let difference =
        found.as_ref().ok().and_then(Option::as_ref).map(|Difference { tuple, outputs, .. }| {
            let output =
                |output: Option<i32>| if a.is_word() { json!(output) } else { json!(output == Some(1)) };
            json!({
                "at": Vec::from_iter(tuple.iter().map(Numeral::to_string)),
                "digits": Vec::from_iter(tuple.iter().map(Numeral::spelling)),
                "values": outputs.map(output),
            })
        });
    let equal = matches!(found, Ok(None));
    let object =
        json!({"a": a.name(), "b": b.name(), "equal": equal, "difference": difference, "message": text});
    io::stdout().write_all(json_line(&object)?.as_bytes())?;
    Ok(exit)
}

fn describe(difference: &Difference, a: &Automaton, b: &Automaton) -> String {
    let does = |subject: &Automaton, output: Option<i32>| {
        let what = match (subject.is_word(), output, difference.tuple.is_empty()) {
            (true, Some(output), _) => format!("is {output}"),
            (true, None, _) => "is undefined".into(),
            (_, Some(1), true) => "is TRUE".into(),
            (_, _, true) => "is FALSE".into(),
            (_, Some(1), false) => "accepts".into(),
            (_, _, false) => "rejects".into(),
        };
        format!("{} {what}", subject.name())
    };
    let outcomes = format!("{}, and {}", does(a, difference.outputs[0]), does(b, difference.outputs[1]));
    let tuple = &difference.tuple;
    if tuple.is_empty() {
        return format!(": {outcomes}");
    }
    let named = [a, b].into_iter().map(Automaton::variables).find(|names| !names[0].starts_with('#'));
    let values: Vec<String> = match named {
        Some(names) => names.iter().zip(tuple).map(|(name, numeral)| format!("{name} = {numeral}")).collect(),
        None => tuple.iter().map(ToString::to_string).collect(),
    };
    // The two may differ on one padding of a number and not on another.
    let words: Vec<String> = tuple.iter().map(|numeral| format!("\"{}\"", numeral.spelling())).collect();
    let has_values = tuple.iter().any(|numeral| numeral.value.is_some());
    let reading = if has_values { format!(" (read as {})", words.join(", ")) } else { String::new() };
    format!(" first at {}{reading}: {outcomes}", values.join(", "))
}
