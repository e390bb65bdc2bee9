use std::sync::{Arc, Mutex};

use filbert_automata::{Automaton, Budget, Cancel, Direction, Limit};
use filbert_task::FactorEquality;

use super::*;
use crate::{
    Arithmetic, Cache, Comparison, Connective, CountRequest, InputId, Node, NodeId, Outcome, PartValue,
    Quantifier, StepAction, Subtask, Subtasks, SystemDefinition, SystemId, SystemSpec, Task, Variable,
    builtin,
};

fn artifact(automaton: Option<Automaton>) -> Artifact {
    Artifact::new(automaton.unwrap(), &Budget::unlimited()).unwrap()
}

fn context() -> Context {
    Context::new(&Budget::unlimited()).with_strategy(Strategy::Recurrence)
}

/// The factor equality of the Thue-Morse word, `that | i<factor*j`, and the word.
fn equality_and_more(factor: u32) -> (Operation, Operation, [Artifact; 1]) {
    let system =
        SystemSpec { direction: Direction::Msd, name: "2".to_owned(), definition: SystemDefinition::BuiltIn };
    let lemma = FactorEquality::new(InputId(0), system).formula;
    let mut task = lemma.clone();
    let mut add = |node| {
        task.nodes.push(node);
        NodeId(task.nodes.len() as u32 - 1)
    };
    let (system, equality) = (SystemId(0), NodeId(lemma.nodes.len() as u32 - 1));
    let [i, j] = [0, 1].map(|variable| add(Node::Variable(Variable(variable))));
    let factor = add(Node::Number { value: factor.into(), system });
    let right = add(Node::Arithmetic { operator: Arithmetic::Multiply, left: factor, right: j, system });
    let right = add(Node::Compare { operator: Comparison::Less, left: i, right, system });
    add(Node::Connect { operator: Connective::Or, left: equality, right });
    (Operation::Formula(lemma), Operation::Formula(task), [artifact(builtin::word("T"))])
}

/// It has `known` for every task, and cancels the job when it is given a step.
#[derive(Default)]
struct Keeper {
    known: Option<Artifact>,
    asked: Mutex<Vec<Task>>,
    given: Mutex<Vec<(Task, Answer)>>,
    cancel: Cancel,
}

impl Subtasks for Keeper {
    fn find(&self, task: &Task) -> Option<Artifact> {
        self.asked.lock().unwrap().push(task.clone());
        self.known.clone()
    }

    fn finished(&self, subtask: &Subtask, outcome: &Outcome, _: f64) {
        self.given.lock().unwrap().push((subtask.task.clone(), outcome.answer.clone()));
        self.cancel.cancel();
    }
}

fn answer(job: &Job, inputs: &[Artifact], context: &Context) -> Answer {
    run_job(job, inputs, context).unwrap().result.answer().unwrap().clone()
}

#[test]
fn a_subtask_is_handed_over_before_its_job_goes_on() {
    let (equality, operation, inputs) = equality_and_more(5003);
    let keeper = Arc::new(Keeper::default());
    let context = context().under(&Budget::unlimited().with_cancel(keeper.cancel.clone()));
    let result = run_job(&Job::Compute(operation.clone()), &inputs, &context.with_subtasks(keeper.clone()));
    assert!(matches!(result, Err(Failure::Exceeded { limit: Limit::Cancelled, .. })));
    let lemmas = Task { operation, inputs: vec![inputs[0].digest()] }.lemmas();
    let expected = crate::run_plain(&equality, &inputs, &Budget::unlimited()).unwrap().answer;
    assert_eq!(*keeper.asked.lock().unwrap(), lemmas);
    assert_eq!(*keeper.given.lock().unwrap(), [(lemmas[0].clone(), expected)]);
}

#[test]
fn only_a_computation_trusts_a_subtask_and_the_cache_never_does() {
    let (equality, operation, inputs) = equality_and_more(3);
    let budget = Budget::unlimited();
    let right = crate::run_plain(&operation, &inputs, &budget).unwrap().answer;
    let equality = crate::run(&equality, &inputs, &budget).unwrap().artifact.unwrap();
    let wrong = artifact(equality.automaton().complement(&budget).ok());
    let cache = Cache::default();
    let knowing = |known: &Artifact| {
        let keeper = Keeper { known: Some(known.clone()), ..Keeper::default() };
        context().with_cache(&cache).with_subtasks(Arc::new(keeper))
    };
    let compute = Job::Compute(operation.clone());
    assert_ne!(answer(&compute, &inputs, &knowing(&wrong)), right);
    for job in [Job::Recompute, Job::CrossCheck, Job::Explain] {
        assert_eq!(answer(&job(operation.clone()), &inputs, &knowing(&wrong)), right);
    }
    // The word itself has the wrong tracks, and is passed over.
    for known in [&equality, &inputs[0]] {
        assert_eq!(answer(&compute, &inputs, &knowing(known)), right);
    }
}

#[test]
#[allow(deprecated)]
fn a_finished_subtask_outlives_the_budget_of_its_job() {
    let (equality, operation, inputs) = equality_and_more(5003);
    let expected = crate::run_plain(&equality, &inputs, &Budget::unlimited()).unwrap().answer;
    // Work stands in for time, and runs out at the same point on every machine.
    let mut kept = Vec::new();
    for work in (10..30).map(|exponent| 1 << exponent) {
        let budget = Budget::unlimited().with_work(work);
        let (result, lemmas) =
            crate::run_with_lemmas(Strategy::Recurrence, &operation, &inputs, &[], &budget);
        lemmas.iter().for_each(|lemma| assert_eq!(lemma.outcome.answer, expected));
        if result.is_ok() {
            break;
        }
        kept.push(lemmas.len());
    }
    assert_eq!((kept.first(), kept.last()), (Some(&0), Some(&1)));
}

#[test]
fn a_cache_spares_the_work_of_those_that_share_it_and_of_no_others() {
    let (equality, _, inputs) = equality_and_more(3);
    let job = Job::Compute(equality);
    let least_work = |cache: &Cache| {
        let fits = |&exponent: &u32| {
            run_job(
                &job,
                &inputs,
                &context().with_cache(cache).under(&Budget::unlimited().with_work(1 << exponent)),
            )
            .is_ok()
        };
        (0..40).find(fits).unwrap()
    };
    let (shared, none) = (Cache::default(), Cache::with_capacity(0));
    let expected = answer(&job, &inputs, &context().with_cache(&shared));
    assert_eq!(answer(&job, &inputs, &context().with_cache(&none)), expected);
    assert!(least_work(&shared) + 1 < least_work(&none));
}

#[test]
fn an_explanation_has_steps_and_parts_and_keeps_its_steps_at_a_limit() {
    let (_, Operation::Formula(mut formula), inputs) = equality_and_more(5003) else { unreachable!() };
    let explained = |operation, budget: &Budget| match run_job(
        &Job::Explain(operation),
        &inputs,
        &context().under(budget),
    ) {
        Ok(JobOutcome { result: JobResult::Explanation(explanation), .. }) => explanation,
        other => panic!("{other:?}"),
    };
    let stopped = explained(Operation::Formula(formula.clone()), &Budget::unlimited().with_work(1 << 14));
    assert!(matches!(stopped.answer, Err(Failure::Exceeded { limit: Limit::Work, .. })));
    assert_eq!(stopped.steps[0].action, StepAction::Atom);

    let (variables, body) = ([0, 1, 2].map(Variable).into(), NodeId(formula.nodes.len() as u32 - 1));
    formula.nodes.push(Node::Quantify { quantifier: Quantifier::ForAll, variables, body });
    let whole = explained(Operation::Formula(formula), &Budget::unlimited());
    assert_eq!(whole.answer.unwrap().value, Value::Verdict(false));
    let root = whole.parts.unwrap().remove(0);
    let at: Vec<String> = root.witness.into_iter().filter_map(|binding| binding.decimal).collect();
    assert_eq!((root.value, at.join(" ")), (PartValue::Truth(false), "1 0 1".to_owned()));
}

#[test]
fn a_count_says_where_two_relations_differ_and_which_has_no_counts() {
    let [phi, phi2, bits] = ["phin", "phi2n", "shift"].map(|name| artifact(builtin::automaton(name)));
    let job = Job::Count(CountRequest::new(1).with_comparison(1).with_representation());
    let result = |inputs: &[Artifact]| run_job(&job, inputs, &context()).unwrap().result;
    let JobResult::Counts(counts) = result(&[phi.clone(), phi2]) else { panic!("both have counts") };
    let difference = counts.difference.unwrap();
    assert_eq!((&difference.at[..], difference.counts), ("1", ["1", "0"].map(String::from)));
    assert_eq!(counts.representation.unwrap().matrices.len(), 2);
    assert!(matches!(result(&[phi.clone(), bits]), JobResult::Uncountable { input: Some(InputId(1)), .. }));
    assert!(matches!(result(&[phi]), JobResult::Uncountable { input: None, .. }));
}
