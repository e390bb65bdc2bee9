//! What a command depends on, and what would make it run again. It computes nothing.

use std::collections::{HashMap, HashSet};

use filbert_automata::Digest;
use filbert_resolver::{Action, Resolution, ResolvedCommand};
use filbert_store::{Hit, Store};
use filbert_task::graph::{NodeIndex, Source};
use filbert_task::{Key, Task, Value};

use crate::error::Result;
use crate::event::Event;
use crate::scripts::Scripts;
use crate::session::Session;
use crate::text::{counted, listed};

/// What the next run would do about a command, and about those that it needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forecast {
    /// The commands that it needs, and last the command itself.
    pub scripts: Scripts,
    /// One for each of those.
    pub standings: Vec<Standing>,
}

/// What the next run would do about one command.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    /// `known` to the store; `due` to run; `waiting` for an input, which decides that; an `error`; or `text`, such as
    /// a macro, that is part of the commands that use it.
    pub state: &'static str,
    /// The same with its reason, for people.
    pub message: String,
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

impl Session {
    /// Says which of the commands behind the one at `position` the session's store can answer, and why not the others.
    pub fn why(&self, scripts: &Scripts, position: usize) -> Result<Forecast> {
        let store = self.engine.store.as_ref();
        // A record that another command of the script uses is no trace of an older version of this one.
        let in_use: HashSet<Key> = (look_up(&scripts.resolution, store).into_iter())
            .filter_map(|state| if let State::Known(key, _) = state { Some(key) } else { None })
            .collect();
        let scripts = scripts.only(&[position])?;
        let mut states = look_up(&scripts.resolution, store);
        if let Some(store) = store {
            find_causes(store, &mut states, &in_use)?;
            store.take_notices().iter().for_each(|notice| self.engine.listener.tell(Event::Notice(notice)));
        }
        let standing = |command| {
            let (state, message) = standing(command, &states);
            Standing { state, message }
        };
        Ok(Forecast { standings: scripts.commands().iter().map(standing).collect(), scripts })
    }
}

fn look_up(resolution: &Resolution, store: Option<&Store>) -> Vec<State> {
    let mut states: Vec<State> = Vec::new();
    for node in &resolution.graph.nodes {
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
fn find_causes(store: &Store, states: &mut [State], in_use: &HashSet<Key>) -> Result<()> {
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

fn standing(command: &ResolvedCommand, states: &[State]) -> (&'static str, String) {
    let state = |node: NodeIndex| &states[node.0 as usize];
    let node = match (&command.action, command.node()) {
        (Action::Error(fault) | Action::Skipped(fault), _) => {
            return ("error", format!("cannot run: {}", fault.message));
        }
        (_, Some(node)) => node,
        (_, None) => return ("text", "is part of the commands that use it".to_owned()),
    };
    let mut stages = command.stages().iter().map(|stage| standing(stage, states));
    if let Some(earlier) = stages.find(|(state, _)| *state != "known") {
        return earlier;
    }
    let names = |inputs: &[usize]| {
        listed(inputs.iter().filter_map(|&at| Some(command.inputs.get(at)?.name.as_str())))
    };
    match state(node) {
        State::Known(_, hit) => {
            let value = match &hit.answer.value {
                Value::Verdict(verdict) => verdict.to_string().to_uppercase(),
                Value::Automaton { digest, states } => {
                    format!("{}, {digest:.12}", counted(states, "state"))
                }
                Value::Done => "done".to_owned(),
                Value::Invalid(_) => "an error".to_owned(),
            };
            let word =
                hit.voucher.as_ref().map(|signer| format!(", on the word of {signer}")).unwrap_or_default();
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
            let has_digest =
                |input| matches!(state(input), State::Known(_, hit) if hit.answer.value.digest().is_some());
            let is_open =
                |&at: &usize| matches!(command.inputs[at].source, Source::Node(input) if !has_digest(input));
            let open: Vec<_> = (0..command.inputs.len()).filter(is_open).collect();
            ("waiting", format!("may run: that depends on what comes of {}", names(&open)))
        }
    }
}
