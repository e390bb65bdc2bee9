//! Items of the first release that [`crate::run_job`] has replaced.

#![allow(deprecated)]

use std::sync::{Arc, Mutex, PoisonError};

use filbert_automata::{Artifact, Budget};

use crate::context::{Context, Subtask, Subtasks};
use crate::strategy::Strategy;
use crate::{Failure, Key, NodeId, Operation, Outcome, Task, TimedStep, operation, subtask};

/// A subtask that was computed on the way to another answer.
#[derive(Clone, Debug)]
#[deprecated(note = "`Subtasks::finished` is given the task and its outcome")]
pub struct Lemma {
    /// One of the other task's [`Task::lemmas`].
    pub task: Task,
    /// Its answer and its automaton.
    pub outcome: Outcome,
}

/// As [`crate::run_with`]. `known` holds the automata of some of the task's lemmas, and is taken on trust.
/// The lemmas that had to be computed come back, even if the task then failed.
#[deprecated(note = "use `run_job` with `Context::with_subtasks`")]
pub fn run_with_lemmas(
    strategy: Strategy,
    operation: &Operation,
    inputs: &[Artifact],
    known: &[(Key, Artifact)],
    budget: &Budget,
) -> (Result<Outcome, Failure>, Vec<Lemma>) {
    let lists = Arc::new(LemmaLists { known: known.to_vec(), computed: Mutex::default() });
    let context =
        on_system(budget).with_strategy(strategy).with_subtasks(lists.clone()).with_costly_work(u64::MAX);
    let result = subtask::compute(operation, inputs, &context);
    (result, std::mem::take(&mut lists.computed.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// A budget used to imply the system's clock and threads. `with_cores` still adds them, where there are any.
fn on_system(budget: &Budget) -> Context {
    Context::new(&budget.clone().with_cores(budget.cores().clone()))
}

struct LemmaLists {
    known: Vec<(Key, Artifact)>,
    computed: Mutex<Vec<Lemma>>,
}

impl Subtasks for LemmaLists {
    fn find(&self, task: &Task) -> Option<Artifact> {
        let key = task.key();
        self.known.iter().find(|(other, _)| *other == key).map(|(_, artifact)| artifact.clone())
    }

    fn finished(&self, subtask: &Subtask, outcome: &Outcome, _: f64) {
        let lemma = Lemma { task: subtask.task.clone(), outcome: outcome.clone() };
        self.computed.lock().unwrap_or_else(PoisonError::into_inner).push(lemma);
    }
}

/// One automaton that was built on the way to a result.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The smallest part of the formula that the step belongs to.
    pub place: Option<NodeId>,
    /// `atom`, `and`, `or`, `not`, `iff`, `exists`, `search` or `reverse`.
    pub action: &'static str,
    /// The number of tracks of the result.
    pub tracks: usize,
    /// Of the result. A search builds nothing, and has 0.
    pub states: usize,
    /// The time that it took.
    pub seconds: f64,
}

/// As [`crate::run()`], with the steps that the planner took, as far as the budget allowed.
pub fn explain_steps(
    operation: &Operation,
    inputs: &[Artifact],
    budget: &Budget,
) -> (Vec<Step>, Result<Outcome, Failure>) {
    let (steps, outcome) = operation::with_steps(operation, inputs, &on_system(budget));
    let released = |TimedStep { place, action, tracks, states, seconds, .. }| Step {
        place,
        action: action.as_str(),
        tracks,
        states,
        seconds,
    };
    (steps.into_iter().map(released).collect(), outcome)
}
