//! One formula as many tasks: its costly parts outlast workers, limits and edits, and go to idle workers.

use std::collections::BTreeSet;

use filbert_prover::{Operation, Task, Value};
use tonic::Code;

use crate::harness::{CALM, Cluster, Process, Site, wait_for};
use crate::mock::{MockWorker, connect, record_step};

/// The sums of multiples of such a number and the next take a few tenths of a second.
const COSTLY: [u32; 4] = [18, 19, 20, 21];

fn sums(factor: u32) -> String {
    format!("(Ex,y n={factor}*x+{}*y)", factor + 1)
}

/// Costly parts with a cheap one after each.
fn script(factors: &[u32]) -> String {
    let parts: Vec<_> =
        factors.iter().map(|&factor| format!("{} | (Ez n=2*z+{factor})", sums(factor))).collect();
    format!("def sums \"?msd_fib {}\":\n", parts.join(" | "))
}

fn cluster_with(script: &str, flags: &str) -> Cluster {
    let cluster = Cluster::new(&format!("{CALM} {flags}"));
    cluster.site.write("papers/sums.txt", script);
    cluster
}

fn logging_worker(cluster: &Cluster, name: &str) -> Process {
    let mut command = cluster.command(&format!("worker --jobs 1 --max-memory 2G --name {name}"));
    let worker = Process::start(command.env("RUST_LOG", "filbert=debug"));
    worker.wait_to_say("working for");
    worker
}

/// The keys in the worker's lines of the form `NOUN KEY PREDICATE`.
fn logged(worker: &Process, noun: &str, predicate: &str) -> BTreeSet<String> {
    let key = |line: &str| {
        let (key, rest) = line.split_once(&format!(": {noun} "))?.1.split_once(' ')?;
        rest.starts_with(predicate).then(|| key.to_owned())
    };
    worker.stderr().lines().filter_map(key).collect()
}

fn records(site: &Site, store: &str) -> usize {
    let mut listing = site.start(&format!("store ls --store {store} --json"));
    assert_eq!(listing.exit_code(), Some(0));
    listing.stdout().lines().count()
}

#[test]
fn a_killed_worker_loses_only_the_step_in_hand() {
    let cluster = cluster_with(&script(&COSTLY), "");
    let first = logging_worker(&cluster, "first");
    let mut client = cluster.check("sums.txt");
    wait_for("two steps", || (logged(&first, "step", "is on record").len() >= 2).then_some(()));
    first.signal("KILL");
    let finished = logged(&first, "step", "is on record");
    assert!(logged(&first, "task", "ends").is_empty(), "it was killed too late");

    let second = logging_worker(&cluster, "second");
    assert_eq!(client.answers(), cluster.site.local_answers("sums.txt"));
    assert!(finished.is_subset(&logged(&second, "step", "is taken")));
    assert!(finished.is_disjoint(&logged(&second, "step", "is computed")));
    assert_eq!(records(&cluster.site, "store"), COSTLY.len() + 1, "a cheap step has no record");

    // The whole rests on the first worker's word, though the second computed it. A step that the second took as a
    // task of its own does not.
    let mut forgetting = cluster.site.start("store forget first --store store");
    assert_eq!(forgetting.exit_code(), Some(0));
    assert_eq!(records(&cluster.site, "store"), logged(&second, "task", "ends").len() - 1);
}

#[test]
fn parts_go_to_idle_workers_and_each_is_computed_once() {
    let sentences = COSTLY.map(|factor| format!("(An (n>9999 & n!=10000) => {})", sums(factor)));
    for script in [script(&COSTLY), format!("eval all \"?msd_fib {}\":\n", sentences.join(" & "))] {
        let cluster = cluster_with(&script, "");
        let whole = logging_worker(&cluster, "whole");
        let mut client = cluster.check("sums.txt");
        cluster.wait_for_lease("whole");
        let helper = logging_worker(&cluster, "helper");
        assert_eq!(client.answers(), cluster.site.local_answers("sums.txt"));
        let helped = logged(&helper, "task", "ends");
        assert!(!helped.is_empty() && helped.len() < COSTLY.len(), "{helped:?}");
        assert_eq!(helped, logged(&whole, "step", "is taken"));
        assert!(helped.is_disjoint(&logged(&whole, "step", "is computed")));
        // An audit computes a record again, with no step from the store.
        let mut audit = cluster.site.start("store audit --store store --sample 2");
        assert_eq!(audit.exit_code(), Some(0), "{}", audit.stdout());
    }
}

#[test]
fn a_limit_or_an_edit_keeps_the_finished_parts_of_a_local_run() {
    let site = Site::new();
    let check = |factors: &[u32], flags: &str| {
        site.write("papers/sums.txt", &script(factors));
        site.start(&format!("check papers/sums.txt --json {flags}")).answers()
    };
    let stopped = check(&[18, 19, 1_000_003], "--jobs 1 --max-memory 300M");
    assert!(stopped[0]["message"].as_str().unwrap().contains("ran out of memory"));
    assert_eq!(records(&site, "own-store"), 2);

    // Another order, and one new part.
    let edited = check(&[20, 19, 18], "--jobs 2");
    assert_eq!(records(&site, "own-store"), 2 + 2);
    assert_eq!(edited, site.start("check papers/sums.txt --json --no-store --jobs 1").answers());
    let mut verifying = site.start("store verify");
    assert_eq!(verifying.exit_code(), Some(0), "{}", verifying.stdout());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_step_is_recorded_only_for_a_lease_whose_answer_would_be_believed() {
    for (flags, is_believed) in [("", true), ("--certify", false)] {
        let cluster = cluster_with("def seven \"Ek n=7*k\":\n", flags);
        let mut mock = MockWorker::join_as(&cluster, "mock", 7).await.unwrap();
        let _client = cluster.check("sums.txt");
        let number = mock.next_lease().await.unwrap().number;
        let (connection, task) =
            (connect(&cluster), Task { operation: Operation::Infinite, inputs: Vec::new() });
        let record = async |process, number| {
            let recorded = record_step(&cluster, (process, number), &task, Value::Verdict(true).into());
            recorded.await.map_err(|status| status.code())
        };
        assert_eq!(record(8, number).await, Err(Code::FailedPrecondition));
        assert_eq!(record(7, number + 1).await, Err(Code::FailedPrecondition));
        assert_eq!(connection.find_step(task.key()).await.unwrap(), None);
        assert_eq!(record(7, number).await.is_ok(), is_believed);
        assert_eq!(connection.find_step(task.key()).await.unwrap().is_some(), is_believed);
    }
}
