//! Costly steps and other jobs on a cluster, and peers that know only of operations.

use filbert_automata::{Artifact, Budget};
use filbert_proto::v1::job_report::Kind;
use filbert_proto::v1::runs_client::RunsClient;
use filbert_proto::{Wire, v1};
use filbert_prover::{Answer, Operation, SEMANTICS_VERSION, Task, TrackSpec, Value};

use crate::harness::{CALM, Cluster};
use crate::mock::{MockWorker, connect};

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_step_is_on_record_while_its_job_runs_and_no_other_task_passes_for_one() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/squares.txt", "def orders \"Ei At t<n => T[i+t]=T[i+n+t]\":\n");
    let mut mock = MockWorker::join(&cluster, "mock").await.unwrap();
    let _client = cluster.check("squares.txt");
    let lease = mock.next_lease().await.unwrap();
    let (connection, step) = (connect(&cluster), lease.task().lemmas()[0].key());
    let other = Task { operation: Operation::Star, inputs: Vec::new() }.key();
    assert_eq!(connection.find_step(step).await.unwrap(), None);

    let digest = lease.task().inputs[0];
    for key in [other, step] {
        let answer = Answer::from(Value::Automaton { digest, states: 2 }).to_wire();
        mock.report(&lease, Kind::Step(v1::FinishedStep { key: key.to_wire(), answer }));
    }
    let recorded = async {
        while connection.find_step(step).await.unwrap() != Some(digest) {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
    };
    tokio::time::timeout(std::time::Duration::from_secs(180), recorded).await.unwrap();
    assert_eq!(connection.find_step(other).await.unwrap(), None);
    cluster.wait_for_lease("mock");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_client_of_the_runs_service_gets_its_answers() {
    let cluster = Cluster::new(CALM);
    let _worker = cluster.worker("one");
    let operation = Operation::Regex { tracks: vec![TrackSpec::Digits(vec![0, 1])], pattern: "0*10*".into() };
    let expected = filbert_prover::run(&operation, &[] as &[Artifact], &Budget::unlimited()).unwrap().answer;
    let task = Task { operation, inputs: Vec::new() };
    let nodes = vec![v1::Node { operation: task.to_wire(), ..Default::default() }];
    let request = v1::SubmitRequest { semantics_version: SEMANTICS_VERSION, limits: None, nodes };
    let responses = RunsClient::new(connect(&cluster).service()).submit(tokio_stream::once(request)).await;
    let (mut responses, mut last) = (responses.unwrap().into_inner(), None);
    while let Some(mut response) = responses.message().await.unwrap() {
        last = response.events.pop().and_then(|event| event.kind);
    }
    let Some(v1::event::Kind::Answered(answered)) = last else { panic!("{last:?}") };
    assert_eq!((answered.key, answered.answer), (task.key().to_wire(), expected.to_wire()));
}
