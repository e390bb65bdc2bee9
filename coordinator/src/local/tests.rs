//! Local runs of small graphs, with and without a store.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use filbert_automata::{Cancel, Digest};
use filbert_prover::builtin::Standard;
use filbert_prover::{Answer, Failure, Job, JobResult, Key, Operation, Task, TrackSpec, Value};
use filbert_store::{
    ImportLimits, Imported, Offer, Offers, Peer, Provenance, Scope, Selection, Store, StoreError,
};

use super::results::ResultCache;
use super::*;
use crate::dag::DagNode;
use crate::provenance::dag_of;
use crate::{
    Event, Graph, JobEvent, JobInput, JobRequest, JobRunner, Limits, Node, NodeIndex, NodeResult, Runner,
    Source,
};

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
    runner.results = Arc::new(ResultCache::new(None, 0));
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
    let results = ResultCache::new(None, 0);
    for digest in [expected, small] {
        results.hold(maker.artifact(digest).unwrap());
    }
    for digest in [small, expected] {
        assert_eq!(
            results.artifact(digest).unwrap().automaton(),
            maker.artifact(digest).unwrap().automaton()
        );
    }
}

#[test]
fn jobs_read_the_automata_of_the_last_run_and_leave_them_there() {
    let mut runner = LocalRunner::new(2, None);
    let nodes = [regex("0*"), regex("1*"), union([0, 1])];
    let digests: Vec<_> = run(&mut runner, &nodes).into_iter().map(|(digest, _)| digest).collect();
    let (given, lost) = (runner.artifact(digests[1]).unwrap(), Digest::of(b"lost"));
    let jobs = [digests[0], lost].map(|stored| {
        let inputs = vec![JobInput::Stored(stored), JobInput::Given(given.clone())];
        JobRequest::new(Job::Recompute(Operation::Union), inputs, "audit")
    });
    let mut results = [None, None];
    let mut on_event = |event| {
        if let JobEvent::Finished { index, result, .. } = event {
            results[index] = Some(result);
        }
    };
    runner.run_jobs(&jobs, Limits::default(), &Cancel::default(), &mut on_event).unwrap();
    let [Some(Ok(JobResult::Answer(answer))), Some(Err(Failure::Broken(why)))] = results else { panic!() };
    assert_eq!(answer.value.digest(), Some(digests[2]));
    assert_eq!(why, format!("its input {lost:.12} is not in the store"));
    assert_eq!(cached(run(&mut runner, &nodes)), [true; 3]);
}

/// A remote store that has nothing, and that blocks each look-up until the channel that it sends out is closed.
struct BlockingPeer(Sender<(Key, Sender<()>)>);

impl Peer for BlockingPeer {
    fn offers(&self, scope: &Scope) -> Result<Offers, StoreError> {
        let (Scope::Keys(keys), (release, released)) = (scope, mpsc::channel()) else { unreachable!() };
        self.0.send((keys[0], release)).unwrap();
        _ = released.recv();
        Ok(Offers { offers: Vec::new(), next: None })
    }

    fn select(&self, _: &[Offer]) -> Result<Selection, StoreError> {
        unreachable!()
    }

    fn send(&self, _: &Selection, _: &mut dyn Write) -> Result<(), StoreError> {
        unreachable!()
    }

    fn receive(&self, _: &mut dyn Read, _: ImportLimits) -> Result<Imported, StoreError> {
        unreachable!()
    }
}

#[test]
fn a_store_that_blocks_leaves_the_scheduler_free() {
    let text =
        "def cube \"?msd_trib Ei At t<2*n => TR[i+t]=TR[i+n+t]\": def short \"?msd_trib $cube(n) & n<99\":";
    let mut resolver = filbert_resolver::Resolver::new(
        Arc::new(filbert_resolver::files::Memory::default()),
        Arc::new(Standard::default()),
        Vec::new(),
    );
    resolver.add(&filbert_script::Source::plain("cubes.txt", text.into()).unwrap());
    let graph = resolver.take_resolution().graph;
    let givens = || graph.nodes[0].inputs.iter().filter_map(Source::given);
    let first = Task {
        operation: graph.nodes[0].operation.clone(),
        inputs: givens().map(|given| given.digest()).collect(),
    };

    let (folder, (asking, asked)) = (tempfile::tempdir().unwrap(), mpsc::channel());
    let store = Store::open(folder.path()).unwrap();
    store.set_remote(Arc::new(BlockingPeer(asking)), ImportLimits::within(1 << 30));
    let runner = LocalRunner::new(1, Some(store));
    runner.results.begin_run(givens());
    let mut driver = runner.new_driver(Limits::default()).unwrap();
    let (shared, dag) = (driver.shared.clone(), dag_of(DagNode::all_of(&graph, Job::Compute)).unwrap());
    let running =
        std::thread::spawn(move || driver.run(dag, Limits::default(), &Cancel::default(), &mut drop));
    let mut keys = Vec::new();
    while !running.is_finished() {
        let Ok((key, _release)) = asked.recv_timeout(Duration::from_millis(10)) else { continue };
        let deadline = Instant::now() + Duration::from_secs(60);
        while shared.scheduler.try_lock().is_err() {
            assert!(Instant::now() < deadline, "look-up {} holds the scheduler's lock", keys.len());
            std::thread::yield_now();
        }
        keys.push(key);
    }
    running.join().unwrap().unwrap();
    assert!(keys.len() >= 3 && keys[0] == first.key() && keys.contains(&first.lemmas()[0].key()));
}

/// What a certified run says of each node.
fn certify(runner: &mut LocalRunner, nodes: &[Node]) -> Vec<NodeResult> {
    let mut results = vec![None; nodes.len()];
    let mut on_event = |event| {
        if let Event::Finished(node, result) = event {
            results[node.0 as usize] = Some(result);
        }
    };
    let graph = Graph { nodes: nodes.to_vec() };
    runner.run_certified(&graph, Limits::default(), &Cancel::default(), &mut on_event).unwrap();
    results.into_iter().map(Option::unwrap).collect()
}

fn answered(result: &NodeResult) -> (Key, &Answer, bool) {
    let NodeResult::Answered { key, answer, cached, .. } = result else { panic!("{result:?}") };
    (*key, answer, *cached)
}

#[test]
fn a_certified_run_computes_bare_records_again_and_its_own_serve_any_run() {
    let (folder, nodes) = (tempfile::tempdir().unwrap(), [regex("0*"), regex("1*"), union([0, 1])]);
    let store = Store::open(folder.path()).unwrap();
    let runner = || LocalRunner::new(2, Some(store.clone()));
    let plain = run(&mut runner(), &nodes[..2]);
    for was_certified in [false, true] {
        let mut runner = runner();
        let results = certify(&mut runner, &nodes);
        assert_eq!(answered(&results[1]).1.value.digest(), Some(plain[1].0));
        for (key, _, cached) in results.iter().map(answered) {
            assert_eq!(cached, was_certified);
            let found = store.lookup_certified(key).unwrap();
            assert!(found.checked);
            assert_eq!(store.certificate(found.certificate), runner.certificate(key).ok());
        }
    }
    assert_eq!(cached(run(&mut runner(), &nodes)), [true; 3]);
}

#[test]
fn a_stored_lie_with_another_answer_s_certificate_is_an_error_and_then_gone() {
    let nodes = [regex("0*"), regex("1*"), union([0, 1])];
    let mut honest = LocalRunner::new(1, None);
    let right = certify(&mut honest, &nodes);
    let (key, lie, _) = answered(&right[1]);

    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    assert!(store.put_artifact(&honest.artifact(lie.value.digest().unwrap()).unwrap()));
    let certificate = store.put_certificate(&honest.certificate(key).unwrap()).unwrap();
    let task = Task { operation: nodes[0].operation.clone(), inputs: Vec::new() };
    store.put_with(&task, lie, 1.0, &Provenance::default().with_certificate(certificate, false));

    let results = certify(&mut LocalRunner::new(2, Some(store.clone())), &nodes);
    let NodeResult::Failed { failure: Failure::Broken(why), .. } = &results[0] else { panic!("{results:?}") };
    assert!(why.starts_with("the certificate does not prove the answer"), "{why}");
    assert_eq!(results[2], NodeResult::Skipped { cause: NodeIndex(0) });
    let again = certify(&mut LocalRunner::new(2, Some(store)), &nodes);
    assert_eq!(answered(&again[2]).1, answered(&right[2]).1);
}
