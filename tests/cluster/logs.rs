//! What a coordinator and its workers write to standard error.

use crate::harness::{CALM, Cluster, Process, Site, TOKEN, url_of};

/// The logs of a coordinator and of a worker, after one run.
fn logs(filter: &str) -> [String; 2] {
    let site = Site::new();
    site.write("one.txt", "eval one \"An n>=0\":");
    let start = |arguments: &str| Process::start(site.filbert(arguments).env("RUST_LOG", filter));
    let coordinator = start(&format!("coordinator --listen 127.0.0.1:0 --store store {CALM}"));
    let url = url_of(&coordinator);
    let worker = start(&format!("worker --coordinator {url} --jobs 1 --name w\u{1b}[31m"));
    let cluster = Cluster { coordinator, url, site };
    assert_eq!(Process::start(&mut cluster.command("check one.txt")).exit_code(), Some(0));
    assert_eq!(
        [cluster.coordinator.stdout(), worker.stdout()],
        [format!("{}\n", cluster.url), String::new()]
    );
    [cluster.coordinator.stderr(), worker.stderr()]
}

#[test]
fn each_line_has_a_time_a_level_and_a_source() {
    let [coordinator, worker] = logs("");
    for (log, start) in
        [(coordinator, "INFO filbert_coordinator: worker w"), (worker, "INFO filbert_worker: working for")]
    {
        let (time, rest) = log.split_once(' ').unwrap();
        let shape = time.replace(|c: char| c.is_ascii_digit(), "0");
        assert_eq!(shape, "0000-00-00T00:00:00.000000Z");
        assert!(
            rest.trim_start().starts_with(start) && !log.contains("DEBUG") && !log.contains('\u{1b}'),
            "{log}"
        );
    }
}

#[test]
fn rust_log_picks_the_level_and_no_level_shows_a_token() {
    assert_eq!(logs("warn"), ["", ""]);
    for log in logs("trace") {
        assert!(
            log.contains("DEBUG filbert_") && log.contains("lease=0") && !log.contains(TOKEN),
            "{log:.2000}"
        );
    }
    for log in logs("filbert=loud") {
        assert!(log.contains("RUST_LOG=filbert=loud is not used") && log.contains("INFO"), "{log}");
    }
}
