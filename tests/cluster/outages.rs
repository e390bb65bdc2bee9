//! Outages end when their cause does: broken connections, a held store, a move, new tokens and certificates.

use std::fs::File;

use crate::access::cluster_with_roles;
use crate::harness::{CALM, Cluster, Process, Site, endless, url_of, wait_for};
use crate::relay::Relay;

#[test]
fn a_worker_keeps_its_task_through_any_number_of_breaks() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/endless.txt", &endless());
    let relay = Relay::to(cluster.address());
    let mut command =
        cluster.site.filbert(&format!("worker --coordinator {} --name far --jobs 1", relay.url));
    let worker = Process::start(command.args(["--max-memory", "2G"]).env("RUST_LOG", "filbert=debug"));
    let client = cluster.check("endless.txt");
    worker.wait_to_say("is leased");
    for connections in 2..=5 {
        relay.drop_connections();
        let joined = || cluster.coordinator.stderr().matches("worker far joined").count();
        wait_for("the worker to come back", || (joined() == connections).then_some(()));
    }
    assert_eq!(cluster.wait_for_lease("far")["running"][0]["attempt"], 1);
    assert_eq!((worker.stderr().matches("is leased").count(), client.stdout()), (1, String::new()));
}

#[test]
fn a_coordinator_waits_for_a_held_store_says_so_and_loses_nothing() {
    let cluster = Cluster::new(CALM);
    let frozen = cluster.frozen_worker("frozen");
    let mut client = cluster.check("one.txt");
    cluster.wait_for_lease("frozen");
    let turn = File::open(cluster.site.path("store/turn.lock")).unwrap();
    turn.lock().unwrap();
    frozen.signal("CONT");
    client.wait_to_say("another process holds the coordinator's store");
    // Past the time after which any other process gives up.
    std::thread::sleep(std::time::Duration::from_secs(11));
    turn.unlock().unwrap();
    assert_eq!(client.answers(), cluster.site.local_answers("one.txt"));
    assert_eq!(cluster.check("one.txt").lines()[0]["cached"], true);
}

#[test]
fn peers_follow_a_coordinator_whose_url_is_in_a_file() {
    let Cluster { mut coordinator, url, site } = Cluster::new(CALM);
    site.start("status --coordinator @url").assert_refused("cannot read a URL from url");
    site.write("url", "a-token-by-mistake\n");
    assert!(!site.start("status --coordinator @url").assert_refused("url:1: expected").contains("mistake"));
    site.write("url", &format!("\u{feff}{url}\r\n"));
    let worker = site.start("worker --coordinator @url --jobs 1");
    worker.wait_to_say("working for");
    worker.signal("STOP");
    let mut client = site.start("check papers/script.txt --json --coordinator @url");
    let cluster_status = || site.filbert("status --json --coordinator @url").output().unwrap().stdout;
    wait_for("the run", || String::from_utf8(cluster_status()).unwrap().contains("\"runs\":1").then_some(()));

    coordinator.signal("KILL");
    coordinator.exit_code();
    let moved = site.start(&format!("coordinator --listen 127.0.0.1:0 --store store {CALM}"));
    site.write("url", &url_of(&moved));
    worker.signal("CONT");
    assert_eq!(client.answers(), site.local_answers("script.txt"));
}

#[test]
fn sighup_reads_the_tokens_again_and_ends_the_calls_of_those_that_are_gone() {
    let cluster = cluster_with_roles();
    let start = |call: &str, token: &str| Process::start(cluster.command(call).env("FILBERT_TOKEN", token));
    cluster.site.write("tokens", "nonsense\n");
    cluster.coordinator.signal("HUP");
    cluster.coordinator.wait_to_say("keeping the tokens as before: tokens:1:");
    let old_worker = start("worker --jobs 1", "worker-secret");
    old_worker.wait_to_say("working for");

    cluster.site.write("tokens", "submit submitter-secret\nwork new-secret\n");
    cluster.coordinator.signal("HUP");
    old_worker.assert_refused("token is wrong");
    start("status", "reader-secret").assert_refused("token is wrong");
    let _worker = start("worker --jobs 1", "new-secret");
    let answers = start("check papers/one.txt --json", "submitter-secret").answers();
    assert_eq!(answers, cluster.site.local_answers("one.txt"));
}

#[test]
fn sighup_reads_the_certificate_again_and_breaks_no_connection() {
    let site = Site::new();
    let issue = |site: &Site, name: &str| {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into(), "127.0.0.2".into()]).unwrap();
        [name, "served.crt"].into_iter().for_each(|name| site.write(name, &made.cert.pem()));
        site.write("served.key", &made.signing_key.serialize_pem());
    };
    issue(&site, "old.crt");
    let cluster = Cluster::at(site, &format!("--tls-cert served.crt --tls-key served.key {CALM}"));
    let start =
        |call: &str, trusted: &str| Process::start(cluster.command(call).env("FILBERT_CA_FILE", trusted));
    cluster.site.write("served.key", "");
    cluster.coordinator.signal("HUP");
    cluster.coordinator.wait_to_say("keeping the TLS certificate as before");
    let worker = start("worker --jobs 1", "old.crt");
    worker.wait_to_say("working for");

    issue(&cluster.site, "new.crt");
    cluster.coordinator.signal("HUP");
    cluster.coordinator.wait_to_say("read the TLS certificate again");
    start("status", "old.crt").assert_refused("certificate");
    assert_eq!(
        start("check papers/one.txt --json", "new.crt").answers(),
        cluster.site.local_answers("one.txt")
    );
}
