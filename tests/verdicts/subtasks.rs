//! Formulas with every step made a task: each such task has the answer that was put on record for it, and a formula
//! that takes its steps from elsewhere has the answer that it has alone.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use filbert_automata::{Artifact, Budget};
use filbert_coordinator::Source;
use filbert_prover::{
    Answer, Context, Failure, Job, Key, Operation, Outcome, Strategy, Subtask, Subtasks, Task, builtin,
    run_job,
};
use filbert_resolver::Resolver;
use filbert_resolver::files::Memory;

use crate::against_plain::generate;
use crate::formulas::{Generator, Style};
use crate::hunt::{Judgement, hunt};
use crate::script::{Command, Script};
use crate::systems::{NAMES, seed_for};

fn context(strategy: Strategy) -> Context {
    Context::new(&Budget::unlimited().with_work(1 << 21)).with_strategy(strategy)
}

/// `None` at a limit.
fn outcome(job: Job, inputs: &[Artifact], context: &Context) -> Option<Outcome> {
    match run_job(&job, inputs, context) {
        Err(Failure::Broken(why)) => panic!("{why}"),
        result => result.ok()?.into_outcome(),
    }
}

fn alone(operation: &Operation, inputs: &[Artifact]) -> Option<Outcome> {
    outcome(Job::Recompute(operation.clone()), inputs, &context(Strategy::Portfolio))
}

fn automaton(outcome: &Outcome) -> Option<Artifact> {
    outcome.artifact.clone().or_else(|| Artifact::truth_of_digest(outcome.answer.value.digest()?))
}

/// Keeps what it is given, and computes at once what it is offered.
#[derive(Default)]
struct Keeper {
    known: Mutex<BTreeMap<Key, Artifact>>,
    finished: Mutex<Vec<(Subtask, Answer)>>,
}

impl Keeper {
    fn learn(&self, task: &Task, outcome: &Outcome) {
        self.known.lock().unwrap().insert(task.key(), automaton(outcome).expect("a step makes sense"));
    }
}

impl Subtasks for Keeper {
    fn find(&self, task: &Task) -> Option<Artifact> {
        self.known.lock().unwrap().get(&task.key()).cloned()
    }

    fn finished(&self, subtask: &Subtask, outcome: &Outcome, _: f64) {
        self.learn(&subtask.task, outcome);
        self.finished.lock().unwrap().push((subtask.clone(), outcome.answer.clone()));
    }

    fn takes_offers(&self) -> bool {
        true
    }

    fn offer(&self, subtasks: &[Subtask]) {
        for Subtask { task, inputs, .. } in
            subtasks.iter().filter(|subtask| self.find(&subtask.task).is_none())
        {
            alone(&task.operation, inputs).inspect(|outcome| self.learn(task, outcome));
        }
    }
}

/// Gives the number of steps that were confirmed.
fn judge_formula(operation: &Operation, inputs: &[Artifact], expected: &Answer) -> Judgement {
    let keeper = Arc::new(Keeper::default());
    // The second round finds the steps of the first.
    for strategy in [Strategy::Portfolio, Strategy::Portfolio, Strategy::Mirror] {
        let context = context(strategy).with_subtasks(keeper.clone()).with_costly_work(0);
        if let Some(split) = outcome(Job::Compute(operation.clone()), inputs, &context)
            && split.answer != *expected
        {
            return Err(format!("another answer: {:?} in place of {expected:?}", split.answer));
        }
    }
    let mut confirmed = 0;
    for (Subtask { task, inputs, .. }, recorded) in &*keeper.finished.lock().unwrap() {
        match alone(&task.operation, inputs) {
            Some(own) if own.answer != *recorded => {
                return Err(format!(
                    "a wrong record: {recorded:?} in place of {:?}, for {task:?}",
                    own.answer
                ));
            }
            own => confirmed += usize::from(own.is_some()),
        }
    }
    Ok(confirmed)
}

fn judge(script: &Script) -> Judgement {
    let mut files = Memory::default();
    files.insert("script.txt", script.text());
    script.files.iter().for_each(|(path, text)| files.insert(format!("library/{path}"), text));
    let mut resolver =
        Resolver::new(Arc::new(files), Arc::new(builtin::Standard::default()), vec!["library".into()]);
    resolver.start_script(None);
    resolver.add(&resolver.read_script("script.txt".as_ref()).unwrap());
    let (mut results, mut confirmed) = (Vec::<Option<Artifact>>::new(), 0);
    for node in resolver.take_resolution().graph.nodes {
        let input = |source: &Source| match source {
            Source::Given(artifact) => Some(artifact.clone()),
            Source::Node(index) => results[index.0 as usize].clone(),
        };
        let inputs: Option<Vec<_>> = node.inputs.iter().map(input).collect();
        let whole = inputs.as_ref().and_then(|inputs| alone(&node.operation, inputs));
        if let (Some(inputs), Some(whole), Operation::Formula(_)) = (inputs, &whole, &node.operation) {
            confirmed += judge_formula(&node.operation, &inputs, &whole.answer)?;
        }
        results.push(whole.as_ref().and_then(automaton));
    }
    Ok(confirmed)
}

#[test]
fn steps_are_right_on_numbers() {
    hunt(NAMES.len() as u64, |seed| generate(seed, Style::Numerical), judge);
}

#[test]
fn steps_are_right_among_odd_operands() {
    hunt(6, |seed| generate(seed_for(seed, 1), Style::Odd), judge);
}

#[test]
fn steps_are_right_on_factors() {
    let generate = |seed: u64| {
        let mut generator = Generator::new(seed_for([0, 5, 3, 1][seed as usize % 4], seed), Style::Numerical);
        for _ in 0..4 {
            let (name, shape) =
                (generator.name("f"), generator.factor_shape(&["i", "j", "n"].map(String::from)));
            generator.script.commands.push(Command::Define(name, shape));
        }
        generator.script
    };
    hunt(4, generate, judge);
}
