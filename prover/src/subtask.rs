//! Computes an operation with its costly steps as tasks of their own, which the context's [`Subtasks`] keeps.
//!
//! The tuned algebra makes tasks of the parts of a formula itself. It asks for a factor equality by its word, and this
//! turns that into a task.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use filbert_automata::{Artifact, Automaton, Budget, Kind, Limit};
use filbert_task::FactorEquality;

use crate::context::{Context, Subtask, Subtasks};
use crate::tuned::{EqualityStore, FactorEqualities};
use crate::{Failure, Operation, Outcome, operation};

/// Computes `operation`, with the help of the context's keeper of subtasks if it has one.
pub(crate) fn compute(
    operation: &Operation,
    inputs: &[Artifact],
    context: &Context,
) -> Result<Outcome, Failure> {
    let equalities = context.subtasks().map_or_else(FactorEqualities::default, |keeper| {
        let candidates = operation.factor_equalities().into_iter();
        let subtasks =
            candidates.filter_map(|candidate| EqualityTask::new(candidate, operation, inputs, context));
        let store = SubtaskStore {
            subtasks: subtasks.collect(),
            keeper: keeper.clone(),
            context: context.clone(),
            started: context.now(),
        };
        FactorEqualities::backed_by(Arc::new(store))
    });
    let result = operation::in_subtasks(operation, inputs, context, &equalities);
    // An earlier offer may have failed for want of memory, which is free again now.
    equalities.offer_to_store();
    result
}

/// The factor equality of one word.
struct EqualityTask {
    /// Its first input is the word.
    subtask: Subtask,
    /// The keeper's reply, once it has been asked.
    found: OnceLock<Option<Automaton>>,
    /// Whether the keeper has been given the answer, or some thread is about to give it.
    is_reported: AtomicBool,
}

impl EqualityTask {
    /// `None` if the formula of `candidate` is `whole` itself, or does not speak of the word's factors.
    fn new(
        candidate: FactorEquality,
        whole: &Operation,
        inputs: &[Artifact],
        context: &Context,
    ) -> Option<Self> {
        let inputs = candidate.select(inputs)?;
        let system = context.system(&candidate.formula.systems[0], &inputs).ok()?;
        let operation = Operation::Formula(candidate.formula);
        let fits = operation != *whole
            && inputs[0].automaton().alphabet().tracks() == std::slice::from_ref(system.track())
            && system.obeys_arithmetic(context).ok()?;
        let subtask = Subtask::new(operation, inputs);
        fits.then(|| Self { subtask, found: OnceLock::new(), is_reported: AtomicBool::new(false) })
    }

    fn word(&self) -> &Automaton {
        self.subtask.inputs[0].automaton()
    }

    /// An automaton on the wrong tracks counts as none.
    fn find(&self, keeper: &dyn Subtasks) -> Option<&Automaton> {
        let fits = |equality: &Automaton| {
            equality.kind() == Kind::Relation
                && equality.alphabet().tracks() == vec![self.word().alphabet().tracks()[0].clone(); 3]
        };
        let ask = || keeper.find(&self.subtask.task).map(|found| found.automaton().clone()).filter(fits);
        self.found.get_or_init(ask).as_ref()
    }

    /// `None` unless the equality is among `known`. Then running the task is a few passes over it.
    fn outcome(&self, known: &FactorEqualities, context: &Context) -> Option<Outcome> {
        let within = |context: &Context| {
            known.of_either_way(self.word(), context)?;
            operation::tuned(&self.subtask.task.operation, &self.subtask.inputs, context, known).ok()
        };
        within(context).or_else(|| {
            let is_spent = matches!(context.meter().hold(0, 0).err()?.limit, Limit::Time | Limit::Work);
            is_spent.then(|| within(&context.under(&context.with_budget(grace(known.bytes())))))?
        })
    }
}

/// What it may take, after the job's time is up, to make an outcome of finished equalities of this size. That is a
/// small part of what computing them took.
fn grace(bytes: usize) -> Budget {
    let bytes = bytes as u64;
    Budget::unlimited().with_memory((32 << 20) + 16 * bytes).with_work((1 << 24) + 64 * bytes)
}

struct SubtaskStore {
    subtasks: Vec<EqualityTask>,
    keeper: Arc<dyn Subtasks>,
    /// That of the whole job, since the strategy that finishes an equality may be stopped for another's result.
    context: Context,
    started: Option<Duration>,
}

impl EqualityStore for SubtaskStore {
    fn find(&self, word: &Automaton) -> Option<Automaton> {
        let mut of_word = self.subtasks.iter().filter(|subtask| subtask.word() == word);
        of_word.find_map(|subtask| subtask.find(&*self.keeper)).cloned()
    }

    fn offer(&self, known: &FactorEqualities) {
        for equality in &self.subtasks {
            if equality.find(&*self.keeper).is_some() || equality.is_reported.swap(true, Relaxed) {
                continue;
            }
            let seconds = self.context.seconds_since(self.started);
            match equality.outcome(known, &self.context) {
                Some(outcome) => self.keeper.finished(&equality.subtask, &outcome, seconds),
                None => equality.is_reported.store(false, Relaxed),
            }
        }
    }
}
