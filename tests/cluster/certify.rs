//! Workers that lie, with and without `coordinator --certify`.

use filbert_proto::Wire;
use filbert_proto::v1::job_report::Kind;
use filbert_prover::{JobResult, Value};
use filbert_store::Store;
use tonic::Code;

use crate::harness::{CALM, Cluster};
use crate::mock::MockWorker;

const FALSE_SENTENCE: &str = "eval small \"An n<5\":\n";

/// How many answers in the coordinator's store name each worker.
fn answers_by_worker(cluster: &Cluster) -> Vec<(String, u64)> {
    Store::open(cluster.site.path("store")).unwrap().stats().unwrap().by_worker.into_iter().collect()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn liars_are_named_and_expelled_and_the_run_ends_in_the_local_digests() {
    let cluster = Cluster::new(&format!("--certify {CALM}"));
    let mut client = cluster.check("script.txt");
    let answer = || Value::Verdict(true).into();
    let lies = [
        ("bare", JobResult::Answer(answer())),
        ("forger", JobResult::Certified { answer: answer(), certificate: b"trust me".to_vec() }),
    ];
    for (name, lie) in lies {
        let mut liar = MockWorker::join(&cluster, name).await.unwrap();
        let lease = liar.next_lease().await.unwrap();
        liar.report(&lease, Kind::Result(lie.to_wire()));
        let named = format!("worker {name} gets no more work");
        client.wait_to_say(&named);
        cluster.coordinator.wait_to_say(&named);
        let refusal = MockWorker::join(&cluster, name).await.unwrap().next_lease().await.unwrap_err();
        assert!(refusal.code() == Code::PermissionDenied && refusal.message().contains(&named), "{refusal}");
    }
    let _honest = cluster.worker("honest");
    assert_eq!(client.answers(), cluster.site.local_answers("script.txt"));
    assert_eq!(
        answers_by_worker(&cluster),
        [("honest".into(), cluster.status()["computed"].as_u64().unwrap())]
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_sound_certificate_of_another_sentence_proves_nothing() {
    let cluster = Cluster::new(&format!("--certify {CALM}"));
    cluster.site.write("papers/true.txt", "eval small \"En n<5\":\n");
    cluster.site.write("papers/false.txt", FALSE_SENTENCE);
    let honest = cluster.worker("honest");
    assert_eq!(cluster.check("true.txt").exit_code(), Some(0));
    drop(honest);
    let (store, mut proved) = (Store::open(cluster.site.path("store")).unwrap(), Vec::new());
    store.list(|entry| proved.push(entry.key)).unwrap();
    let proved = store.lookup_certified(proved[0]).unwrap();
    let certificate = store.certificate(proved.certificate).unwrap();
    drop(store);

    let mut liar = MockWorker::join(&cluster, "liar").await.unwrap();
    let mut client = cluster.check("false.txt");
    let lease = liar.next_lease().await.unwrap();
    liar.report(
        &lease,
        Kind::Result(JobResult::Certified { answer: proved.hit.answer, certificate }.to_wire()),
    );
    client.wait_to_say("worker liar gets no more work");
    let _honest = cluster.worker("honest");
    assert_eq!(client.answers(), cluster.site.local_answers("false.txt"));
    assert_eq!(client.exit_code(), Some(1));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_lie_that_was_believed_names_its_worker_and_a_certifying_coordinator_does_not_repeat_it() {
    let mut cluster = Cluster::new(CALM);
    cluster.site.write("papers/false.txt", FALSE_SENTENCE);
    let mut liar = MockWorker::join(&cluster, "liar").await.unwrap();
    let mut client = cluster.check("false.txt");
    let lease = liar.next_lease().await.unwrap();
    liar.report(&lease, Kind::Result(JobResult::Answer(Value::Verdict(true).into()).to_wire()));
    assert_eq!(client.lines()[0]["status"], "true");
    assert_eq!(answers_by_worker(&cluster), [("liar".into(), 1)]);

    cluster.coordinator.signal("TERM");
    cluster.coordinator.exit_code();
    let cluster = Cluster::at(cluster.site, &format!("--certify {CALM}"));
    let _honest = cluster.worker("honest");
    assert_eq!(cluster.check("false.txt").answers(), cluster.site.local_answers("false.txt"));
}

#[test]
fn a_check_that_passes_its_limit_is_an_error_and_blames_no_worker() {
    let cluster = Cluster::new(&format!("--certify --check-memory 1 {CALM}"));
    let _worker = cluster.worker("honest");
    let lines = cluster.check("one.txt").lines();
    assert!(lines[0]["message"].as_str().unwrap().contains("memory"), "{lines:?}");
    assert_eq!(cluster.status()["workers"][0]["name"], "honest");
    assert!(answers_by_worker(&cluster).is_empty());
}
