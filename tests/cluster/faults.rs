//! Workers, clients and the coordinator die, freeze and are cut off. Each run ends in the local digests.

use std::fs::File;

use crate::harness::{CALM, Cluster, SCRIPT, endless, names, wait_for};
use crate::relay::Relay;

/// Long enough that a sound worker on a loaded machine does not lose three leases on one task.
const SHORT_LEASE: &str = "--lease 4 --race-after 600";

#[test]
fn a_killed_worker_s_task_goes_to_another() {
    let cluster = Cluster::new(CALM);
    let victim = cluster.frozen_worker("victim");
    let mut client = cluster.check("script.txt");
    cluster.wait_for_lease("victim");
    let _other = cluster.worker("other");
    drop(victim);
    assert_eq!(client.answers(), cluster.site.local_answers("script.txt"));
    assert_eq!(cluster.status()["workers_lost"], 1);
}

#[test]
fn a_frozen_worker_loses_its_lease_and_works_again_once_thawed() {
    let cluster = Cluster::new("--race-after 600");
    let frozen = cluster.frozen_worker("frozen");
    let mut client = cluster.check("script.txt");
    cluster.wait_for_lease("frozen");
    let other = cluster.worker("other");
    let local = cluster.site.local_answers("script.txt");
    assert_eq!(client.answers(), local);

    drop(other);
    frozen.signal("CONT");
    assert_eq!(cluster.check("one.txt").answers(), cluster.site.local_answers("one.txt"));
    assert_eq!(cluster.check("script.txt").answers(), local);
}

#[test]
fn a_worker_that_is_cut_off_loses_its_lease_and_comes_back() {
    let cluster = Cluster::new(SHORT_LEASE);
    let relay = Relay::to(cluster.address());
    let _far = cluster.worker_with(&relay.url, "--name far");
    relay.set_cut(true);
    let mut client = cluster.check("script.txt");
    cluster.wait_until("the worker is lost", |status| status["workers_lost"] == 1);
    client.wait_to_say("no worker");
    relay.set_cut(false);
    assert_eq!(client.answers(), cluster.site.local_answers("script.txt"));
}

#[test]
fn a_client_that_is_cut_off_notices_and_resumes() {
    let cluster = Cluster::new(CALM);
    let relay = Relay::to(cluster.address());
    let mut client =
        cluster.site.start(&format!("check papers/script.txt --json --coordinator {}", relay.url));
    client.wait_to_say("no worker");
    relay.set_cut(true);
    let _worker = cluster.worker("one");
    client.wait_to_say("trying again");
    relay.set_cut(false);
    assert_eq!(client.answers(), cluster.site.local_answers("script.txt"));
}

#[test]
fn a_task_that_kills_three_workers_is_an_error_of_its_own_command() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/fatal.txt", &(endless() + SCRIPT));
    let mut client = cluster.check("fatal.txt");
    for attempt in 1..=3 {
        let _victim = cluster.worker("victim");
        cluster.wait_until("the fatal task runs", |status| {
            let task = &status["running"][0];
            task["attempt"] == attempt
                && task["label"].as_str().is_some_and(|label| label.ends_with("suffix"))
        });
    }
    let _survivor = cluster.worker("survivor");
    let answers = client.answers();
    assert!(answers[0]["message"].as_str().unwrap().contains("3 workers were lost"), "{answers:?}");
    cluster.site.write("papers/fatal.txt", &format!("\n{SCRIPT}"));
    assert_eq!(answers[1..], cluster.site.local_answers("fatal.txt"));
}

#[test]
fn after_a_restart_all_reconnect_and_nothing_finished_is_repeated() {
    for signal in ["KILL", "TERM"] {
        let mut cluster = Cluster::new(CALM);
        let worker = cluster.worker("one");
        cluster.check("script.txt").exit_code();
        worker.signal("STOP");
        cluster.site.write(
            "papers/longer.txt",
            &format!("{SCRIPT}def more \"$six(n+1)\":\ndef most \"$more(n+1)\":\n"),
        );
        let mut client = cluster.check("longer.txt");
        cluster.wait_for_lease("one");
        wait_for("the first results", || {
            (client.stdout().lines().count() == SCRIPT.lines().count()).then_some(())
        });

        cluster.coordinator.signal(signal);
        cluster.coordinator.exit_code();
        client.wait_to_say("trying again");
        worker.signal("CONT");
        cluster.restart();
        assert_eq!(client.answers(), cluster.site.local_answers("longer.txt"));
        assert_eq!(cluster.status()["computed"], 2);
    }
}

#[test]
fn a_running_task_outlives_the_coordinator() {
    let mut cluster = Cluster::new(CALM);
    cluster.site.write("papers/endless.txt", &endless());
    let _worker = cluster.worker("one");
    let client = cluster.check("endless.txt");
    let key = cluster.wait_for_lease("one")["running"][0]["key"].clone();
    // Once the lease is a while old, the worker is sure to have heard of it.
    cluster.wait_until("the task has aged", |status| status["running"][0]["seconds"].as_f64() > Some(0.5));
    client.signal("STOP");
    cluster.coordinator.signal("KILL");
    cluster.coordinator.exit_code();
    cluster.restart();
    let status = cluster.wait_for_lease("one");
    assert_eq!((&status["running"][0]["key"], status["runs"].as_u64()), (&key, Some(0)));
}

#[test]
fn a_client_that_leaves_cancels_what_only_it_wanted() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/endless.txt", &endless());
    let _worker = cluster.worker("one");
    let [first, second] = [cluster.check("endless.txt"), cluster.check("endless.txt")];
    cluster.wait_until("both wait", |status| status["runs"] == 2);
    let mut waiting = cluster.check("script.txt");
    cluster.wait_until("all three wait", |status| status["runs"] == 3);
    drop(first);
    let status = cluster.wait_until("one has left", |status| status["runs"] == 2);
    assert!(names(&status["running"], "label")[0].ends_with("suffix"));
    drop(second);
    assert_eq!(waiting.answers(), cluster.site.local_answers("script.txt"));
    assert_eq!(cluster.status()["failed"], 0);
}

#[test]
fn sigterm_drains_a_worker() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/limited.txt", &endless());
    let mut worker = cluster.worker("leaving");
    let mut client = cluster.check("limited.txt --timeout 3");
    cluster.wait_for_lease("leaving");
    worker.signal("TERM");
    assert_eq!(worker.exit_code(), Some(0));
    // The task ran to its own end, with no other worker to run it.
    assert!(client.lines()[0]["message"].as_str().unwrap().contains("time"));
    assert_eq!(cluster.status()["workers_lost"], 0);

    let mut worker = cluster.frozen_worker("leaving");
    let mut client = cluster.check("script.txt");
    cluster.wait_for_lease("leaving");
    worker.signal("TERM");
    worker.signal("CONT");
    assert_eq!(worker.exit_code(), Some(0));
    assert!(cluster.status()["computed"].as_u64() > Some(0));
    let _next = cluster.worker("next");
    assert_eq!(client.answers(), cluster.site.local_answers("script.txt"));
}

#[test]
fn a_second_signal_stops_a_draining_worker() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/endless.txt", &endless());
    let mut worker = cluster.worker("leaving");
    let _client = cluster.check("endless.txt");
    cluster.wait_for_lease("leaving");
    worker.signal("TERM");
    cluster.wait_until("it drains", |status| status["workers"][0]["draining"] == true);
    worker.signal("TERM");
    assert_eq!(worker.exit_code(), Some(0));
    cluster.wait_until("the task is queued again", |status| status["queued"] == 1);
}

#[test]
fn a_store_that_blocks_does_not_stop_the_scheduler() {
    let cluster = Cluster::new(CALM);
    let frozen = cluster.frozen_worker("frozen");
    let mut client = cluster.check("one.txt");
    cluster.wait_for_lease("frozen");
    // A process holds the first of these while it uses the store, and the second while it waits for the first.
    let [turn, queue] =
        ["turn", "queue"].map(|name| File::open(cluster.site.path(format!("store/{name}.lock"))).unwrap());
    turn.lock().unwrap();
    frozen.signal("CONT");
    wait_for("the coordinator to need its store", || queue.try_lock().map(|()| queue.unlock()).err());

    let _late = cluster.worker("late");
    let status =
        cluster.wait_until("a worker has joined", |status| names(&status["workers"], "name").len() == 2);
    assert_eq!((&status["computed"], &status["unfinished"]), (&0.into(), &1.into()));
    turn.unlock().unwrap();
    assert_eq!(client.answers(), cluster.site.local_answers("one.txt"));
    assert_eq!(client.stderr(), "");
}
