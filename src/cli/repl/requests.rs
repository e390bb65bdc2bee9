//! `show`, `count` and `explain` at the prompt. They take the flags of the subcommands, and are no part of a script.

use std::collections::HashMap;
use std::io::{self, Write};
use std::rc::Rc;

use anyhow::Context;
use clap::Parser;
use filbert::{Scripts, Session};

use crate::cli::{count, explain, show};

#[derive(Parser)]
#[command(multicall = true, disable_help_subcommand = true, color = clap::ColorChoice::Never)]
enum Request {
    /// Print an automaton, a word or a count
    Show(show::Request),
    /// Count the solutions of a relation. With a formula in quotes, `count` defines a count
    Count(count::Request),
    /// Compute a command again, to show its parts and its steps
    Explain {
        /// The name that the command defines [default: the last command that computes]
        name: Option<String>,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
}

/// The words of `entry`, if it is a request. The script's `count` has a formula, perhaps on a later line.
pub(super) fn words_of(entry: &str) -> Option<Vec<&str>> {
    let mut lines = entry.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let entry = lines.next().filter(|_| lines.next().is_none())?;
    let line = entry.trim_end_matches([';', ':']);
    let words: Vec<&str> = line.split_whitespace().collect();
    let is_request = match words[..] {
        _ if entry.contains('"') => false,
        ["show" | "explain", ..] | ["count", _] => true,
        ["count", ..] => line != entry || words.iter().any(|word| word.starts_with('-')),
        _ => false,
    };
    is_request.then_some(words)
}

/// The commands that `explain` may be asked about, each with its position in the scripts that it came in.
#[derive(Default)]
pub(super) struct History {
    named: HashMap<String, (Rc<Scripts>, usize)>,
    last: Option<(Rc<Scripts>, usize)>,
}

impl History {
    /// `count` of the commands have run.
    pub(super) fn add(&mut self, scripts: &Scripts, count: usize) {
        let shared = Rc::new(scripts.clone());
        let computing =
            scripts.commands()[..count].iter().enumerate().filter(|(_, command)| command.node().is_some());
        for (position, command) in computing {
            self.last = Some((shared.clone(), position));
            self.named.extend(command.defined_name().map(String::from).zip(self.last.clone()));
        }
    }

    pub(super) fn answer(&self, session: &mut Session, words: &[&str]) -> anyhow::Result<()> {
        let request = match Request::try_parse_from(words) {
            Ok(request) => request,
            Err(help) if !help.use_stderr() => return Ok(write!(io::stdout(), "{help}")?),
            Err(mistake) => anyhow::bail!(
                "{}",
                mistake
                    .to_string()
                    .lines()
                    .take_while(|line| !line.is_empty())
                    .map(str::trim)
                    .collect::<Vec<_>>()
                    .join(" ")
                    .trim_start_matches("error: ")
            ),
        };
        match request {
            Request::Show(request) => {
                let subject = session.automaton(&request.name)?;
                request.print(session, &subject)
            }
            Request::Count(request) => {
                let [subject, other] = request.names().map(|name| session.automaton(&name));
                request.print(session, &subject?, &other?).map(drop)
            }
            Request::Explain { name, json } => {
                let (scripts, position) = match &name {
                    Some(name) => self
                        .named
                        .get(name.trim_start_matches('$'))
                        .with_context(|| format!("no command here has computed `{name}`"))?,
                    None => self.last.as_ref().context("no command has computed anything yet")?,
                };
                explain::print(&session.explain(scripts, *position)?, json).map(drop)
            }
        }
    }
}
