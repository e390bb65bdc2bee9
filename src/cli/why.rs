//! `filbert why`: what a command depends on, and what would make it run again. It computes nothing.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io::{self, Write};
use std::path::PathBuf;

use filbert_automata::Digest;
use filbert_coordinator::{Action, NodeIndex, Origin, Plan, Source, Step};
use filbert_prover::{Key, Task, Value};
use filbert_store::{Hit, Store};
use serde_json::json;

use crate::cli::engine::{EngineArgs, LimitArgs};
use crate::cli::exit::Exit;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::{self, counted, escaped};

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

/// What the store can tell of a node.
enum State {
    Known(Key, Hit),
    /// Its inputs are known, and its answer is not.
    Due(Task, Cause),
    /// An input is not known, so neither is its key.
    Waiting,
}

enum Cause {
    NewOperation,
    /// The store has answered the operation with other automata for these inputs.
    ChangedInputs(Vec<usize>),
    Unusable(String),
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let (plan, exit) = args.library.resolve(std::slice::from_ref(&args.script), args.limits.get())?;
    if exit != Exit::Success {
        return Ok(exit);
    }
    let last = crate::cli::scripts::steps_named(&plan, &args.name)?.pop();
    let store = EngineArgs { store: args.store.clone(), ..EngineArgs::default() }.open_store();
    // A record that another command of the script uses is no trace of an older version of this one.
    let in_use: HashSet<Key> = (look_up(&plan, store.as_ref()).into_iter())
        .filter_map(|state| if let State::Known(key, _) = state { Some(key) } else { None })
        .collect();
    let plan = plan.only(last.as_slice());
    let mut states = look_up(&plan, store.as_ref());
    if let Some(store) = &store {
        find_causes(store, &mut states, &in_use)?;
        store.take_notices().into_iter().for_each(terminal::warning);
    }
    let account = Account { plan: &plan, states };
    if args.json {
        account.print_json()?
    } else {
        account.print_text()?
    }
    Ok(Exit::Success)
}

fn look_up(plan: &Plan, store: Option<&Store>) -> Vec<State> {
    let mut states: Vec<State> = Vec::new();
    for node in &plan.graph.nodes {
        let digest = |source: &Source| match source {
            Source::Given(artifact) => Some(artifact.digest()),
            Source::Node(input) => match &states[input.0 as usize] {
                State::Known(_, hit) => hit.answer.value.digest(),
                _ => None,
            },
        };
        let inputs: Option<Vec<Digest>> = node.inputs.iter().map(digest).collect();
        states.push(inputs.map_or(State::Waiting, |inputs| {
            let task = Task { operation: node.operation.clone(), inputs };
            match store.and_then(|store| store.lookup(task.key())) {
                Some(hit) => State::Known(task.key(), hit),
                None => State::Due(task, Cause::NewOperation),
            }
        }));
    }
    states
}

/// Finds, for each task that is due, the record that is most like it.
fn find_causes(store: &Store, states: &mut [State], in_use: &HashSet<Key>) -> anyhow::Result<()> {
    let shape = |task: &Task| Task { operation: task.operation.clone(), inputs: Vec::new() }.key();
    let mut due: HashMap<Key, Vec<(&Task, &mut Cause)>> = HashMap::new();
    for state in states {
        if let State::Due(task, cause) = state {
            due.entry(shape(task)).or_default().push((task, cause));
        }
    }
    if due.is_empty() {
        return Ok(());
    }
    store.list(|entry| {
        let Some(old) = entry.task.filter(|_| !in_use.contains(&entry.key)) else { return };
        for (task, cause) in due.get_mut(&shape(&old)).into_iter().flatten() {
            let changed: Vec<_> =
                (0..task.inputs.len()).filter(|&at| old.inputs.get(at) != task.inputs.get(at)).collect();
            let signer = entry.voucher.as_ref().map_or_else(|| "this store".to_owned(), ToString::to_string);
            **cause = match (&cause, entry.unused) {
                (_, Some(fault)) if old == **task => {
                    Cause::Unusable(format!("the answer of {signer} is unused ({fault})"))
                }
                (_, None) if old == **task => {
                    Cause::Unusable("its stored automaton is lost or damaged".to_owned())
                }
                (Cause::NewOperation, None) if !changed.is_empty() => Cause::ChangedInputs(changed),
                (Cause::ChangedInputs(most), None) if (1..most.len()).contains(&changed.len()) => {
                    Cause::ChangedInputs(changed)
                }
                _ => continue,
            };
        }
    })?;
    Ok(())
}

/// A plan whose last step is the one that was asked about.
struct Account<'a> {
    plan: &'a Plan,
    states: Vec<State>,
}

fn title(step: &Step) -> &str {
    step.name.as_deref().unwrap_or(&step.keyword)
}

fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: BTreeSet<_> = names.into_iter().map(|name| name.trim_start_matches('$')).collect();
    Vec::from_iter(names.into_iter().map(|name| format!("`{name}`"))).join(", ")
}

impl Account<'_> {
    fn state(&self, node: NodeIndex) -> &State {
        &self.states[node.0 as usize]
    }

    /// A word for JSON, and a sentence.
    fn standing(&self, step: &Step) -> (&'static str, String) {
        let node = match (&step.action, step.node()) {
            (Action::Error(fault) | Action::Skipped(fault), _) => {
                return ("error", format!("cannot run: {}", fault.message));
            }
            (_, Some(node)) => node,
            (_, None) => return ("text", "is part of the commands that use it".to_owned()),
        };
        let names = |inputs: &[usize]| {
            listed(inputs.iter().filter_map(|&at| Some(step.inputs.get(at)?.name.as_str())))
        };
        match self.state(node) {
            State::Known(_, hit) => {
                let value = match &hit.answer.value {
                    Value::Verdict(verdict) => verdict.to_string().to_uppercase(),
                    Value::Automaton { digest, states } => {
                        format!("{}, {digest:.12}", counted(states, "state"))
                    }
                    Value::Done => "done".to_owned(),
                    Value::Invalid(_) => "an error".to_owned(),
                };
                let word = hit
                    .voucher
                    .as_ref()
                    .map(|signer| format!(", on the word of {signer}"))
                    .unwrap_or_default();
                ("known", format!("known: {value}{word}"))
            }
            State::Due(_, Cause::NewOperation) => {
                ("due", "will run: the command is new or has changed".to_owned())
            }
            State::Due(_, Cause::Unusable(cause)) => ("due", format!("will run: {cause}")),
            State::Due(_, Cause::ChangedInputs(inputs)) => {
                ("due", format!("will run: the store knows it only with another {}", names(inputs)))
            }
            State::Waiting => {
                let has_digest = |input| matches!(self.state(input), State::Known(_, hit) if hit.answer.value.digest().is_some());
                let is_open =
                    |&at: &usize| matches!(step.inputs[at].source, Source::Node(input) if !has_digest(input));
                let open: Vec<_> = (0..step.inputs.len()).filter(is_open).collect();
                ("waiting", format!("may run: that depends on what comes of {}", names(&open)))
            }
        }
    }

    /// The library files and built-ins that a step reads, each with where it comes from.
    fn outside(step: &Step) -> impl Iterator<Item = (&str, String)> {
        step.inputs.iter().filter_map(|input| {
            let place = match &input.origin {
                Origin::Command { .. } => return None,
                Origin::File(path) => path.display().to_string(),
                Origin::BuiltIn | Origin::Given => "built in".to_owned(),
            };
            Some((input.name.trim_start_matches('$'), place))
        })
    }

    fn direct<'a>(&'a self, step: &'a Step) -> BTreeSet<&'a str> {
        let commands = step.uses.iter().map(|&used| title(&self.plan.steps[used]));
        commands.chain(Self::outside(step).map(|(name, _)| name)).collect()
    }

    fn print_json(&self) -> io::Result<()> {
        self.plan.steps.iter().try_for_each(|step| {
            let (state, message) = self.standing(step);
            let outside: serde_json::Map<_, _> = Self::outside(step).map(|(name, place)| (name.into(), place.into())).collect();
            terminal::print_json(&json!({
                "file": step.place.source.path().to_string_lossy(), "line": step.place.line(), "name": step.name,
                "uses": self.direct(step), "library": outside, "state": state, "message": message,
            }))
        })
    }

    fn print_text(&self) -> io::Result<()> {
        let Some((asked, needed)) = self.plan.steps.split_last() else { return Ok(()) };
        let mut lines =
            vec![format!("`{}` at {}", title(asked), asked.place), format!("  {}", self.standing(asked).1)];
        let outside: BTreeSet<_> = self.plan.steps.iter().flat_map(Self::outside).collect();
        let commands = needed.iter().rev().map(|step| {
            let direct = self.direct(step);
            let uses = if direct.is_empty() { String::new() } else { format!("; uses {}", listed(direct)) };
            (title(step), step.place.to_string(), self.standing(step).1 + &uses)
        });
        let rows: Vec<_> =
            commands.chain(outside.into_iter().map(|(name, place)| (name, place, String::new()))).collect();
        let name_width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0).min(24);
        let place_width = needed.iter().map(|step| step.place.to_string().chars().count()).max().unwrap_or(0);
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
