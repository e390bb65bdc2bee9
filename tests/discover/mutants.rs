//! The proof fails of every automaton that is one change away from a right one and gives another function.

use std::collections::HashMap;

use filbert_automata::{
    Artifact, Automaton, Budget, Builder, Cancel, Kind, Letter, Product, StateId, all_accept,
};
use filbert_coordinator::{Limits, LocalRunner, Report, Resolver, Status};
use filbert_discover::interspersion::{COLUMNS, PROOF_STEPS, Rule};
use filbert_script::Source;

/// Runs `script` once for each of `given`, and gives its named reports each time.
fn run(runner: &mut LocalRunner, script: &str, given: &[Option<Artifact>]) -> Vec<HashMap<String, Report>> {
    let mut resolver = Resolver::new(Vec::new(), Limits::default());
    let source = Source::plain("script", script.into()).unwrap();
    for artifact in given {
        resolver.start_script(None);
        artifact.iter().for_each(|artifact| resolver.give("mutant", artifact.clone()));
        resolver.add(&source);
    }
    let plan = resolver.take_plan();
    let reports = plan.run(runner, Limits::default(), &Cancel::default(), &mut |_| {}).unwrap();
    let named: Vec<_> = plan.steps.iter().map(|step| step.name.clone().unwrap()).zip(reports).collect();
    named.chunks(named.len() / given.len()).map(|script| script.iter().cloned().collect()).collect()
}

/// `right` with the output of `state` flipped, or with its move on a letter sent elsewhere or nowhere.
fn mutant(right: &Automaton, state: StateId, change: Option<(Letter, Option<StateId>)>) -> Automaton {
    let mut builder = Builder::new(right.alphabet().clone(), Kind::Relation);
    for own in right.states() {
        let target = |letter| match change {
            Some((changed, target)) if (own, letter) == (state, changed) => target,
            _ => right.step(own, letter),
        };
        let accepts = right.accepts(own) != (own == state && change.is_none());
        builder.push_state(accepts.into(), (0..4).filter_map(|letter| Some((letter, target(letter)?))));
    }
    builder.finish()
}

fn check_mutants(name: &str, one_in: usize) {
    let (rule, budget) = (Rule::named(name).unwrap(), Budget::unlimited());
    let mut runner = LocalRunner::new(2, None);
    let built = run(&mut runner, &rule.construction_and_proof(), &[None]);
    let right = built[0][COLUMNS[0]].automaton(&mut runner).unwrap().unwrap().automaton().clone();

    let targets = || right.states().map(Some).chain([None]);
    let changes =
        || (0..4).flat_map(|letter| targets().map(move |target| Some((letter, target)))).chain([None]);
    let all = right.states().flat_map(|state| changes().map(move |change| (state, change)));
    let chosen = all.step_by(one_in).map(|(state, change)| mutant(&right, state, change));
    let mutants: Vec<_> = chosen.map(|mutant| Some(Artifact::new(mutant, &budget).unwrap())).collect();

    let mut altered = 0;
    for (mutant, reports) in
        mutants.iter().flatten().zip(run(&mut runner, &rule.proof_of("mutant"), &mutants))
    {
        let on_numbers = Product::new(right.alphabet()).require(mutant.automaton(), &[0, 1]).valid_on(0..2);
        let is_right = on_numbers.build(Kind::Relation, &all_accept, &budget).unwrap() == right;
        let verdicts: Vec<Status> = PROOF_STEPS
            .iter()
            .flat_map(|step| step.sentences)
            .map(|&(name, _)| reports[name].status)
            .collect();
        assert_eq!(verdicts.len(), reports.values().filter(|report| report.digest.is_none()).count());
        assert_eq!(verdicts.contains(&Status::False), !is_right, "{:?}", mutant.automaton());
        assert!(!is_right || verdicts.iter().all(|&verdict| verdict == Status::True));
        altered += usize::from(!is_right);
    }
    assert!(altered > mutants.len() / 3 && altered < mutants.len(), "{altered} of {}", mutants.len());
}

#[test]
fn every_mutant_of_wythoffs_column_fails() {
    check_mutants("wythoff", 1);
}

#[test]
fn mutants_of_a_column_whose_rule_reads_the_row_fail() {
    check_mutants("efc", 71);
}
