//! `filbert explain`: why a sentence has its verdict, and where the time of a command goes.

use std::io::{self, Write};
use std::path::PathBuf;

use filbert::record::{Record, json_line};
use filbert::{Binding, Command, Explanation, NodeId, Part, PartValue, Report, Status, TimedStep};
use serde_json::{Value, json};

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::scripts::{self, LibraryArgs};
use crate::cli::terminal::{self, BAD, GOOD, NOTABLE, Palette, Printer, escaped, print_problems};

/// The characters of a subformula that fit on its line.
const EXCERPT: usize = 100;

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 if the command has a result, be it FALSE; 2 on any error.")]
pub(crate) struct Args {
    /// The script that holds the command
    script: PathBuf,
    /// The name that the command defines, or the line on which it starts
    name: String,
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
    let scripts = scripts::read(&session, &[&args.script]);
    if !scripts.errors().is_empty() {
        return Ok(Exit::Error);
    }
    let position = match args.name.parse() {
        Ok(line) => scripts.command_at(&args.script, line)?,
        Err(_) => scripts.last_definition_of(&args.name)?,
    };
    print(&session.explain(&scripts, position)?, args.json)
}

pub(crate) fn print(explanation: &Explanation, as_json: bool) -> anyhow::Result<Exit> {
    let (command, report) = explanation.subject();
    let exit =
        if matches!(report.status, Status::Error | Status::Skipped) { Exit::Error } else { Exit::Success };
    explanation
        .run
        .reports()
        .split_last()
        .into_iter()
        .flat_map(|(_, needed)| needed)
        .for_each(print_problems);
    if as_json {
        return Ok(io::stdout().write_all(json_line(&object(explanation)?)?.as_bytes()).map(|()| exit)?);
    }
    Printer::new(explanation.run.scripts().commands()).print(command, report)?;

    let (mut out, palette) = (io::stdout(), Palette::of(&io::stdout()));
    match &explanation.parts {
        Ok(parts) if parts.is_empty() => {}
        Ok(parts) => write!(out, "\n{}", parts_text(command, parts, palette))?,
        Err(limit) => terminal::warning(format!("no parts to show: {}", limit.message)),
    }
    let steps = steps_of(explanation);
    if report.key.is_some() || !steps.is_empty() {
        write!(out, "\n{}", steps_text(report, &steps, palette))?;
    }
    Ok(exit)
}

/// Those of its stages and then its own, each with the command whose places it names.
fn steps_of(explanation: &Explanation) -> Vec<(&Command, &TimedStep)> {
    let (command, _) = explanation.subject();
    let lists = command.stages().iter().zip(&explanation.stages).chain([(command, &explanation.steps)]);
    lists.flat_map(|(owner, steps)| steps.iter().map(move |step| (owner, step))).collect()
}

/// The record of `check --json`, with `parts` and `steps`.
fn object(explanation: &Explanation) -> serde_json::Result<Value> {
    let (command, report) = explanation.subject();
    let binding = |it: &Binding| {
        let variable = command.with_names(&format!("{{v{}}}", it.variable.0));
        json!({"variable": variable, "value": it.decimal, "digits": it.digits, "track": it.track})
    };
    let part = |Part { node, depth, value, witness }: &Part| {
        let value = match value {
            PartValue::Truth(truth) => json!(truth),
            PartValue::Number(number) => json!(number.to_string()),
            PartValue::Undefined => Value::Null,
        };
        let witness = Vec::from_iter(witness.iter().map(binding));
        json!({"text": command.place_of(Some(*node)).text(), "depth": depth, "value": value, "witness": witness})
    };
    let step = |(owner, step): (&Command, &TimedStep)| {
        let (action, place) = (step.action.as_str(), owner.place_of(step.place));
        json!({"action": action, "tracks": step.tracks, "states": step.states, "seconds": step.seconds, "text": place.text()})
    };
    let mut object = serde_json::to_value(Record::new(command, report))?;
    object["parts"] =
        explanation.parts.as_ref().map_or(Value::Null, |parts| parts.iter().map(part).collect());
    object["steps"] = steps_of(explanation).into_iter().map(step).collect();
    Ok(object)
}

/// The text of a part of the command, on one line.
fn excerpt(command: &Command, node: Option<NodeId>) -> String {
    let place = command.place_of(node);
    let text = place.text().split_whitespace().collect::<Vec<_>>().join(" ");
    let end = text.floor_char_boundary(EXCERPT);
    format!("{}{}", escaped(&text[..end]), if end < text.len() { "..." } else { "" })
}

fn parts_text(command: &Command, parts: &[Part], palette: Palette) -> String {
    let mut text = String::new();
    for Part { node, depth, value, witness } in parts {
        let (indent, part) = ("  ".repeat(*depth.min(&40)), excerpt(command, Some(*node)));
        text += &match value {
            PartValue::Truth(true) => format!("{indent}{}  {part}\n", palette.paint(GOOD, "TRUE ")),
            PartValue::Truth(false) => format!("{indent}{}  {part}\n", palette.paint(BAD, "FALSE")),
            PartValue::Number(number) => format!("{indent}{part} is {number}\n"),
            PartValue::Undefined => format!("{indent}{part} is negative or undefined\n"),
        };
        for binding in witness {
            let name = command.with_names(&format!("{{v{}}}", binding.variable.0));
            let digits = format!("\"{}\" in {}", binding.digits, escaped(&binding.track));
            let value = binding
                .decimal
                .as_ref()
                .map_or(digits.clone(), |decimal| format!("{decimal}, written {digits}"));
            text += &format!("{indent}  {}\n", palette.paint(NOTABLE, format!("at {name} = {value}")));
        }
    }
    text
}

fn steps_text(report: &Report, steps: &[(&Command, &TimedStep)], palette: Palette) -> String {
    let row = |action: &str, tracks: &str, states: &str, seconds: f64, part: &str| {
        format!("{action:<9} {tracks:>6} {states:>9} {:>10.2}  {part}", seconds * 1e3)
    };
    let mut text = format!("{:<9} {:>6} {:>9} {:>10}  part\n", "step", "tracks", "states", "ms");
    for (command, built) in steps {
        let states = if built.states == 0 { "-".to_owned() } else { built.states.to_string() };
        let line = row(
            built.action.as_str(),
            &built.tracks.to_string(),
            &states,
            built.seconds,
            &excerpt(command, built.place),
        );
        let is_costly = built.seconds > report.seconds / 4.0;
        text += &(if is_costly { palette.paint(NOTABLE, line) } else { line } + "\n");
    }
    let states = report.states.map_or("-".to_owned(), |states| states.to_string());
    text += &(row("in all", "", &states, report.seconds, "").trim_end().to_owned() + "\n");
    if let Some((command, costliest)) =
        steps.iter().max_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds)).filter(|_| report.key.is_some())
    {
        text += &format!(
            "\nThe costliest step is `{}` on {}\n",
            costliest.action,
            excerpt(command, costliest.place)
        );
    }
    text
}
