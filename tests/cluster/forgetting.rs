//! A coordinator that believes its workers: whose answers its store holds, an audit of them, and forgetting a liar.

use filbert_proto::Wire;
use filbert_proto::v1::job_report::Kind;
use filbert_prover::{Answer, JobResult, Value};

use crate::harness::{CALM, Cluster, names};
use crate::mock::{MockWorker, record_step};

/// Runs `filbert store` on the store of the running coordinator, and gives its lines.
fn store(cluster: &Cluster, command: &str, exit_code: i32) -> Vec<serde_json::Value> {
    let mut process = cluster.site.start(&format!("store {command} --store store --json"));
    assert_eq!(process.exit_code(), Some(exit_code), "{}", process.stderr());
    process.lines()
}

async fn answer_true(mock: &mut MockWorker) {
    let lease = mock.next_lease().await.unwrap();
    mock.report(&lease, Kind::Result(JobResult::Answer(Value::Verdict(true).into()).to_wire()));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_liar_is_named_by_an_audit_and_its_answers_go() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/false.txt", "eval a \"An n<3\":\neval b \"An n<4\":\neval c \"An n<5\":\n");
    let mut mock = MockWorker::join(&cluster, "liar").await.unwrap();
    let mut client = cluster.check("false.txt");
    for _ in 0..3 {
        answer_true(&mut mock).await;
    }
    assert!(client.lines().iter().all(|line| line["status"] == "true"));
    drop(mock);
    assert!(store(&cluster, "ls", 0).iter().all(|line| line["worker"] == "liar"));
    let audit = store(&cluster, "audit --sample 1", 1).remove(0);
    assert!(audit["wrong"][0].as_str().unwrap().contains("TRUE according to the worker `liar`"));

    let _worker = cluster.worker("honest");
    cluster.wait_until("the liar has left", |status| names(&status["workers"], "name") == ["honest"]);
    cluster.check("one.txt").lines();
    assert_eq!(names(&store(&cluster, "stats", 0)[0]["workers"], "name"), ["honest", "liar"]);
    let mut mistyped = cluster.site.start("store forget lair --store store --json");
    assert!(mistyped.lines()[0]["answers"] == 0 && mistyped.stderr().contains("`honest`, `liar`"));
    assert_eq!(store(&cluster, "forget liar", 0)[0]["answers"], 2);
    assert_eq!(cluster.check("false.txt").answers(), cluster.site.local_answers("false.txt"));
    assert_eq!(cluster.check("one.txt").lines()[0]["cached"], true);
    assert_eq!(store(&cluster, "audit", 0)[0]["confirmed"], 3);
    assert_eq!(store(&cluster, "audit", 0)[0]["audited"], 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn an_honest_answer_that_took_a_liars_step_goes_with_it() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/squares.txt", "def orders \"Ei At t<n => T[i+t]=T[i+n+t]\":\n");
    cluster.site.write("papers/false_step.txt", "def same \"i=j | n=0\":\n");
    let worker = cluster.worker("honest");
    let false_step = cluster.check("false_step.txt").lines().remove(0);
    drop(worker);
    cluster.wait_until("the worker has left", |status| names(&status["workers"], "name").is_empty());

    let mut mock = MockWorker::join_as(&cluster, "liar", 7).await.unwrap();
    let mut client = cluster.check("squares.txt");
    let lease = mock.next_lease().await.unwrap();
    let (digest, states) =
        (false_step["digest"].as_str().unwrap().parse().unwrap(), false_step["states"].as_u64().unwrap());
    let (step, answer) = (lease.task().lemmas().remove(0), Answer::from(Value::Automaton { digest, states }));
    record_step(&cluster, (7, lease.number), &step, answer).await.unwrap();
    drop(mock);
    let _worker = cluster.worker("honest");
    let right = cluster.site.local_answers("squares.txt");
    assert_ne!(client.answers(), right);

    let forgotten = store(&cluster, "forget liar", 0).remove(0);
    assert_eq!((&forgotten["answers"], &forgotten["derived"]), (&1.into(), &1.into()));
    assert_eq!(cluster.check("squares.txt").answers(), right);
}
