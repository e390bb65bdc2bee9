//! Runs through a cluster in which nothing fails.

use std::fs;

use crate::harness::{CALM, Cluster, Process, endless, names, suffix_regex};

#[test]
fn a_cluster_gives_the_local_answers_and_a_second_client_computes_nothing() {
    let cluster = Cluster::new(CALM);
    let _workers = [cluster.worker("one"), cluster.worker("two")];
    let mut local = cluster.site.start("check papers/script.txt --no-store --json --out here");
    let mut first = cluster.check("script.txt --out there");
    assert_eq!(first.answers(), local.answers());
    assert_eq!(first.exit_code(), local.exit_code());
    let statuses = [
        "automaton",
        "automaton",
        "automaton",
        "automaton",
        "true",
        "false",
        "error",
        "skipped",
        "automaton",
    ];
    assert_eq!(names(&first.lines().into(), "status"), statuses);
    for name in ["six", "power_sum", "zeckendorf"] {
        let text =
            |out: &str| fs::read(cluster.site.path(format!("{out}/Automata Library/{name}.txt"))).unwrap();
        assert_eq!(text("there"), text("here"));
    }

    let computed = cluster.status()["computed"].clone();
    let mut second = cluster.check("script.txt");
    assert_eq!(second.answers(), local.answers());
    assert!(second.lines()[..6].iter().all(|line| line["cached"] == true));
    let status = cluster.status();
    assert_eq!((&status["computed"], status["hit_rate"].as_f64()), (&computed, Some(0.5)));
}

#[test]
fn with_no_worker_runs_wait_and_say_so_and_then_share_their_tasks() {
    let cluster = Cluster::new(CALM);
    let mut clients = [cluster.check("one.txt"), cluster.check("one.txt")];
    clients.iter().for_each(|client| client.wait_to_say("no worker"));
    let status = cluster.status();
    assert_eq!((status["runs"].as_u64(), status["queued"].as_u64()), (Some(2), Some(1)));
    let _worker = cluster.worker("late");
    let local = cluster.site.local_answers("one.txt");
    clients.iter_mut().for_each(|client| assert_eq!(client.answers(), local));
    assert_eq!(cluster.status()["computed"], 1);
}

#[test]
fn status_shows_workers_the_queue_and_running_tasks() {
    let cluster = Cluster::new(CALM);
    let _worker = cluster.frozen_worker("oak");
    let _client = cluster.check("one.txt");
    cluster.wait_for_lease("oak");
    let text = String::from_utf8(cluster.command("status").output().unwrap().stdout).unwrap();
    for part in [
        "workers   1, with 1 core",
        "1 command unfinished in 1 run",
        "oak     2.00 GiB  1 of 1",
        " s  oak ",
        "one.txt:1 seven",
    ] {
        assert!(text.contains(part), "{part:?} is not in\n{text}");
    }
}

#[test]
fn large_automata_cross_in_chunks_in_both_directions() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/large.txt", &suffix_regex(16));
    let maker = cluster.worker("maker");
    assert_eq!(cluster.check("large.txt").lines()[0]["states"], 1 << 17);
    drop(maker);
    let _reader = cluster.worker("reader");
    cluster.site.write("papers/large.txt", &(suffix_regex(16) + "intersect same suffix suffix:\n"));
    let lines = cluster.check("large.txt").lines();
    assert_eq!((&lines[0]["cached"], &lines[1]["cached"]), (&true.into(), &false.into()));
    assert_eq!(lines[1]["digest"], lines[0]["digest"]);
}

#[test]
fn limits_bound_one_command_on_a_worker() {
    let cluster = Cluster::new(CALM);
    let _worker = cluster.worker("one");
    cluster.site.write("papers/limits.txt", &(endless() + "eval fine \"1=1\":\n"));
    let lines = cluster.check("limits.txt --max-memory 2M").lines();
    assert!(lines[0]["message"].as_str().unwrap().contains("memory"), "{lines:?}");
    assert_eq!(lines[1]["status"], "true");
    let lines = cluster.check("limits.txt --timeout 0.2").lines();
    assert!(lines[0]["message"].as_str().unwrap().contains("time"), "{lines:?}");
    assert_eq!(lines[1]["status"], "true");
}

#[test]
fn a_task_that_outgrows_a_worker_goes_to_a_larger_one() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/large.txt", &suffix_regex(14));
    let small = cluster.worker_with(&cluster.url, "--name small --max-memory 200K");
    assert_eq!(cluster.check("large.txt").lines()[0]["status"], "error");

    small.signal("STOP");
    let mut client = cluster.check("large.txt");
    cluster.wait_for_lease("small");
    let _large = cluster.worker("large");
    cluster.wait_until("both have joined", |status| names(&status["workers"], "name").len() == 2);
    small.signal("CONT");
    assert_eq!(client.answers(), cluster.site.local_answers("large.txt"));
}

#[test]
fn an_idle_worker_wins_a_race_and_the_loser_is_cancelled() {
    let cluster = Cluster::new("--lease 600 --race-after 0.2");
    let _slow = cluster.frozen_worker("slow");
    let mut client = cluster.check("one.txt");
    cluster.wait_for_lease("slow");
    let _idle = cluster.worker("idle");
    assert_eq!(client.answers(), cluster.site.local_answers("one.txt"));
    let status = cluster.status();
    assert_eq!((status["races"].as_u64(), status["workers_lost"].as_u64()), (Some(1), Some(0)));
    assert!(names(&status["running"], "worker").is_empty());
}

#[test]
fn a_wrong_url_is_a_clear_error() {
    let mut cluster = Cluster::new(CALM);
    for url in ["nonsense", "ftp://127.0.0.1:1", "127.0.0.1:1"] {
        cluster
            .site
            .start(&format!("status --coordinator {url}"))
            .assert_refused("is not a coordinator's URL");
    }
    cluster
        .site
        .start(&format!("coordinator --listen {} --store other", cluster.address()))
        .assert_refused("cannot listen");
    cluster.coordinator.signal("TERM");
    assert_eq!(cluster.coordinator.exit_code(), Some(0));
    cluster.check("one.txt").assert_refused("refused");
    Process::start(&mut cluster.command("status")).assert_refused("refused");
}

#[test]
fn a_theorem_leaves_its_word_s_factor_equality_in_the_store() {
    let cluster = Cluster::new(CALM);
    let _worker = cluster.worker("one");
    let site = &cluster.site;
    site.write("papers/cubes.txt", "eval cubes \"?msd_trib Ei,n n>=1 & At t<3*n => TR[i+t]=TR[i+n+t]\":\n");
    site.write("papers/equality.txt", "def equal \"?msd_trib At t<n => TR[i+t]=TR[j+t]\":\n");
    site.write("papers/squares.txt", "def orders \"?msd_trib Ei At t<n => TR[i+t]=TR[i+n+t]\":\n");
    let fresh = ["equality.txt", "squares.txt"].map(|script| site.local_answers(script));
    for place in ["--store own".to_owned(), format!("--coordinator {}", cluster.url)] {
        let check = |script: &str| site.start(&format!("check papers/{script} --json {place}"));
        assert_eq!(check("cubes.txt").lines()[0]["status"], "false");
        let mut equality = check("equality.txt");
        assert_eq!(equality.lines()[0]["cached"], true, "with {place}");
        assert_eq!([equality.answers(), check("squares.txt").answers()], fresh);
    }
}

#[test]
fn factor_equality_is_stored_when_the_msd_image_wins() {
    let cluster = Cluster::new(CALM);
    let site = &cluster.site;
    let word = "reg ones lsd_trib \"1(0|1)*\";\ncombine W ones;\n";
    let formula = |name, text| format!("{word}def {name} \"?lsd_trib {text}\";\n");
    site.write("papers/powers.txt", &formula("powers", "Ei At t<3*n => W[i+t]=W[i+n+t]"));
    site.write("papers/equality.txt", &formula("equal", "At t<n => W[i+t]=W[j+t]"));
    let check = |script: &str| site.start(&format!("check papers/{script} --json --store own"));
    assert_eq!(check("powers.txt").answers(), site.local_answers("powers.txt"));
    let mut equality = check("equality.txt");
    assert_eq!(equality.lines()[2]["cached"], true);
    assert_eq!(equality.answers(), site.local_answers("equality.txt"));
}

#[test]
fn a_signed_system_s_stored_factor_equality_gives_the_same_answers() {
    let cluster = Cluster::new(CALM);
    let site = &cluster.site;
    let word = "reg ones msd_neg_2 \"0*10*(10*10*10*10*)*\";\ncombine W ones;\n";
    let formula = |name, text| format!("{word}def {name} \"?msd_neg_2 {text}\";\n");
    site.write("papers/periods.txt", &formula("periods", "At (t>=0 & t+p<n) => W[i+t]=W[i+p+t]"));
    site.write("papers/equality.txt", &formula("equal", "At t>=0 & t<n => W[i+t]=W[j+t]"));
    site.write("papers/squares.txt", &formula("squares", "At t>=i & t<i+n => W[t]=W[t+n]"));
    let check = |script: &str| site.start(&format!("check papers/{script} --json --store own"));
    assert_eq!(check("periods.txt").answers(), site.local_answers("periods.txt"));
    assert_eq!(check("equality.txt").lines()[2]["cached"], true);
    assert_eq!(check("squares.txt").answers(), site.local_answers("squares.txt"));
}

#[test]
fn a_sweep_on_a_cluster_gives_the_local_table() {
    let cluster = Cluster::new(CALM);
    let _workers = [cluster.worker("one"), cluster.worker("two")];
    let table = Process::start(&mut cluster.command("interspersion --sweep 3 --json")).lines();
    assert_eq!(table.len(), 5);
    assert_eq!(table, cluster.site.start("interspersion --sweep 3 --json --no-store").lines());
}
