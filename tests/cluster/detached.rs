//! Runs that outlive their client and their coordinator.

use std::fs;
use std::path::Path;
use std::process::Command;

use filbert_proto::Wire;
use filbert_proto::v1::job_report::Kind;
use filbert_prover::{Failure, JobResult, Value as Answered};
use serde_json::{Value, json};

use crate::harness::{CALM, Cluster, Process, SCRIPT, Site, endless, url_of, wait_for};
use crate::mock::MockWorker;

fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn id_from(command: &mut Command) -> String {
    let id = printed(command.arg("--detach")).strip_suffix('\n').unwrap().to_owned();
    assert!(id.len() == 12 && id.bytes().all(|byte| byte.is_ascii_hexdigit()), "{id}");
    id
}

/// The id, state, commands and done of each run that a command lists.
fn listed(command: &mut Command) -> Vec<Value> {
    let fields = |run: Value| json!([run["id"], run["state"], run["commands"], run["done"]]);
    printed(command).lines().map(|line| fields(serde_json::from_str(line).unwrap())).collect()
}

impl Cluster {
    fn detach(&self, script_and_flags: &str) -> String {
        id_from(&mut self.command(&format!("check papers/{script_and_flags}")))
    }

    /// In a folder where it sees no script or library.
    fn attach(&self, id_and_flags: &str) -> Process {
        Process::start(self.command(&format!("runs attach {id_and_flags}")).current_dir("/"))
    }

    fn wait_for_run(&self, id: &str, state: &str, commands: u64, done: u64) {
        let expected = json!([id, state, commands, done]);
        let is_listed = || listed(&mut self.command("runs list --json")).contains(&expected);
        wait_for(&expected.to_string(), || is_listed().then_some(()));
    }

    fn kill_coordinator(&mut self) {
        self.coordinator.signal("KILL");
        self.coordinator.exit_code();
    }

    /// While the coordinator is down, nothing protects what its runs need.
    fn empty_the_store(&self) {
        printed(&mut self.site.filbert("store gc --store store --max-size 0"));
    }
}

#[test]
fn the_client_exits_the_coordinator_is_killed_and_attach_gives_the_local_digests() {
    let mut cluster = Cluster::new(CALM);
    let worker = cluster.worker("one");
    cluster.check("script.txt").exit_code();
    worker.signal("STOP");
    let more = "def more \"$six(n+1) & $power(n+1)\":\ndef most \"$more(n+1)\":\n";
    cluster.site.write("papers/longer.txt", &format!("{SCRIPT}{more}"));
    let local = cluster.site.local_answers("longer.txt");
    let id = cluster.detach("longer.txt");
    fs::remove_dir_all(cluster.site.path("papers")).unwrap();
    cluster.wait_for_run(&id, "running", 11, 9);
    let mut early = cluster.attach(&format!("{id} --json"));
    wait_for("the first results", || (early.stdout().lines().count() == 9).then_some(()));

    cluster.kill_coordinator();
    worker.signal("CONT");
    cluster.restart();
    cluster.wait_for_run(&id, "finished", 11, 11);
    assert_eq!(cluster.status()["computed"], 2);
    assert_eq!(early.answers(), local);

    drop(worker);
    cluster.kill_coordinator();
    cluster.empty_the_store();
    cluster.restart();
    let mut late = cluster.attach(&format!("{id} --json"));
    assert_eq!((late.lines(), late.exit_code(), late.stderr()), (early.lines(), Some(2), String::new()));
}

#[test]
fn attach_says_all_that_check_would_and_has_its_exit_status() {
    let cluster = Cluster::new(CALM);
    let _worker = cluster.worker("one");
    cluster.site.write("elsewhere/Automata Library/zero.txt", "msd_2\n\n0 1\n0 -> 0\n");
    cluster.site.write("papers/warned.txt", "def one \"n=1\":\nexport $one gv:\n");
    cluster.site.write("input", "eval zero \"$zero(0)\":\n");
    printed(&mut cluster.site.filbert("check papers/script.txt --no-store --save-baseline known"));
    let cases = [
        ("papers", 2),
        ("papers/script.txt --only parity", 0),
        ("papers/script.txt --only small --certify", 1),
        ("papers/one.txt papers/missing.txt", 2),
        ("papers/warned.txt", 0),
        ("papers/warned.txt --deny-warnings", 2),
        ("- --library elsewhere", 0),
        ("papers/script.txt --baseline known", 0),
    ];
    for (arguments, status) in cases {
        let check = || {
            let mut command = cluster.command(&format!("check {arguments}"));
            command.stdin(fs::File::open(cluster.site.path("input")).unwrap());
            command
        };
        // Both then find every result in the store.
        check().output().unwrap();
        let expected = check().output().unwrap();
        assert_eq!(expected.status.code(), Some(status), "{arguments}");
        let attach = format!("runs attach {}", id_from(&mut check()));
        assert_eq!(cluster.command(&attach).current_dir("/").output().unwrap(), expected, "{arguments}");
    }
}

#[test]
fn attach_writes_the_files_that_check_would_even_after_collection() {
    let mut cluster = Cluster::new(CALM);
    let _worker = cluster.worker("one");
    let id = cluster.detach("script.txt --only power_sum");
    cluster.wait_for_run(&id, "finished", 1, 1);
    cluster.kill_coordinator();
    cluster.empty_the_store();
    cluster.restart();
    printed(&mut cluster.command(&format!("runs attach {id} --out attached")));
    printed(&mut cluster.site.filbert("check papers/script.txt --only power_sum --no-store --out local"));
    let written =
        |out: &str| fs::read(cluster.site.path(out).join("Automata Library/power_sum.txt")).unwrap();
    assert_eq!(written("attached"), written("local"));

    let id = cluster.detach("script.txt");
    printed(&mut cluster.command(&format!("runs attach {id} --save-baseline attached/known")));
    printed(&mut cluster.site.filbert("check papers/script.txt --no-store --save-baseline local/known"));
    let saved = |folder: &str| fs::read_to_string(cluster.site.path(folder).join("known")).unwrap();
    assert_eq!(saved("attached"), saved("local"));
    cluster.check("one.txt --detach --out out").assert_refused("runs attach");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_failure_stands_across_a_restart_and_neither_collection_nor_a_cut_file_loses_the_rest() {
    let mut cluster = Cluster::new(CALM);
    let script = "def a \"n=1\":\ndef b \"$a(n+1)\":\ndef c \"$power(n+1)\":\n";
    cluster.site.write("papers/three.txt", script);
    let id = cluster.detach("three.txt");
    let mut mock = MockWorker::join(&cluster, "mock").await.unwrap();
    let lease = mock.next_lease().await.unwrap();
    mock.report(&lease, Kind::Failure(Failure::Broken("it took a week".into()).to_wire()));
    cluster.wait_for_run(&id, "running", 3, 2);

    cluster.kill_coordinator();
    cluster.empty_the_store();
    let events = cluster.site.path(format!("store/runs/{id}/events"));
    fs::write(&events, [fs::read(&events).unwrap(), vec![9; 20]].concat()).unwrap();
    cluster.restart();
    let mut attached = cluster.attach(&format!("{id} --json"));
    attached.wait_to_say("no worker");
    let _worker = cluster.worker("one");
    let answers = attached.answers();
    assert_eq!(
        (&answers[0]["message"], &answers[1]["status"]),
        (&json!("it took a week"), &json!("skipped"))
    );
    assert_eq!(answers[2], cluster.site.local_answers("three.txt")[2]);
    assert_eq!(cluster.status()["computed"], 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn attach_checks_the_certificates_of_a_certified_run_itself() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/false.txt", "eval small \"An n<5\":\n");
    let id = cluster.detach("false.txt --certify");
    let mut liar = MockWorker::join(&cluster, "liar").await.unwrap();
    let lease = liar.next_lease().await.unwrap();
    let lie = JobResult::Certified { answer: Answered::Verdict(true).into(), certificate: Vec::new() };
    liar.report(&lease, Kind::Result(lie.to_wire()));
    let mut attached = cluster.attach(&format!("{id} --json"));
    assert_eq!((&attached.lines()[0]["status"], attached.exit_code()), (&json!("error"), Some(2)));
}

#[test]
fn cancelling_stops_what_only_that_run_wants_and_lasts() {
    let mut cluster = Cluster::new(CALM);
    cluster.site.write("papers/endless.txt", &format!("def seven \"Ek n=7*k\":\n{}", endless()));
    let _worker = cluster.worker("one");
    cluster.check("one.txt").exit_code();
    let [first, second] = [(); 2].map(|()| cluster.detach("endless.txt"));
    [&first, &second].into_iter().for_each(|id| cluster.wait_for_run(id, "running", 2, 1));
    let key = cluster.wait_for_lease("one")["running"][0]["key"].clone();
    let mut attached = cluster.attach(&format!("{first} --json"));
    drop(cluster.attach(&second));
    Process::start(&mut cluster.command(&format!("runs forget {first}"))).assert_refused("cancel it first");

    assert!(
        printed(&mut cluster.command(&format!("runs cancel {first}"))).contains("cancelled, with 1 of 2")
    );
    let lines = attached.lines();
    assert_eq!((&lines[0]["status"], attached.exit_code()), (&json!("automaton"), Some(2)));
    assert!(lines[1]["message"].as_str().unwrap().contains("cancelled"), "{lines:?}");
    assert_eq!(cluster.wait_until("one run is left", |status| status["runs"] == 1)["running"][0]["key"], key);
    printed(&mut cluster.command(&format!("runs cancel {second}")));
    cluster.wait_until("nothing runs", |status| status["running"] == json!([]));

    printed(&mut cluster.command(&format!("runs forget {second}")));
    cluster.kill_coordinator();
    cluster.restart();
    assert_eq!(listed(&mut cluster.command("runs list --json")), [json!([first, "cancelled", 2, 1])]);
    for id in [&second, "../token"] {
        cluster.attach(id).assert_refused("has no run");
    }
}

#[test]
fn only_its_owner_or_an_admin_cancels_a_run() {
    let site = Site::new();
    site.write("tokens", "submit ada\nsubmit bob\nread reader\nwork worker\nadmin root\n");
    let cluster = Cluster::at(site, &format!("--tokens tokens {CALM}"));
    let by = |token: &str, call: &str| {
        let mut command = cluster.command(call);
        command.env("FILBERT_TOKEN", token);
        command
    };
    let [first, second] = [(); 2].map(|()| id_from(&mut by("ada", "check papers/one.txt")));
    for token in ["bob", "reader", "worker"] {
        for call in ["cancel", "forget"] {
            Process::start(&mut by(token, &format!("runs {call} {first}")))
                .assert_refused("does not have the role");
        }
    }
    for token in ["bob", "worker"] {
        Process::start(&mut by(token, &format!("runs attach {first}")))
            .assert_refused("does not have the role");
    }
    Process::start(&mut by("root", "check papers/one.txt --detach")).assert_refused("does not have the role");
    printed(&mut by("ada", &format!("runs cancel {first}")));
    printed(&mut by("root", &format!("runs cancel {second}")));
    let cancelled = [first, second].map(|id| json!([id, "cancelled", 1, 0]));
    for token in ["ada", "reader", "root"] {
        assert_eq!(listed(&mut by(token, "runs list --json")), cancelled);
    }
    assert!(listed(&mut by("bob", "runs list --json")).is_empty());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_higher_priority_goes_first_also_after_a_restart() {
    let mut cluster = Cluster::new(CALM);
    for (number, name) in ["low", "usual", "high", "highest"].iter().enumerate() {
        cluster.site.write(&format!("papers/{name}.txt"), &format!("def {name} \"n={number}\":\n"));
    }
    for arguments in ["low.txt --priority -1", "usual.txt", "high.txt --priority 3"] {
        cluster.detach(arguments);
    }
    cluster.kill_coordinator();
    cluster.restart();
    let _attached = cluster.check("highest.txt --priority 4");
    cluster.wait_until("all wait", |status| status["queued"] == 4);
    let mut mock = MockWorker::join(&cluster, "mock").await.unwrap();
    for name in ["highest", "high", "usual", "low"] {
        let lease = mock.next_lease().await.unwrap();
        let label = cluster.status()["running"][0]["label"].clone();
        assert!(label.as_str().unwrap().ends_with(name), "{label} before {name}");
        mock.report(&lease, Kind::Failure(Failure::Broken("enough".into()).to_wire()));
    }
}

#[test]
fn a_second_coordinator_on_a_store_has_its_runs_once_the_first_is_gone() {
    let mut cluster = Cluster::new(CALM);
    let id = cluster.detach("one.txt");
    let second = cluster.site.start("coordinator --listen 127.0.0.1:0 --store store");
    let list = format!("runs list --coordinator {}", url_of(&second));
    cluster.site.start(&list).assert_refused("another coordinator");
    cluster.kill_coordinator();
    second.wait_to_say(&format!("run {id} is running"));
}

#[test]
fn damage_to_a_finished_run_is_an_error_and_spares_the_others() {
    let mut cluster = Cluster::new(CALM);
    let _worker = cluster.worker("one");
    let files = ["header", "submission", "events", "spare"];
    let ids = files.map(|_| cluster.detach("one.txt"));
    ids.iter().for_each(|id| cluster.wait_for_run(id, "finished", 1, 1));
    cluster.kill_coordinator();
    for (id, file) in ids.iter().zip(files).take(3) {
        let path = cluster.site.path(format!("store/runs/{id}/{file}"));
        fs::File::options().write(true).open(path).unwrap().set_len(14).unwrap();
    }
    cluster.restart();
    cluster.coordinator.wait_to_say(&format!("run {} is left out", ids[0]));
    for (id, words) in ids.iter().zip(["has no run", "description", "cut short"]) {
        cluster.attach(id).assert_refused(words);
    }
    assert_eq!(cluster.attach(&ids[3]).exit_code(), Some(0));
}

const FIXTURE_SEMANTICS: u32 = 2;

/// Both fixtures are `check papers/script.txt --only power_sum --only small --detach`. One had no worker.
#[test]
fn runs_in_the_first_format_are_listed_resumed_and_attached() {
    let site = Site::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cluster/fixtures/v1");
    printed(Command::new("cp").arg("-R").arg(fixtures).arg(site.path("store")));
    let cluster = Cluster::at(site, CALM);
    let _worker = cluster.worker("one");
    let ids: Vec<_> =
        listed(&mut cluster.command("runs list --json")).iter().map(|run| run[0].clone()).collect();
    assert_eq!(ids.len(), 2);
    for id in ids.iter().flat_map(Value::as_str) {
        let mut attached = cluster.attach(&format!("{id} --json"));
        if filbert_prover::SEMANTICS_VERSION == FIXTURE_SEMANTICS {
            assert_eq!(
                attached.answers(),
                cluster.site.local_answers("script.txt --only power_sum --only small")
            );
            cluster.wait_for_run(id, "finished", 4, 4);
        } else {
            attached.assert_refused("semantics version");
        }
    }
}

#[test]
fn a_certified_run_is_checked_after_its_automata_were_collected() {
    let mut cluster = Cluster::new(CALM);
    let worker = cluster.worker("one");
    let id = cluster.detach("script.txt --certify");
    cluster.wait_for_run(&id, "finished", 9, 9);
    drop(worker);
    cluster.kill_coordinator();
    cluster.empty_the_store();
    cluster.restart();
    let _worker = cluster.worker("two");
    let mut answers = cluster.attach(&format!("{id} --json")).answers();
    let certified =
        answers.iter_mut().filter_map(|answer| answer.as_object_mut().unwrap().remove("certified"));
    assert_eq!(certified.count(), 8, "all but the skipped command");
    assert_eq!(answers, cluster.site.local_answers("script.txt"));
}
