//! Tokens, roles, TLS and metrics, from the command line.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;

use crate::harness::{CALM, Cluster, Process, Site, TOKEN, url_of};

const CALLS: [&str; 3] = ["status", "check papers/one.txt --json", "worker"];

pub(crate) fn cluster_with_roles() -> Cluster {
    let site = Site::new();
    site.write("tokens", "read reader-secret\nsubmit submitter-secret\nwork worker-secret\n");
    Cluster::at(site, &format!("--tokens tokens {CALM}"))
}

#[test]
fn a_wrong_or_missing_token_is_exit_status_2_and_no_token_is_logged() {
    let cluster = Cluster::new(CALM);
    let worker = cluster.worker("one");
    let mut logs = String::new();
    for call in CALLS {
        logs += &Process::start(cluster.command(call).env("FILBERT_TOKEN", "mistyped"))
            .assert_refused("token is wrong");
        logs += &Process::start(cluster.command(call).env_remove("FILBERT_TOKEN"))
            .assert_refused("set FILBERT_TOKEN");
    }
    logs += &[cluster.coordinator.stdout(), cluster.coordinator.stderr(), worker.stdout(), worker.stderr()]
        .concat();
    assert!(!logs.contains(TOKEN) && !logs.contains("mistyped"), "{logs}");
}

#[test]
fn with_no_token_set_the_coordinator_makes_one_and_keeps_it() {
    let site = Site::new();
    let mut tokens = Vec::new();
    for _ in 0..2 {
        let coordinator = Process::start(
            site.filbert("coordinator --listen 127.0.0.1:0 --store store").env_remove("FILBERT_TOKEN"),
        );
        let status = format!("status --coordinator {}", url_of(&coordinator));
        let log = coordinator.stderr();
        let path = log.trim_end().rsplit(' ').next().unwrap();
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0);
        let token = fs::read_to_string(path).unwrap();
        assert!(token.len() > 32 && !log.contains(token.trim()));
        assert_eq!(
            Process::start(site.filbert(&status).env_remove("FILBERT_TOKEN").env("FILBERT_TOKEN_FILE", path))
                .exit_code(),
            Some(0)
        );
        site.start(&status).assert_refused("token is wrong");
        tokens.push(token);
    }
    assert_eq!(tokens[0], tokens[1]);
}

#[test]
fn each_role_allows_its_own_call_and_no_other() {
    let cluster = cluster_with_roles();
    let start = |call: &str, token: &str| Process::start(cluster.command(call).env("FILBERT_TOKEN", token));
    let tokens = ["reader-secret", "submitter-secret", "worker-secret"];
    for (call, own) in CALLS.into_iter().zip(tokens) {
        for token in tokens.into_iter().filter(|&token| token != own) {
            start(call, token).assert_refused("does not have the role");
        }
        start(call, TOKEN).assert_refused("token is wrong");
    }
    let _worker = start("worker", "worker-secret");
    let answers = start("check papers/script.txt --json --out out", "submitter-secret").answers();
    assert_eq!(answers, cluster.site.local_answers("script.txt"));
    assert_eq!(start("status", "reader-secret").exit_code(), Some(0));
}

#[test]
fn listening_beyond_loopback_takes_tls_or_a_flag() {
    Site::new().start("coordinator --listen 0.0.0.0:0 --store store").assert_refused("--allow-plaintext");
}

#[test]
fn tls_carries_a_run_and_an_unknown_certificate_is_refused() {
    let site = Site::new();
    for name in ["own", "other"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into(), "127.0.0.2".into()]).unwrap();
        site.write(&format!("{name}.crt"), &made.cert.pem());
        site.write(&format!("{name}.key"), &made.signing_key.serialize_pem());
    }
    site.start("coordinator --listen 127.0.0.1:0 --store store --tls-cert own.crt --tls-key other.key")
        .assert_refused("cannot use own.crt");
    let cluster = Cluster::at(site, &format!("--tls-cert own.crt --tls-key own.key {CALM}"));
    assert!(cluster.url.starts_with("https://"));
    let start =
        |call: &str, trusted: &str| Process::start(cluster.command(call).env("FILBERT_CA_FILE", trusted));
    let _worker = start("worker", "own.crt");
    assert_eq!(
        start("check papers/script.txt --json", "own.crt").answers(),
        cluster.site.local_answers("script.txt")
    );
    for call in CALLS {
        start(call, "other.crt").assert_refused("certificate");
    }
    cluster
        .site
        .start(&format!("status --coordinator http://{}", cluster.address()))
        .assert_refused("the coordinator at");
}

#[test]
fn metrics_need_the_read_role() {
    let cluster = cluster_with_roles();
    let get = |header: &str| {
        let mut stream = TcpStream::connect(cluster.address()).unwrap();
        write!(stream, "GET /metrics HTTP/1.1\r\nHost: filbert\r\nConnection: close\r\n{header}\r\n")
            .unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    };
    assert!(get("").starts_with("HTTP/1.1 401"));
    assert!(get("Authorization: Bearer worker-secret\r\n").starts_with("HTTP/1.1 403"));
    let client = Process::start(cluster.command(CALLS[1]).env("FILBERT_TOKEN", "submitter-secret"));
    client.wait_to_say("no worker");
    let response = get("Authorization: Bearer reader-secret\r\n");
    for line in ["filbert_queued_tasks 1", "filbert_cores 0", "# TYPE filbert_hits_total counter"] {
        assert!(response.lines().any(|other| other == line), "{response}");
    }
}
