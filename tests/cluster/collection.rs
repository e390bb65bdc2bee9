//! `coordinator --max-store`: collection while serving.

use crate::harness::{CALM, Cluster, Process, wait_for};

fn multiples(factor: u32) -> String {
    format!("def m{factor} \"Ek n={factor}*k\":\n")
}

fn is_cached(cluster: &Cluster, script: &str) -> bool {
    cluster.check(script).lines()[0]["cached"] == true
}

/// The first may have begun before now, and spares what was used just before.
fn wait_for_a_whole_collection(coordinator: &Process) {
    let count = || coordinator.stderr().matches("the store went from").count();
    let before = count();
    wait_for("two collections", || (count() >= before + 2).then_some(()));
}

#[test]
fn collection_keeps_what_is_pinned_or_needed_by_a_live_run_and_nothing_else() {
    // No store fits in this, so all that may go does.
    let cluster = Cluster::new(&format!("{CALM} --max-store 1"));
    let site = &cluster.site;
    site.write("papers/pinned.txt", &multiples(5));
    site.write("papers/loose.txt", &multiples(11));
    site.write("papers/first.txt", &multiples(13));
    let waiting = "def late \"$m13(n) & $power(n+1) & $held(n)\":\n";
    site.write("papers/live.txt", &format!("{}def held \"Ek n=17*k\":\n{waiting}", multiples(13)));

    let mut worker = cluster.worker("first");
    let digest = cluster.check("pinned.txt").lines()[0]["digest"].as_str().unwrap().to_owned();
    assert_eq!(site.start(&format!("store pin {digest} --store store")).exit_code(), Some(0));
    assert!(!is_cached(&cluster, "loose.txt") && !is_cached(&cluster, "first.txt"));
    worker.signal("TERM");
    worker.exit_code();

    // With no worker, this run has one answer and a library file in the store, and waits.
    let mut live = cluster.check("live.txt");
    live.wait_to_say("no worker");
    wait_for_a_whole_collection(&cluster.coordinator);
    cluster.coordinator.wait_to_say("stays over --max-store");

    let _worker = cluster.worker("second");
    assert_eq!(live.answers(), site.local_answers("live.txt"));
    assert!(!live.stderr().contains("again"), "{}", live.stderr());
    assert_eq!(
        ["pinned.txt", "first.txt", "loose.txt"].map(|script| is_cached(&cluster, script)),
        [true, true, false]
    );

    // With every run ended, only the pin holds anything.
    let records = || site.filbert("store ls --store store --json").output().unwrap().stdout;
    wait_for("the rest to go", || (String::from_utf8(records()).unwrap().lines().count() == 1).then_some(()));
}
