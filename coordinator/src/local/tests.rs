//! Local runs of small graphs, with and without a store.

use filbert_prover::{Operation, TrackSpec, Value};

use super::*;
use crate::{Node, NodeIndex, NodeResult};

fn regex(pattern: &str) -> Node {
    let operation = Operation::Regex { tracks: vec![TrackSpec::Digits(vec![0, 1])], pattern: pattern.into() };
    Node { operation, inputs: Vec::new(), label: pattern.into() }
}

fn union(inputs: [u32; 2]) -> Node {
    let inputs = inputs.map(|input| Source::Node(NodeIndex(input))).into();
    Node { operation: Operation::Union, inputs, label: "union".into() }
}

/// The digest of each node, and whether it was cached.
fn run(runner: &mut LocalRunner, nodes: &[Node]) -> Vec<(Digest, bool)> {
    let mut results = vec![None; nodes.len()];
    let mut on_event = |event| match event {
        Event::Finished(node, NodeResult::Answered { answer, cached, .. }) => {
            let Value::Automaton { digest, .. } = answer.value else { panic!("{answer:?}") };
            assert!(results[node.0 as usize].replace((digest, cached)).is_none());
        }
        Event::Started(_) => {}
        other => panic!("{other:?}"),
    };
    runner
        .run(&Graph { nodes: nodes.to_vec() }, Limits::default(), &Cancel::default(), &mut on_event)
        .unwrap();
    results.into_iter().map(Option::unwrap).collect()
}

fn cached(results: Vec<(Digest, bool)>) -> Vec<bool> {
    results.into_iter().map(|(_, cached)| cached).collect()
}

#[test]
fn digests_do_not_depend_on_the_number_of_threads() {
    let mut nodes: Vec<_> = (0..40).map(|length| regex(&format!("1{}1", "0".repeat(length)))).collect();
    nodes.extend((0..160).map(|input| union([input, input + 1 + input * 7 % 39])));
    let digests = |jobs| {
        run(&mut LocalRunner::new(jobs, None), &nodes)
            .into_iter()
            .map(|(digest, _)| digest)
            .collect::<Vec<_>>()
    };
    assert_eq!(digests(1), digests(8));
}

#[test]
fn with_no_store_a_runner_remembers_just_its_last_run() {
    let mut runner = LocalRunner::new(2, None);
    let first = run(&mut runner, &[regex("0*"), regex("1*")]);
    assert_eq!(cached(run(&mut runner, &[regex("0*"), regex("01"), union([0, 1])])), [true, false, false]);
    assert_eq!(runner.artifact(first[0].0).unwrap().digest(), first[0].0);
    assert!(runner.artifact(first[1].0).is_err());
    assert_eq!(cached(run(&mut runner, &[regex("0*"), regex("1*")])), [true, false]);
}

#[test]
fn a_store_has_every_result_when_the_run_returns() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let mut first = LocalRunner::new(2, Some(store.clone()));
    run(&mut first, &[regex("0*"), regex("1*")]);
    let results = run(
        &mut LocalRunner::new(2, Some(store)),
        &[regex("0*"), regex("1*"), union([0, 1]), regex("0*|1*")],
    );
    assert_eq!(results[2].0, results[3].0);
    assert_eq!(cached(results), [true, true, false, false]);
}

#[test]
fn an_automaton_that_is_lost_after_the_run_is_computed_again() {
    let mut runner = LocalRunner::new(1, None);
    let (digest, _) = run(&mut runner, &[regex("0*"), regex("01"), regex("1*"), union([0, 2])])[3];
    runner.stock = Arc::new(Stock::new(None, 0));
    assert_eq!(runner.artifact(digest).unwrap().digest(), digest);
}

#[test]
fn cancelling_ends_a_run_that_would_never_finish() {
    let graph = Graph { nodes: vec![regex(&format!("(0|1)*1{}", "(0|1)".repeat(40)))] };
    let (cancel, mut events) = (Cancel::default(), Vec::new());
    let mut on_event = |event| {
        events.push(event);
        cancel.cancel();
    };
    LocalRunner::new(1, None).run(&graph, Limits::default(), &cancel, &mut on_event).unwrap();
    assert_eq!(events, [Event::Started(NodeIndex(0))]);
}

#[test]
fn a_kept_task_serves_the_next_run_and_an_unwanted_one_stops() {
    let endless = |digit| regex(&format!("(0|1)*{digit}{}", "(0|1)".repeat(40)));
    let mut runner = LocalRunner::new(1, None);
    runner.keep_work_between_runs();
    let mut first_to_start = |nodes: Vec<Node>| {
        let (cancel, mut started) = (Cancel::default(), None);
        let mut on_event = |event| {
            started.get_or_insert(event);
            cancel.cancel();
        };
        runner.run(&Graph { nodes }, Limits::default(), &cancel, &mut on_event).unwrap();
        started
    };
    assert_eq!(first_to_start(vec![endless(1)]), Some(Event::Started(NodeIndex(0))));
    // The only thread would take node 0 if it were free.
    assert_eq!(first_to_start(vec![endless(0), endless(1)]), Some(Event::Started(NodeIndex(1))));
    assert_eq!(cached(run(&mut runner, &[regex("0*")])), [false]);
}

#[test]
fn results_that_memory_has_no_room_for_come_back_from_disk() {
    let long = regex(&format!("(0|1)*1{}", "(0|1)".repeat(9)));
    let expected = run(&mut LocalRunner::new(1, None), std::slice::from_ref(&long))[0].0;
    let mut maker = LocalRunner::new(1, None);
    let (small, _) = run(&mut maker, &[regex("01*"), long])[0];
    let stock = Stock::new(None, 0);
    for digest in [expected, small] {
        stock.hold(maker.artifact(digest).unwrap());
    }
    for digest in [small, expected] {
        assert_eq!(stock.artifact(digest).unwrap().automaton(), maker.artifact(digest).unwrap().automaton());
    }
}
