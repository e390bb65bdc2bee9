//! `filbert why`: what a command depends on, and what would make it run again. It computes nothing.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::PathBuf;

use filbert::text::listed;
use filbert::{Command, Origin, Standing};
use serde_json::json;

use crate::cli::engine::{EngineArgs, LimitArgs};
use crate::cli::exit::Exit;
use crate::cli::scripts::{self, LibraryArgs};
use crate::cli::terminal::{self, escaped};

#[derive(clap::Args)]
pub(crate) struct Args {
    script: PathBuf,
    /// The last command that defines this name
    name: String,
    #[command(flatten)]
    library: LibraryArgs,
    /// Look for results in this folder [default: $FILBERT_STORE, or the user's cache folder]
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,
    /// Print one line of JSON for each command that it needs, and last for itself
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let engine = EngineArgs { store: args.store.clone(), limits: args.limits, ..EngineArgs::default() };
    let session = args.library.open(engine.options())?;
    let scripts = scripts::read(&session, &[&args.script]);
    if !scripts.errors().is_empty() {
        return Ok(Exit::Error);
    }
    let forecast = session.why(&scripts, scripts.last_definition_of(&args.name)?)?;
    let account = Account { commands: forecast.scripts.commands(), standings: &forecast.standings };
    if args.json {
        account.print_json()?
    } else {
        account.print_text()?
    }
    Ok(Exit::Success)
}

/// The last command is the one that was asked about.
struct Account<'a> {
    commands: &'a [Command],
    standings: &'a [Standing],
}

fn title(command: &Command) -> &str {
    command.name.as_deref().unwrap_or(&command.keyword)
}

impl Account<'_> {
    /// The library files and built-ins that a step reads, each with where it comes from.
    fn outside(command: &Command) -> impl Iterator<Item = (&str, String)> {
        command.inputs.iter().filter_map(|input| {
            let place = match &input.origin {
                Origin::Command { .. } => return None,
                Origin::File(path) => path.display().to_string(),
                Origin::BuiltIn | Origin::Given => "built in".to_owned(),
            };
            Some((input.name.trim_start_matches('$'), place))
        })
    }

    fn direct<'a>(&'a self, command: &'a Command) -> BTreeSet<&'a str> {
        let commands = command.uses.iter().map(|&used| title(&self.commands[used]));
        commands.chain(Self::outside(command).map(|(name, _)| name)).collect()
    }

    fn print_json(&self) -> io::Result<()> {
        self.commands.iter().zip(self.standings).try_for_each(|(command, Standing { state, message, .. })| {
            let outside: serde_json::Map<_, _> = Self::outside(command).map(|(name, place)| (name.into(), place.into())).collect();
            terminal::print_json(&json!({
                "file": command.place.source.path().to_string_lossy(), "line": command.place.line(), "name": command.name,
                "uses": self.direct(command), "library": outside, "state": state, "message": message,
            }))
        })
    }

    fn print_text(&self) -> io::Result<()> {
        let Some((asked, needed)) = self.commands.split_last() else { return Ok(()) };
        let mut lines = vec![
            format!("`{}` at {}", title(asked), asked.place),
            format!("  {}", self.standings[needed.len()].message),
        ];
        let outside: BTreeSet<_> = self.commands.iter().flat_map(Self::outside).collect();
        let commands = needed.iter().zip(self.standings).rev().map(|(command, standing)| {
            let direct = self.direct(command);
            let uses = if direct.is_empty() { String::new() } else { format!("; uses {}", listed(direct)) };
            (title(command), command.place.to_string(), standing.message.clone() + &uses)
        });
        let rows: Vec<_> =
            commands.chain(outside.into_iter().map(|(name, place)| (name, place, String::new()))).collect();
        let name_width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0).min(24);
        let place_width =
            needed.iter().map(|command| command.place.to_string().chars().count()).max().unwrap_or(0);
        lines.extend([
            String::new(),
            if rows.is_empty() { "It depends on nothing else." } else { "It depends on:" }.to_owned(),
        ]);
        lines.extend(
            rows.iter()
                .map(|(name, place, text)| format!("  {name:name_width$}  {place:place_width$}  {text}")),
        );

        lines.extend([
            String::new(),
            "It runs again if its own command changes in more than names, layout or comments.".to_owned(),
        ]);
        let direct = self.direct(asked);
        if !direct.is_empty() {
            lines.push(format!(
                "It also runs again if one of these comes to mean something else: {}.",
                listed(direct)
            ));
            lines.push("A change further down, or a rewording of these, that leaves their automata as they are does not run it.".to_owned());
        }
        lines.iter().try_for_each(|line| writeln!(io::stdout(), "{}", escaped(line.trim_end())))
    }
}
