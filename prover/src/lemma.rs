//! Results that a task may need on its way, and that are tasks in their own right: the factor equality of a word.
//!
//! Whoever has a store looks up [`Task::lemmas`] before a task, passes on what it finds, and stores what comes back.
//! A lemma changes no answer. It spares every later theorem about that word the costliest step.

use filbert_automata::{Artifact, Budget, Kind, Limit};

use crate::numeration::Numeration;
use crate::run::{run_in, settle};
use crate::tuned::{FactorEqualities, Tuned};
use crate::{Failure, Key, Operation, Outcome, Strategy, Task};

/// A lemma that was computed on the way to another answer.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub task: Task,
    pub outcome: Outcome,
}

/// As [`crate::run_with`]. `known` holds the automata of some of the task's lemmas, and is taken on trust.
/// The lemmas that had to be computed come back, even if the task then failed.
pub fn run_with_lemmas(
    strategy: Strategy,
    operation: &Operation,
    inputs: &[Artifact],
    known: &[(Key, Artifact)],
    budget: &Budget,
) -> (Result<Outcome, Failure>, Vec<Lemma>) {
    let equalities = FactorEqualities::default();
    let mut unknown = Vec::new();
    for candidate in operation.factor_equalities() {
        let Some(own) = candidate.select(inputs) else { continue };
        let word = own[0].automaton();
        // Only then does the lemma's formula speak of this word's factors.
        let system = Numeration::of(&candidate.formula.systems[0], &own, budget);
        let fits = |system: &Numeration| {
            word.alphabet().tracks() == std::slice::from_ref(system.track())
                && system.obeys_arithmetic(budget).unwrap_or(false)
        };
        if !system.is_ok_and(|system| fits(&system)) {
            continue;
        }
        let task = Task {
            operation: Operation::Formula(candidate.formula),
            inputs: own.iter().map(Artifact::digest).collect(),
        };
        let key = task.key();
        let has_the_form = |equality: &Artifact| {
            let tracks = equality.automaton().alphabet().tracks();
            equality.automaton().kind() == Kind::Relation
                && tracks == vec![word.alphabet().tracks()[0].clone(); 3]
        };
        match known.iter().find(|(other, equality)| *other == key && has_the_form(equality)) {
            Some((_, equality)) => equalities.add(word, equality.automaton()),
            None => unknown.push((task, own)),
        }
    }

    let run = |operation: &Operation, inputs: &[Artifact], budget: &Budget| {
        settle(run_in(operation, inputs, budget, |budget| {
            Tuned::new(budget, strategy, None).sharing(equalities.clone())
        }))
    };
    let result = run(operation, inputs, budget);
    let lemma = |(task, own): (Task, Vec<Artifact>)| {
        let word = own[0].automaton();
        let from_equality = |budget: &Budget| {
            equalities.of_either_way(word, budget)?;
            run(&task.operation, &own, budget).ok()
        };
        // The time may run out in the task, or only here.
        let outcome = from_equality(budget).or_else(|| {
            let is_spent = matches!(budget.meter().hold(0, 0).err()?.limit, Limit::Time | Limit::Work);
            is_spent.then(|| from_equality(&grace(equalities.bytes())))?
        })?;
        Some(Lemma { outcome, task })
    };
    unknown.retain(|(task, _)| task.operation != *operation);
    let lemmas = unknown.into_iter().filter_map(lemma).collect();
    (result, lemmas)
}

/// What it may take, after the task's time is up, to make a lemma of finished equalities of this size. That is a few
/// passes over them, and a small part of what computing them took.
fn grace(bytes: usize) -> Budget {
    let bytes = bytes as u64;
    Budget::unlimited().with_memory((32 << 20) + 16 * bytes).with_work((1 << 24) + 64 * bytes)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use filbert_automata::Direction;

    use super::*;
    use crate::{
        Arithmetic, Comparison, Connective, InputId, Node, NodeId, SystemDefinition, SystemId, SystemSpec,
        Variable,
    };

    /// The factor equality of the Thue-Morse word, and a task that needs it and then goes on.
    fn lemma_and_task() -> (Operation, Operation, [Artifact; 1]) {
        let system = SystemSpec {
            direction: Direction::Msd,
            name: "2".to_owned(),
            definition: SystemDefinition::BuiltIn,
        };
        let lemma = filbert_task::FactorEquality::new(InputId(0), system).formula;
        let mut task = lemma.clone();
        let mut add = |node| {
            task.nodes.push(node);
            NodeId(task.nodes.len() as u32 - 1)
        };
        let (system, equality) = (SystemId(0), NodeId(lemma.nodes.len() as u32 - 1));
        let [i, j] = [0, 1].map(|variable| add(Node::Variable(Variable(variable))));
        let factor = add(Node::Number { value: 5003u32.into(), system });
        let right = add(Node::Arithmetic { operator: Arithmetic::Multiply, left: factor, right: j, system });
        let right = add(Node::Compare { operator: Comparison::Less, left: i, right, system });
        add(Node::Connect { operator: Connective::Or, left: equality, right });
        let word = Artifact::new(crate::builtin::word("T").unwrap(), &Budget::unlimited()).unwrap();
        (Operation::Formula(lemma), Operation::Formula(task), [word])
    }

    #[test]
    fn a_finished_lemma_outlives_the_budget_of_its_task() {
        let (lemma, task, inputs) = lemma_and_task();
        let expected = crate::run_plain(&lemma, &inputs, &Budget::unlimited()).unwrap().answer;
        let run = |budget: Budget| run_with_lemmas(Strategy::Recurrence, &task, &inputs, &[], &budget);
        assert!(run(Budget::unlimited().with_timeout(Duration::ZERO)).1.is_empty());
        // Work stands in for time, and runs out at the same point on every machine.
        let mut kept = 0;
        for work in (10..30).map(|exponent| 1 << exponent) {
            let (result, lemmas) = run(Budget::unlimited().with_work(work));
            lemmas.iter().for_each(|lemma| assert_eq!(lemma.outcome.answer, expected));
            if result.is_ok() {
                break;
            }
            kept += lemmas.len();
        }
        assert!(kept > 0);
    }
}
