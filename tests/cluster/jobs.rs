//! Peers that know only of operations.

use filbert_automata::{Artifact, Budget};
use filbert_proto::v1::runs_client::RunsClient;
use filbert_proto::{Wire, v1};
use filbert_prover::{Operation, SEMANTICS_VERSION, Task, TrackSpec};

use crate::harness::{CALM, Cluster};
use crate::mock::connect;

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
