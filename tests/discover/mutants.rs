//! The proof fails of every automaton that is one change away from a right one and gives another function.

use std::collections::HashMap;

use filbert_automata::{
    Artifact, Automaton, Budget, Builder, Cancel, Direction, Kind, Letter, Product, StateId, all_accept,
};
use filbert_coordinator::{Limits, LocalRunner, Report, Resolver, Status};
use filbert_discover::interspersion::{COLUMNS, PROOF_STEPS, ProofStep, Rule, SCREENING_STEPS, screening_of};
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
    let limits = Limits { max_memory: Some(256 << 20), ..Limits::default() };
    let reports = plan.run(runner, limits, &Cancel::default(), &mut |_| {}).unwrap();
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

    let is_right = |mutant: &&Option<Artifact>| {
        // A call ends with the padding step, so that is what the proof speaks of.
        let mutant = mutant.as_ref().unwrap().automaton().without_tracks(&[], &budget).unwrap();
        let mutant = &mutant.padded(Direction::Msd).determinize(&budget).unwrap();
        let on_numbers = Product::new(right.alphabet()).require(mutant, &[0, 1]).valid_on(0..2);
        on_numbers.build(Kind::Relation, &all_accept, &budget).unwrap() == right
    };
    let harmless: Vec<_> = mutants.iter().filter(is_right).cloned().collect();
    assert!(!harmless.is_empty() && harmless.len() < mutants.len() * 2 / 3, "{}", harmless.len());
    let screened = survivors(&mut runner, &screening_of("mutant"), SCREENING_STEPS, mutants);
    let proved = survivors(&mut runner, &rule.proof_of("mutant"), &PROOF_STEPS, screened);
    let digests =
        |mutants: Vec<Option<Artifact>>| Vec::from_iter(mutants.iter().flatten().map(Artifact::digest));
    assert_eq!(digests(proved), digests(harmless));
}

/// The mutants of which every sentence is TRUE. `steps` must list all the sentences of `script`.
fn survivors(
    runner: &mut LocalRunner,
    script: &str,
    steps: &[ProofStep],
    mutants: Vec<Option<Artifact>>,
) -> Vec<Option<Artifact>> {
    let passes = |reports: HashMap<String, Report>| {
        let verdicts: Vec<Status> =
            steps.iter().flat_map(|step| step.sentences).map(|&(name, _)| reports[name].status).collect();
        assert_eq!(verdicts.len(), reports.values().filter(|report| report.digest.is_none()).count());
        assert!(verdicts.iter().all(|verdict| matches!(verdict, Status::True | Status::False)));
        !verdicts.contains(&Status::False)
    };
    let passed = run(runner, script, &mutants).into_iter().map(passes);
    mutants.into_iter().zip(passed).filter_map(|(mutant, passed)| passed.then_some(mutant)).collect()
}

#[test]
fn every_mutant_of_wythoffs_column_fails() {
    check_mutants("wythoff", 1);
}

/// Few mutants get past step 4, so these show that the later steps can fail too.
#[test]
fn the_column_of_one_rule_fails_the_proof_of_every_other() {
    let mut runner = LocalRunner::new(2, None);
    let rules = Rule::NAMES.map(|name| Rule::named(name).unwrap());
    let columns = rules.each_ref().map(|rule| {
        let built = run(&mut runner, &rule.construction_and_proof(), &[None]);
        built[0][COLUMNS[0]].automaton(&mut runner).unwrap()
    });
    for (rule, column) in rules.iter().zip(&columns) {
        let proved = survivors(&mut runner, &rule.proof_of("mutant"), &PROOF_STEPS, columns.to_vec());
        let digests: Vec<_> = proved.iter().flatten().map(Artifact::digest).collect();
        assert_eq!(digests, [column.as_ref().unwrap().digest()], "{rule}");
    }
}

#[test]
fn mutants_of_a_column_whose_rule_reads_the_row_fail() {
    check_mutants("efc", 23);
}
